"""Stepping many draws of a stock in continuous time forward, a year at a time."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
import xarray as xr

from spmframe.compiling.rowwise import Rowwise
from spmframe.model.equations.continuous.step import season_basis
from spmframe.model.equations.simulation.continuous import linearised
from spmframe.model.equations.simulation.continuous.year import LOG_RANGE, Course, Year, at_rate, rate_for
from spmframe.model.equations.simulation.memory import by_year
from spmframe.model.equations.simulation.population import Population
from spmframe.model.specification.continuous.grid import STEPS_PER_YEAR
from spmframe.numerics import Array

# A catch is cut to what this F takes, or twice Fmsy if that is more.
MOST_F = 5.0
# A catch has been taken if no more than this share of it is missing.
SHORTFALL = 1e-6


@dataclass(frozen=True)
class FinePopulation(Population):
    """F is level within a year but for the `season`, by draw and step. `course` is that of the year before."""

    season: np.ndarray = field(kw_only=True, repr=False)
    course: Course = field(default=cast(Course, None), kw_only=True, repr=False)

    @classmethod
    def of(cls, plain: Population, draws: xr.Dataset) -> "FinePopulation":
        """From the same draws as they stand. Those of a normal approximation keep their B / Bmsy and their MSY."""
        parts = {each.name: getattr(plain, each.name) for each in dataclasses.fields(Population)}
        if linearised.ATTRIBUTE in draws.attrs:
            whole = parts["parameters"] = linearised.coherent(plain.model, plain.curve, plain.parameters, draws)
            status = by_year(draws, "B_Bmsy", 1.0)[:, plain.year - int(draws["year"][0])]
            parts["depletion"] = status * whole["Bmsy"] / whole["K"]
        parts["depletion"] = np.clip(parts["depletion"], np.exp(-LOG_RANGE), np.exp(LOG_RANGE))
        return cls(**parts, season=_season(draws, plain.depletion.size, plain.model.steps_per_year or STEPS_PER_YEAR))

    def catch_at(self, rate: Array) -> np.ndarray:
        calm = self._year(np.zeros_like(self.season), random=False)
        return self.K * self._over(at_rate, calm, rate).catch[:, -1]

    def true_catch(self, reported: Array, rng: np.random.Generator) -> np.ndarray:
        """The same: catch_sd is the error of measuring a catch, and does not change what is taken."""
        return reported * np.ones_like(self.depletion)

    def advance(self, catch: Array, rng: np.random.Generator) -> tuple[np.ndarray, "FinePopulation"]:
        """The catch taken, which is never more than the largest F takes, and the stock a year later.

        The same random numbers are used whatever the catch, and by `advance_at`.
        """
        # Past an F of 1 for each step, Euler's step would catch more than is there.
        most = np.minimum(np.maximum(MOST_F, 2 * self.Hmsy), self.season.shape[1])
        year = self._drawn(rng)
        taken, later = self._fished(year, self._over(rate_for, year, catch / self.K, most))
        return np.where(taken < (1 - SHORTFALL) * catch, taken, catch), later

    def advance_at(self, rate: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, "FinePopulation"]:
        """The catch that this mean F takes, and the stock a year later."""
        return self._fished(self._drawn(rng), rate)

    def overshoots(self) -> np.ndarray:
        """By draw, whether Euler's step from just below K would pass it."""
        near = 1 - 1e-6
        return ~(self.surplus(near) / self.K < (1 - near) * self.season.shape[1])

    def _drawn(self, rng: np.random.Generator) -> Year:
        return self._year(rng.standard_normal(self.season.shape[::-1]).T, self.random)

    def _year(self, noise: np.ndarray, random: bool) -> Year:
        """With no noise there is no Itô's term either."""
        parameters = dict(self.parameters) | {"process_sd": random * self.parameters.get("process_sd", 0 * self.K)}
        return Year(parameters, self.productivity, np.log(self.depletion), self.season, noise)

    def _fished(self, year: Year, rate: np.ndarray) -> tuple[np.ndarray, "FinePopulation"]:
        course = self._over(at_rate, year, rate)
        depletion = np.exp(course.log_depletion[:, -1])
        later = dataclasses.replace(self, year=self.year + 1, depletion=depletion, last_F=rate, course=course)
        return self.K * course.catch[:, -1], later

    def _over(self, function: Callable[..., Any], year: Year, *numbers: Array) -> Any:
        laws = self._outlook.laws
        run = Rowwise(function, laws, laws.identity, np.array(self.model.production_limit, float))
        return run(year, *(np.broadcast_to(np.asarray(each, float), self.depletion.shape) for each in numbers))


def _season(draws: xr.Dataset, count: int, steps: int) -> np.ndarray:
    if "season" not in draws:
        return np.ones((count, steps))
    logs = np.log(draws["season"].values.reshape(count, -1)) @ season_basis(np.arange(steps) / steps)
    factors = np.exp(logs - logs.max(axis=1, keepdims=True))
    return factors / factors.mean(axis=1, keepdims=True)
