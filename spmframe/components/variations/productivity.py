"""Factors on surplus production."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from spmframe.components.variations.years import check_years, sorted_years
from spmframe.errors import InputError
from spmframe.interfaces import Parameter, Parameters, Timeline, Variation
from spmframe.numerics import Array, jnp


class Regimes(Variation):
    """Before each year of `starts`, the factor is that regime's `regime_productivity`. In the last regime it is 1."""

    name, quantity, anchored = "regimes", "productivity", True

    def __init__(self, starts: Sequence[int]) -> None:
        self.starts = sorted_years(starts)
        if not self.starts:
            raise InputError("starts is empty. Give the first year of each new regime.")

    def declare(self, timeline: Timeline) -> Mapping[str, Parameter]:
        default = {"family": "lognormal", "median": 1.0, "log_sd": 0.5}
        labels = tuple(f"before {year}" for year in self.starts)
        return {"regime_productivity": Parameter(default, labels=labels, dimension="regime")}

    def by_year(self, timeline: Timeline) -> Mapping[str, np.ndarray]:
        check_years(self.starts, timeline.years[0] + 1, timeline.last_year)
        regime = np.searchsorted(self.starts, timeline.years, side="right")
        return {"regime": regime[:, None] == np.arange(len(self.starts))}

    def log_factor(self, year: Mapping[str, Array], noise: Array, past: Array, parameters: Parameters) -> Array:
        return jnp.sum(year["regime"] * jnp.log(parameters["regime_productivity"]))

    def until(self, last_year: int) -> Mapping[str, Any] | None:
        return {"starts": kept} if (kept := [year for year in self.starts if year <= last_year]) else None


class RandomWalk(Variation):
    """ln factor[t] = ln factor[t−1] + productivity_sd · e[t]."""

    name, quantity, anchored = "random_walk", "productivity", True
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "productivity_sd": Parameter({"family": "lognormal", "median": 0.05, "log_sd": 0.5})
    }
    noises = memory = 1

    def log_factor(self, year: Mapping[str, Array], noise: Array, past: Array, parameters: Parameters) -> Array:
        return past[0] + parameters["productivity_sd"] * noise[0]


class Covariate(Variation):
    """ln factor[t] = productivity_effect · (x[t] − the mean of x). With several covariates, their terms are added.

    The default prior is normal, with an sd of 0.5 for each sd of x.
    """

    name, quantity = "covariate", "productivity"

    def __init__(self, covariate: str | Sequence[str] | None = None) -> None:
        self.covariates = [covariate] if covariate is None or isinstance(covariate, str) else list(covariate)
        if not self.covariates or len(set(self.covariates)) < len(self.covariates):
            raise InputError(f"covariate is {covariate!r}. Name at least one, and none twice.")

    def declare(self, timeline: Timeline) -> Mapping[str, Parameter]:
        defaults = {str(x): {"family": "normal", "mean": 0.0, "sd": 0.5 / timeline.spread(x)} for x in self.covariates}
        effect = Parameter(defaults, (-math.inf, math.inf), labels=tuple(defaults), dimension="covariate")
        alone = Parameter(defaults[str(self.covariates[0])], effect.domain)
        return {"productivity_effect": effect if len(defaults) > 1 else alone}

    def by_year(self, timeline: Timeline) -> Mapping[str, np.ndarray]:
        return {"anomaly": np.column_stack([timeline.anomaly(name) for name in self.covariates])}

    def log_factor(self, year: Mapping[str, Array], noise: Array, past: Array, parameters: Parameters) -> Array:
        return jnp.sum(parameters["productivity_effect"] * year["anomaly"])
