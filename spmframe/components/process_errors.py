"""The built-in process errors. e is standard normal."""

from collections.abc import Mapping
from typing import ClassVar

from spmframe.interfaces import Parameter, Parameters, Past, ProcessError
from spmframe.numerics import Array, exprel, jnp


class Lognormal(ProcessError):
    """u = process_sd · e."""

    name = "lognormal"

    def deviation(self, noise: Array, past: Past, parameters: Parameters) -> Array:
        return parameters["process_sd"] * noise[0]

    def log_mean(self, parameters: Parameters) -> Array:
        return parameters["process_sd"] ** 2 / 2


class Autocorrelated(Lognormal):
    """u[t] = ρ u[t−1] + process_sd √(1 − ρ²) e. It is stationary: process_sd is the sd of u, in the first year too."""

    name = "ar1"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **ProcessError.parameters,
        "process_rho": Parameter({"family": "normal", "mean": 0.0, "sd": 0.5}, domain=(-1.0, 1.0)),
    }
    memory = 1

    def deviation(self, noise: Array, past: Past, parameters: Parameters) -> Array:
        rho = past.started * parameters["process_rho"]
        return rho * past.deviations[0] + parameters["process_sd"] * jnp.sqrt(1 - rho**2) * noise[0]


class NoError(ProcessError):
    """u = 0."""

    name = "none"
    parameters: ClassVar[Mapping[str, Parameter]] = {}
    noises = 0

    def deviation(self, noise: Array, past: Past, parameters: Parameters) -> Array:
        return 0.0

    def log_mean(self, parameters: Parameters) -> Array:
        return 0.0


class StudentT(ProcessError):
    """u = process_sd · t, where t has ν = process_df degrees of freedom. exp(u) has no mean.

    With s = e₁² + e₂², t = e₁ √(ν (exp(s / ν) − 1) / s) is exactly Student's t (Bailey 1994).
    """

    name = "student_t"
    parameters: ClassVar[Mapping[str, Parameter]] = {**ProcessError.parameters, "process_df": Parameter(4.0)}
    noises = 2

    def deviation(self, noise: Array, past: Past, parameters: Parameters) -> Array:
        stretch = exprel((noise[0] ** 2 + noise[1] ** 2) / parameters["process_df"])
        return parameters["process_sd"] * noise[0] * jnp.sqrt(stretch)
