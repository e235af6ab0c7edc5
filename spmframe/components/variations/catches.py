"""The true catch, as a factor on the reported one."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from spmframe.components.variations.years import check_years
from spmframe.errors import InputError
from spmframe.interfaces import Parameters, Timeline, Variation
from spmframe.numerics import Array, jax, jnp


class CatchError(Variation):
    """ln factor = √ln(1 + cv²) · e. In a table by year, each `cv` holds until the next."""

    name, quantity = "catch_error", "catch"
    noises = 1

    def __init__(self, cv: float | Mapping[int, float]) -> None:
        self.cv = {int(year): float(each) for year, each in cv.items()} if isinstance(cv, Mapping) else {0: float(cv)}
        if min(self.cv.values(), default=0.0) < 0:
            raise InputError(f"cv is {cv}. It must be 0 or more.")

    def by_year(self, timeline: Timeline) -> Mapping[str, np.ndarray]:
        starts, first = sorted(self.cv), timeline.years[0]
        if not starts or starts[0] > first:
            raise InputError(f"a table by year must begin with the first catch. Add a CV for {first}.")
        check_years((year for year in starts if year > first), first, timeline.last_year)
        cv = np.array([self.cv[year] for year in starts])[np.searchsorted(starts, timeline.years, "right") - 1]
        return {"sd": np.sqrt(np.log1p(cv**2))}

    def log_factor(self, year: Mapping[str, Array], noise: Array, past: Array, parameters: Parameters) -> Array:
        return year["sd"] * noise[0]

    def until(self, last_year: int) -> Mapping[str, Any] | None:
        kept = {year: cv for year, cv in self.cv.items() if year <= last_year}
        return {} if kept == self.cv else {"cv": kept}


class Unreported(CatchError):
    """The same with e half-normal: catch is only under-reported."""

    name = "unreported_catch"

    def log_factor(self, year: Mapping[str, Array], noise: Array, past: Array, parameters: Parameters) -> Array:
        # The half-normal's quantile, not |e|, which would give every year two mirrored modes.
        probability = (1 + jax.lax.erf(jnp.minimum(noise[0], 7.0) / math.sqrt(2))) / 2
        return year["sd"] * math.sqrt(2) * jax.lax.erf_inv(probability)
