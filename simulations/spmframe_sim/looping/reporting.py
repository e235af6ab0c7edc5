"""The catches and the indices of several worlds, as they are reported year by year."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from spmframe_sim.looping.programme import Programme
from spmframe_sim.operating.faults import Faults, Luck
from spmframe_sim.operating.histories import Histories


class Reports:
    """`catches` by world and year, and `index` by world, index and year. Years that have yet to come are NaN.

    Each procedure fills the same room afresh, and so meets the same history and the same luck.
    """

    def __init__(self, histories: Histories, programme: Programme, faults: Faults, seeds: Sequence[int]) -> None:
        self._programme, self._faults, self._effort = programme, faults, histories.effort
        stock, self._past, self._names = programme.stock, histories.catches.shape[1], programme.stock.index_names
        self.years, self._luck = stock.years[:-1], _luck(seeds, stock["index"].shape)
        self.catches = np.full((len(seeds), self.years.size), np.nan)
        self.index = np.full((len(seeds), len(stock.index_names), self.years.size), np.nan)
        self.catches[:, : self._past] = faults.reported(self.years[: self._past], histories.catches)
        self._observe(slice(self._past), histories.indices[..., :-1], histories.depletion[:, :-1])
        # A survey may have seen the first managed year already.
        self._leading = histories.indices[..., -1]

    @property
    def last_catch(self) -> np.ndarray:
        return self.catches[:, self._past - 1]

    def clear(self) -> None:
        self.catches[:, self._past :] = self.index[..., self._past :] = np.nan

    def add(self, step: int, catch: np.ndarray, index: np.ndarray, depletion: np.ndarray) -> None:
        """The data of the managed year that is `step` after the first."""
        year = slice(self._past + step, self._past + step + 1)
        self.catches[:, year] = self._faults.reported(self.years[year], catch[:, None])
        index = np.where(np.isnan(self._leading), index, self._leading) if step == 0 else index
        # A closed fishery has no effort.
        idle = (catch == 0)[:, None] & np.array([name in self._effort for name in self._names], dtype=bool)
        self._observe(
            year, np.where(self._programme.due[:, step] & ~idle, index, np.nan)[..., None], depletion[:, None]
        )

    def until(self, world: int, last_year: int) -> dict[str, Any]:
        """Copies, which lead to nothing later."""
        count = last_year - int(self.years[0]) + 1
        return {
            "years": self.years[:count].copy(),
            "catches": self.catches[world, :count].copy(),
            "indices": dict(zip(self._names, self.index[world, :, :count].copy(), strict=True)),
            "effort": self._effort,
            "blank": self._programme.blank(last_year),
        }

    def _observe(self, years: slice, index: np.ndarray, depletion: np.ndarray) -> None:
        luck, stock = Luck(*(each[..., years] for each in self._luck)), self._programme.stock
        with np.errstate(all="ignore"):
            seen = self._faults.distorted(stock, self._effort, self.years[years], index, depletion[:, None], luck)
        self.index[..., years] = np.where((seen > 0) & (seen < np.inf), seen, np.nan)


def _luck(seeds: Sequence[int], shape: tuple[int, ...]) -> Luck:
    """By world, index and year. It is drawn year after year, so that a short run has the start of a long one's."""
    from scipy.special import ndtr

    drawn = np.array([np.random.default_rng([seed, 2]).standard_normal((shape[1], 4, shape[0])) for seed in seeds])
    noise, outlier, gap, chance = drawn.transpose(2, 0, 3, 1)
    return Luck(noise, outlier, ndtr(gap), ndtr(chance))
