"""Dynamics with memory: Model(dynamics="delay_difference")."""

from collections.abc import Mapping
from typing import ClassVar

from spmframe.interfaces import (
    DelayedDynamics,
    Parameter,
    Parameters,
)
from spmframe.numerics import Array, jnp


class DelayDifference(DelayedDynamics):
    """B[t+1] = (1 + ρ) s S[t] − ρ s² (S[t] / B[t]) S[t−1] + R(S[t−2]), with S = B − C (Deriso 1980).

    s = exp(−natural_mortality), and ρ = `growth` is Brody's coefficient. Fish recruit at age 3, by Beverton and Holt's
    curve with this `steepness`. The base class finds the steady catches, and so the reference points.
    """

    name = "delay_difference"
    memory = 2
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "natural_mortality": Parameter({"family": "lognormal", "median": 0.3, "log_sd": 0.3}),
        "steepness": Parameter({"family": "beta", "alpha": 15, "beta": 5}, domain=(0.2, 1.0)),
        "growth": Parameter(0.6, domain=(0.0, 1.0)),
    }

    def surplus(self, depletions: Array, catches: Array, parameters: Parameters) -> Array:
        s, rho, h = jnp.exp(-parameters["natural_mortality"]), parameters["growth"], parameters["steepness"]
        escapement = depletions - catches
        # A catch above the biomass leaves a debt, so that the stock fails; but no fish to spawn or to grow.
        alive = jnp.maximum(escapement, 0.0)
        grown = s * alive[0] * (1 + rho - rho * s * alive[1] / depletions[0])
        recruits = (1 - s) * (1 - rho * s) * 4 * h * alive[2] / (1 - h + (5 * h - 1) * alive[2])
        return grown + recruits - alive[0]
