"""An Observation for one index: Model(observation={"cpue": "hyperstable"})."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from spmframe.interfaces import (
    Observation,
    Parameter,
    Parameters,
)
from spmframe.numerics import Array, jax


class Hyperstable(Observation):
    """ln I ~ Normal(ln(qK) + β ln P, sd²). With β = `index_power` under 1, I hides a decline (Harley et al. 2001)."""

    name = "hyperstable"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "index_power": Parameter({"family": "lognormal", "median": 0.75, "log_sd": 0.2})
    }

    def response(self, log_depletion: Array, parameters: Parameters) -> Array:
        return parameters["index_power"] * log_depletion

    def log_density(self, log_index: Array, location: Array, sd: Array, parameters: Parameters) -> Array:
        return jax.scipy.stats.norm.logpdf(log_index, location, sd)

    def draw(self, rng: np.random.Generator, location: Array, sd: Array, parameters: Parameters) -> np.ndarray:
        return rng.normal(location, sd)
