"""A process error: Model(process="die_offs")."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from spmframe.interfaces import (
    Parameter,
    Parameters,
    Past,
    ProcessError,
)
from spmframe.numerics import Array, jax, jnp


class DieOffs(ProcessError):
    """u = process_sd · e₁ − die_off_size · (e₂ − z)₊, where e₂ passes z in a share `die_off_rate` of years.

    The corner at z is rounded, so that samplers can feel their way to a die-off.
    """

    name = "die_offs"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **ProcessError.parameters,
        "die_off_rate": Parameter(0.1, domain=(0.0, 1.0)),
        "die_off_size": Parameter({"family": "lognormal", "median": 0.3, "log_sd": 0.4}),
    }
    noises = 2

    def deviation(self, noise: Array, past: Past, parameters: Parameters) -> Array:
        return parameters["process_sd"] * noise[0] - self._loss(noise[1], parameters)

    def log_mean(self, parameters: Parameters) -> Array:
        nodes, weights = np.polynomial.hermite_e.hermegauss(80)
        surviving = jnp.exp(-self._loss(nodes, parameters)) @ weights / weights.sum()
        return parameters["process_sd"] ** 2 / 2 + jnp.log(surviving)

    def _loss(self, noise: Array, parameters: Parameters) -> Array:
        excess = noise + jax.scipy.special.ndtri(parameters["die_off_rate"])
        return parameters["die_off_size"] * jax.nn.softplus(4 * excess) / 4
