"""An age-structured stock's schedules, yearly step and equilibria (Quinn and Deriso 1999, chapters 6 and 11)."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from spmframe.schema import Spec

Positive = Annotated[float, Field(strict=True, gt=0)]
# No fleet takes more than about 95% of the fully selected fish in a year.
LARGEST_F = 3.0


class Equilibrium(NamedTuple):
    """Numbers at age, exploitable biomass and catch under a constant fishing mortality F."""

    F: float
    numbers: np.ndarray
    biomass: float
    catch: float


class LifeHistory(Spec):
    """Ages run from 1 to `max_age`, a plus group. `K` is the unfished exploitable biomass.

    Weight is (1 − exp(−growth_rate (a − zero_length_age)))^weight_exponent. Maturity and selectivity are logistic:
    50% at their `_age`, and 95% a `_width` later.
    """

    K: Positive = 1000.0
    max_age: Annotated[int, Field(strict=True, ge=2, le=200)] = 20
    natural_mortality: Positive = 0.2
    growth_rate: Positive = 0.2
    zero_length_age: Annotated[float, Field(strict=True, lt=1)] = -0.5
    weight_exponent: Positive = 3.0
    maturity_age: Positive = 5.0
    maturity_width: Positive = 2.0
    selectivity_age: Positive = 4.0
    selectivity_width: Positive = 2.0
    steepness: Annotated[float, Field(strict=True, gt=0.2, le=1)] = 0.7

    @cached_property
    def weight(self) -> np.ndarray:
        ages = np.arange(1, self.max_age + 1)
        return (1 - np.exp(-self.growth_rate * (ages - self.zero_length_age))) ** self.weight_exponent

    @cached_property
    def maturity(self) -> np.ndarray:
        return self._logistic(self.maturity_age, self.maturity_width)

    @cached_property
    def selectivity(self) -> np.ndarray:
        return self._logistic(self.selectivity_age, self.selectivity_width)

    def exploitable(self, numbers: np.ndarray) -> float:
        return float(numbers @ (self.selectivity * self.weight))

    def spawning(self, numbers: np.ndarray) -> float:
        return float(numbers @ (self.maturity * self.weight))

    def recruits(self, spawning: float) -> float:
        """R = 4 h R0 S / ((1 − h) S0 + (5 h − 1) S) (Beverton and Holt 1957, with steepness h)."""
        slope, half = self._beverton_holt
        return slope * spawning / (half + spawning)

    def catch(self, numbers: np.ndarray, F: float) -> float:
        """C = Σ w N (s F / Z)(1 − e^−Z), with Z = M + s F (Baranov 1918)."""
        total = self.natural_mortality + self.selectivity * F
        return float(numbers @ (self.weight * self.selectivity * F / total * -np.expm1(-total)))

    def mortality_for(self, numbers: np.ndarray, catch: float) -> float:
        """The F that takes this catch, or the largest F if none does."""
        from scipy.optimize import brentq

        if self.catch(numbers, LARGEST_F) <= catch:
            return LARGEST_F
        return float(brentq(lambda F: self.catch(numbers, F) - catch, 0.0, LARGEST_F, xtol=1e-13))

    def step(self, numbers: np.ndarray, F: float, recruitment_factor: float = 1.0) -> np.ndarray:
        """Next year's numbers. Spawning is at the start of the year, and its recruits are 1 a year later."""
        survivors = numbers * np.exp(-self.natural_mortality - self.selectivity * F)
        later = np.append(recruitment_factor * self.recruits(self.spawning(numbers)), survivors[:-1])
        later[-1] += survivors[-1]
        return later

    def equilibrium(self, F: float, productivity: float = 1.0) -> Equilibrium:
        """With recruitment times `productivity`."""
        per_recruit, (slope, half) = self._per_recruit(F), self._beverton_holt
        numbers = per_recruit * max(productivity * slope - half / self.spawning(per_recruit), 0.0)
        return Equilibrium(F, numbers, self.exploitable(numbers), self.catch(numbers, F))

    def at_msy(self, productivity: float = 1.0) -> Equilibrium:
        """The equilibrium with the largest catch. A grid brackets it, as the yield is flat at 0 past collapse."""
        from scipy.optimize import minimize_scalar

        def loss(F: float) -> float:
            return -self.equilibrium(F, productivity).catch

        grid = np.append(0.0, np.geomspace(1e-4, LARGEST_F, 60))
        best = int(np.argmin([loss(F) for F in grid]))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        return self.equilibrium(minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-10}).x, productivity)

    def _per_recruit(self, F: float) -> np.ndarray:
        survival = np.exp(-self.natural_mortality - self.selectivity * F)
        numbers = np.append(1.0, np.cumprod(survival[:-1]))
        numbers[-1] /= 1 - survival[-1]
        return numbers

    @cached_property
    def _beverton_holt(self) -> tuple[float, float]:
        """a and b in R = a S / (b + S)."""
        per_recruit, h = self._per_recruit(0.0), self.steepness
        unfished = self.K / self.exploitable(per_recruit)
        return 4 * h * unfished / (5 * h - 1), (1 - h) * unfished * self.spawning(per_recruit) / (5 * h - 1)

    def _logistic(self, middle: float, width: float) -> np.ndarray:
        return (1 + np.tanh(math.log(19) / 2 * (np.arange(1, self.max_age + 1) - middle) / width)) / 2
