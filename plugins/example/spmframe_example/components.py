"""A production curve and a prior."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from spmframe import InputError
from spmframe.interfaces import Dynamics, Parameter, Parameters, Prior
from spmframe.numerics import Array, jnp
from spmframe_example.hyperstable import Hyperstable

__all__ = ["Allee", "FromMortality", "Hyperstable"]


def normal_log_density(x: Array, mean: Array, sd: Array) -> Array:
    return -0.5 * ((x - mean) / sd) ** 2 - jnp.log(sd * math.sqrt(2 * math.pi))


class Allee(Dynamics):
    """g(P) = r P (1 − P) · P / (P + a): at the depletion a = `allee_depletion`, growth is halved (Dennis 1989)."""

    name = "allee"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **Dynamics.parameters,
        "allee_depletion": Parameter({"family": "lognormal", "median": 0.05, "log_sd": 0.5}, domain=(0.0, 1.0)),
    }

    def production(self, depletion: Array, parameters: Parameters) -> Array:
        return parameters["r"] * depletion**2 * (1 - depletion) / (depletion + parameters["allee_depletion"])


class FromMortality(Prior):
    """ln r ~ Normal(ln(2 · ratio · M), log_sd²): Schaefer's r is 2 Hmsy, and Hmsy is about `ratio` times M."""

    name = "from_mortality"

    def __init__(self, natural_mortality: float, ratio: float = 0.87, log_sd: float = 0.4) -> None:
        if not all(0 < each < math.inf for each in (natural_mortality, ratio, log_sd)):
            raise InputError(
                f"natural_mortality, ratio and log_sd must be above 0, not {natural_mortality, ratio, log_sd}."
            )
        self.log_median, self.log_sd = math.log(2 * ratio * natural_mortality), float(log_sd)

    def log_density(self, x: Array) -> Array:
        return normal_log_density(jnp.log(x), self.log_median, self.log_sd) - jnp.log(x)

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return rng.lognormal(self.log_median, self.log_sd, size)
