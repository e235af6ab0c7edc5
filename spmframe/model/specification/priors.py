"""A prior's table, made into a truncated and normalised distribution."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spmframe.errors import InputError
from spmframe.interfaces import Prior
from spmframe.numerics import Array, in_64_bits
from spmframe.registry import catalogue, find, instantiate
from spmframe.registry.discovery import declared_arguments

# With less, the difference of two values of the distribution function keeps too few digits.
SMALLEST_MASS = 1e-10


@dataclass(frozen=True)
class TruncatedPrior:
    """p(x) / mass on [low, high]. `below` is the family's probability under `low`."""

    family: Prior
    low: float
    high: float
    below: float
    mass: float

    @in_64_bits()
    def log_density(self, x: Array) -> np.ndarray:
        inside = (x >= self.low) & (x <= self.high)
        return np.where(inside, np.asarray(self.family.log_density(x)) - math.log(self.mass), -np.inf)

    def quantile(self, probability: Array) -> np.ndarray:
        with np.errstate(divide="ignore", over="ignore"):
            return np.clip(self.family.quantile(self.below + self.mass * np.asarray(probability)), self.low, self.high)

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self.quantile(rng.uniform(size=size))


@in_64_bits()
def make_prior(table: Any, domain: tuple[float, float] = (-math.inf, math.inf)) -> TruncatedPrior:
    """The distribution that a table such as {"family": "lognormal", "median": 0.3, "cv": 0.5} states."""
    if not isinstance(table, Mapping) or not isinstance(table.get("family"), str):
        raise InputError(
            f"got {table!r}, but a prior is a number (fixed) or a table with a family, such as "
            '{ family = "lognormal", median = 0.3, log_sd = 0.5 }.'
        )
    if ("prior", table["family"]) not in catalogue() and ("joint_prior", table["family"]) in catalogue():
        raise InputError(f"'{table['family']}' is a joint prior. List its parameters in the key, as in \"r, K\".")
    component = find("prior", table["family"])
    not_passed = {"family"} if "bounds" in declared_arguments(component) else {"family", "bounds"}
    family = instantiate(component, {key: value for key, value in table.items() if key not in not_passed})
    bounds = read_bounds(table.get("bounds", [-math.inf, math.inf]))
    low, high = max(bounds[0], domain[0], family.support[0]), min(bounds[1], domain[1], family.support[1])
    with np.errstate(divide="ignore", over="ignore"):
        below = float(family.cdf(low)) if low > family.support[0] else 0.0
        mass = (float(family.cdf(high)) if high < family.support[1] else 1.0) - below
    if not (low < high and mass > SMALLEST_MASS):
        raise InputError(
            f"{dict(table)} has next to no probability between {low:g} and {high:g}, where the parameter must lie. "
            "Check the arguments and the bounds, and their units."
        )
    return TruncatedPrior(family, low, high, below, mass)


def read_bounds(bounds: Any) -> tuple[float, float]:
    numbers = isinstance(bounds, list | tuple) and all(isinstance(end, int | float) for end in bounds)
    if not numbers or len(bounds) != 2 or not bounds[0] < bounds[1]:
        raise InputError(f"bounds must be [low, high], with low below high, not {bounds!r}.")
    low, high = (math.copysign(math.inf, end) if abs(end) >= 1e300 else float(end) for end in bounds)
    return low, high
