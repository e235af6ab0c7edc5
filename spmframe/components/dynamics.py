"""The built-in production curves."""

import math
from collections.abc import Mapping
from typing import ClassVar

from spmframe.interfaces import DelayedDynamics, Dynamics, Parameter, Parameters
from spmframe.numerics import Array, exprel, jax, jnp

# The shape m at which Bmsy / K = 0.4.
DEFAULT_SHAPE = 1.1881148201023035


class Schaefer(Dynamics):
    """g(P) = r P (1 − P) (Schaefer 1954)."""

    name = "schaefer"

    def production(self, depletion: Array, parameters: Parameters) -> Array:
        return parameters["r"] * depletion * (1 - depletion)

    def peak(self, parameters: Parameters) -> Array:
        return 0.5


class Fox(Dynamics):
    """g(P) = −r P ln P (Fox 1970)."""

    name = "fox"

    def production(self, depletion: Array, parameters: Parameters) -> Array:
        return -parameters["r"] * depletion * jnp.log(depletion)

    def peak(self, parameters: Parameters) -> Array:
        return 1 / math.e


class PellaTomlinson(Dynamics):
    """g(P) = r / (m − 1) · P (1 − P^(m−1)) (Pella and Tomlinson 1969).

    m = 2 is Schaefer's curve and m = 1 is Fox's. Bmsy / K = m^(−1/(m−1)) can be stated in place of m.
    """

    name = "pella_tomlinson"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **Dynamics.parameters,
        "m": Parameter(DEFAULT_SHAPE),
        "Bmsy_K": Parameter(domain=(0.0, 1.0), replaces="m"),
    }

    def production(self, depletion: Array, parameters: Parameters) -> Array:
        log_depletion = jnp.log(depletion)
        return -parameters["r"] * depletion * log_depletion * exprel((parameters["m"] - 1) * log_depletion)

    def peak(self, parameters: Parameters) -> Array:
        return jnp.exp(-1 / exprel(jnp.log(parameters["m"])))

    def derived(self, parameters: Parameters) -> Parameters:
        return {"m": _shape(parameters["Bmsy_K"])} if "Bmsy_K" in parameters else {}


class PellaTomlinsonP(PellaTomlinson):
    """g(P) = r / p · P (1 − P^p), with p = m − 1: the form of Mourato and Carvalho (2016), who call p "m"."""

    name = "pella_tomlinson_p"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **Dynamics.parameters,
        "p": Parameter(DEFAULT_SHAPE - 1, domain=(-1.0, math.inf)),
    }

    def derived(self, parameters: Parameters) -> Parameters:
        return {"m": parameters["p"] + 1}


class PellaTomlinsonZ(PellaTomlinson):
    """g(P) = r P (1 − P^z), with z = m − 1 (Otsuyama and Kitakado 2016). This r is pella_tomlinson's over z."""

    name = "pella_tomlinson_z"
    parameters: ClassVar[Mapping[str, Parameter]] = {**Dynamics.parameters, "z": Parameter(0.5)}

    def production(self, depletion: Array, parameters: Parameters) -> Array:
        return parameters["z"] * super().production(depletion, parameters)

    def derived(self, parameters: Parameters) -> Parameters:
        return {"m": parameters["z"] + 1}


class Lagged(PellaTomlinson, DelayedDynamics):
    """The surplus of year t is g(P[t − lag]), for a stock that recruits some years after spawning (Walter 1973).

    g is Pella and Tomlinson's, and by default Schaefer's. Between whole years, `lag` weighs the two depletions.
    """

    name = "lagged"
    memory = 10
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **PellaTomlinson.parameters,
        "m": Parameter(2.0),
        "lag": Parameter(2.0, domain=(0.0, memory)),
    }

    def surplus(self, depletions: Array, catches: Array, parameters: Parameters) -> Array:
        passed = jnp.clip(parameters["lag"] - jnp.arange(self.memory), 0.0, 1.0)
        return self.production(depletions[0] + jnp.sum(passed * jnp.diff(depletions)), parameters)


def _shape(peak: Array) -> Array:
    """The m of a given Bmsy / K, by Newton's method on ln exprel(ln m) = −ln(−ln(Bmsy / K)), which is convex."""
    wanted = -jnp.log(-jnp.log(peak))

    def improve(_: Array, log_shape: Array) -> Array:
        value, slope = jax.value_and_grad(lambda x: jnp.log(exprel(x)))(log_shape)
        return log_shape - (value - wanted) / slope

    return jnp.exp(jax.lax.fori_loop(0, 10, improve, 2 * wanted))
