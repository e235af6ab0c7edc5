"""The built-in distributions of an index."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from spmframe.interfaces import Observation, Parameter, Parameters
from spmframe.numerics import Array, jax, jnp


class Lognormal(Observation):
    """ln I ~ Normal(location, sd²)."""

    name = "lognormal"

    def log_density(self, log_index: Array, location: Array, sd: Array, parameters: Parameters) -> Array:
        return -0.5 * ((log_index - location) / sd) ** 2 - jnp.log(sd) - 0.5 * math.log(2 * math.pi)

    def draw(self, rng: np.random.Generator, location: Array, sd: Array, parameters: Parameters) -> np.ndarray:
        return location + sd * rng.standard_normal(np.shape(location))


class StudentT(Observation):
    """(ln I − location) / sd ~ Student-t(degrees_of_freedom), for indices with outliers. sd is its scale."""

    name = "student_t"
    parameters: ClassVar[Mapping[str, Parameter]] = {"degrees_of_freedom": Parameter(4.0)}

    def log_density(self, log_index: Array, location: Array, sd: Array, parameters: Parameters) -> Array:
        nu = jnp.asarray(parameters["degrees_of_freedom"], dtype=float)
        constant = jax.lax.lgamma((nu + 1) / 2) - jax.lax.lgamma(nu / 2) - 0.5 * jnp.log(nu * math.pi)
        return constant - jnp.log(sd) - (nu + 1) / 2 * jnp.log(1 + ((log_index - location) / sd) ** 2 / nu)

    def draw(self, rng: np.random.Generator, location: Array, sd: Array, parameters: Parameters) -> np.ndarray:
        return location + sd * rng.standard_t(parameters["degrees_of_freedom"], np.shape(location))
