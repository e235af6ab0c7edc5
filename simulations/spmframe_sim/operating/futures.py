"""Several true stocks in the managed years. Each has random numbers of its own, which no catch changes."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from spmframe import Model, Stock
from spmframe.model import Fishery
from spmframe_sim.operating.interface import Conditions, Status, TrueStock, lognormal_index


class Futures(ABC):
    """Arrays are by world. They begin in the first managed year, and follow the conditions' `productivity_ahead`."""

    @abstractmethod
    def status(self) -> Status:
        """At the start of the year that they have reached."""

    @abstractmethod
    def advance(self, catch: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The catch taken, what is reported of it, and a value of every index. The next year then begins."""

    def last_F(self) -> np.ndarray | None:
        """In continuous time, the mean F of the year that has just been fished."""
        return None

    def catch_curve(self) -> Callable[[np.ndarray], np.ndarray] | None:
        """In continuous time, this year's catch at an F, if there is no noise."""
        return None


class ModelFutures(Futures):
    """Draws of a Model, which go on by the step and the observation equation of its density."""

    def __init__(self, model: Model, conditions: Conditions, truths: xr.Dataset, seeds: Sequence[int]) -> None:
        self._fishery = Fishery(model, conditions.stock, truths, seeds, conditions.covariates_ahead)
        factors = conditions.productivity_ahead
        self._changes = iter(factors[1:] / factors[:-1])
        self._fishery.shift(factors[0])

    def status(self) -> Status:
        now = self._fishery.population
        return Status(now.biomass, now.K, now.Bmsy, now.Hmsy * now.Bmsy)

    def advance(self, catch: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        season = self._fishery.advance(catch)
        if (change := next(self._changes, 1.0)) != 1:
            self._fishery.shift(change)
        return season

    def last_F(self) -> np.ndarray | None:
        return self._fishery.population.last_F

    def catch_curve(self) -> Callable[[np.ndarray], np.ndarray] | None:
        now = self._fishery.population
        return now.catch_at if now.model.time == "continuous" else None


class OwnFutures(Futures):
    """Stocks that an operating model carries on itself, one at a time."""

    def __init__(
        self, stocks: Sequence[TrueStock], conditions: Conditions, effort: Sequence[str], seeds: Sequence[int]
    ) -> None:
        self._stocks, self._seeds, self._done = list(map(copy.deepcopy, stocks)), seeds, 0
        self._factors = np.append(conditions.productivity_ahead, conditions.productivity_ahead[-1]).tolist()
        self._se, self._timing = last_sampling(conditions.stock)
        self._is_effort = np.array([name in effort for name in conditions.stock.index_names], dtype=bool)
        self._of_indices = [np.random.default_rng([seed, 1]) for seed in seeds]
        self._status = self._statuses()

    def status(self) -> Status:
        return self._status

    def advance(self, catch: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        # A generator for each year keeps the procedures paired, however many numbers a stock draws from it.
        rngs = (np.random.default_rng([seed, 0, self._done]) for seed in self._seeds)
        factor, before = self._factors[self._done], self._status.B
        rows = zip(self._stocks, catch.tolist(), rngs, strict=True)
        taken = np.array([stock.advance(wanted, factor, rng) for stock, wanted, rng in rows], dtype=float)
        self._done += 1
        self._status = self._statuses()
        index = np.array(
            [
                lognormal_index(B, later, self._timing, np.hypot(self._se, stock.observation_sd), rng)
                for stock, B, later, rng in zip(self._stocks, before, self._status.B, self._of_indices, strict=True)
            ]
        )
        return taken, taken, np.where(self._is_effort, taken[:, None] / index, index)

    def _statuses(self) -> Status:
        return Status(*np.array([each.status(self._factors[self._done]) for each in self._stocks], dtype=float).T)


def last_sampling(stock: Stock) -> tuple[np.ndarray, np.ndarray]:
    """By index, the standard error and the timing of its last value."""
    present = ~np.isnan(stock["index"].values)
    cells = np.arange(len(present)), present.shape[1] - 1 - present[:, ::-1].argmax(axis=1)
    return stock["se"].values[cells], stock["timing"].values[cells]
