"""Ways in which the data, or the stock, differ from what an estimator assumes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, model_validator

from spmframe import Stock
from spmframe.errors import InputError, suggest
from spmframe.schema import Spec
from spmframe_sim.operating.interface import World, with_values

Share = Annotated[float, Field(strict=True, ge=0, lt=1)]
Positive = Annotated[float, Field(strict=True, gt=0)]
Year = Annotated[int, Field(strict=True)]
INDEX_FAULTS = ("noise", "gaps", "index_start", "outliers", "q_creep", "q_shift", "hyperstability")


class Shift(Spec):
    """From `year` on, a value is `factor` times what it was."""

    year: Year
    factor: Positive


class Outliers(Spec):
    """Each value has the chance `share` of a further lognormal error with this `sd`."""

    share: Share
    sd: Positive = 1.0


class Luck(NamedTuple):
    """The random numbers behind the faults of index values: two standard normal, and two uniform."""

    noise: np.ndarray
    outlier: np.ndarray
    gap_chance: np.ndarray
    outlier_chance: np.ndarray


class Faults(Spec):
    """An index becomes I · P^(hyperstability − 1) · (1 + q_creep)^(t − first year) · q_shift · exp(errors).

    `series` limits the index faults to some indices. `unreported` is the share of the true catch that is not
    reported: a number, or a table by year in which each share holds until the next.
    """

    noise: Annotated[float, Field(strict=True, ge=0)] = 0.0
    gaps: Share = 0.0
    index_start: Year | None = None
    outliers: Outliers | None = None
    q_creep: Annotated[float, Field(strict=True, gt=-1)] = 0.0
    q_shift: Shift | None = None
    hyperstability: Positive = 1.0
    series: Annotated[list[str], Field(min_length=1)] | None = None
    unreported: Share | dict[int, Share] = 0.0
    productivity_shift: Shift | None = None

    @model_validator(mode="after")
    def _refuse_idle_series(self) -> Faults:
        if self.series and not self.model_fields_set & set(INDEX_FAULTS):
            raise InputError(f"series says which indices are faulty, but no fault is given. Add one of {INDEX_FAULTS}.")
        return self

    def check(self, stock: Stock, managed: int = 0) -> None:
        """A fault may begin in any of the `managed` years that follow the stock's."""
        for name in set(self.series or ()) - set(stock.index_names):
            raise InputError(
                f"series names the index '{name}', which the world lacks. {suggest(name, stock.index_names)}"
            )
        first, last = stock.first_year, stock.last_year + managed
        years = [("index_start", self.index_start, first)] if self.index_start is not None else []
        years += [
            (key, shift.year, first + 1) for key in ("q_shift", "productivity_shift") if (shift := getattr(self, key))
        ]
        years += [("unreported", year, first) for year in self.unreported] if isinstance(self.unreported, dict) else []
        for key, year, lowest in years:
            if not lowest <= year <= last:
                raise InputError(f"{key}: {year} is outside the world's years. Choose from {lowest} to {last}.")

    def productivity(self, years: np.ndarray, present: int) -> np.ndarray:
        """As in a Model, the stated parameters describe the `present`, the last year of the history."""
        if (shift := self.productivity_shift) is None:
            return np.ones(len(years))
        before, after = (1 / shift.factor, 1.0) if shift.year <= present else (1.0, shift.factor)
        return np.where(years < shift.year, before, after)

    def apply(self, world: World, rng: np.random.Generator, keep_records: bool = False) -> Stock:
        """The data as they reach the estimators. The random numbers used do not depend on which faults are on.

        Records that are kept follow the annual arrays, so an index's values in one year share that year's fault.
        """
        stock = world.stock
        index, years = stock["index"].values, stock.years
        luck = Luck(*rng.standard_normal((2, *index.shape)), *rng.uniform(size=(2, *index.shape)))
        index = self.distorted(stock, world.effort, years, index, world.truth["depletion"].values, luck)
        catches = self.reported(years[:-1], stock.catches)
        if keep_records:
            return stock.assign(catch=("year", np.append(catches, np.nan)), index=(("series", "year"), index))
        return with_values(stock, catches, index)

    def distorted(
        self,
        stock: Stock,
        effort: Sequence[str],
        years: np.ndarray,
        index: np.ndarray,
        depletion: np.ndarray,
        luck: Luck,
    ) -> np.ndarray:
        """Values of the stock's indices in these years. The last two axes are the index and the year."""
        # Effort is the catch over an index, so a higher catchability lowers it.
        sign = np.array([-1.0 if name in effort else 1.0 for name in stock.index_names])[:, None]
        change = sign * self._log_catchability(years, stock.first_year, depletion) + self.noise * luck.noise
        if self.outliers:
            change += (luck.outlier_chance < self.outliers.share) * self.outliers.sd * luck.outlier
        missing = (luck.gap_chance < self.gaps) | (years < (self.index_start or stock.first_year))
        faulty = np.array([not self.series or name in self.series for name in stock.index_names], dtype=bool)[:, None]
        return np.where(faulty, np.where(missing, np.nan, index * np.exp(change)), index)

    def reported(self, years: np.ndarray, catches: np.ndarray) -> np.ndarray:
        return catches * (1 - self._unreported(years))

    def _log_catchability(self, years: np.ndarray, first_year: int, depletion: np.ndarray) -> np.ndarray:
        shift = (years >= self.q_shift.year) * np.log(self.q_shift.factor) if self.q_shift else 0.0
        return (self.hyperstability - 1) * np.log(depletion) + (years - first_year) * np.log1p(self.q_creep) + shift

    def _unreported(self, years: np.ndarray) -> np.ndarray | float:
        if not isinstance(self.unreported, dict):
            return self.unreported
        starts = sorted(self.unreported)
        return np.array([0.0, *(self.unreported[year] for year in starts)])[np.searchsorted(starts, years, "right")]
