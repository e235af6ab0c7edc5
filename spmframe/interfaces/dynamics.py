"""The Dynamics interface: how a stock grows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar

from spmframe.interfaces.component import Component, Parameter, Parameters
from spmframe.numerics import Array, jax, jnp


class Dynamics(Component, ABC):
    """A production curve g(P), in P[t+1] = P[t] + g(P[t]) − C[t] / K.

    A subclass gives `name` and `production`, in `jax.numpy`. It lists `parameters` if it has others than r.
    """

    kind = "dynamics"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "r": Parameter({"family": "lognormal", "median": 0.2, "log_sd": 0.5})
    }

    @abstractmethod
    def production(self, depletion: Array, parameters: Parameters) -> Array:
        """g(P): a year's surplus production as a fraction of K, element by element, for scalar parameters."""

    def peak(self, parameters: Parameters) -> Array:
        """Bmsy / K: the depletion at which production is largest. Override it where there is a closed form."""
        return find_peak(lambda depletion: self.production(depletion, parameters))

    def derived(self, parameters: Parameters) -> Parameters:
        """Values that follow from the parameters, such as one that was replaced. They are reported, too."""
        return {}


class DelayedDynamics(Dynamics):
    """Dynamics with memory: P[t+1] = P[t] + surplus − C[t] / K, where the surplus depends on earlier years.

    A subclass gives `name`, `memory` (how many years it looks back) and `surplus`. Before the first year, the stock is
    taken to have been held at `initial_depletion` by a steady catch.
    """

    memory: ClassVar[int] = 1

    @abstractmethod
    def surplus(self, depletions: Array, catches: Array, parameters: Parameters) -> Array:
        """One year's surplus production, from the depletions and catches of this year and the `memory` before it.

        Both are vectors of fractions of K, with this year first. A catch may exceed its depletion.
        """

    def production(self, depletion: Array, parameters: Parameters) -> Array:
        """The steady catch that holds the stock at P, which sets the reference points. A closed form is faster."""

        def steady(depletion: Array) -> Array:
            def excess(catch: Array) -> Array:
                years = jnp.ones(self.memory + 1)
                return self.surplus(depletion * years, catch * years, parameters) - catch

            return _root(excess, -depletion, depletion)

        return jnp.vectorize(steady)(jnp.asarray(depletion, dtype=float))


def _root(falling: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Bisection, then two steps of Newton's method, which also give the root's first and second derivatives."""

    def halve(step: Array, middle: Array) -> Array:
        return jax.lax.stop_gradient(middle + jnp.sign(falling(middle)) * (high - low) * 0.5 ** (step + 2))

    root = jax.lax.stop_gradient(jax.lax.fori_loop(0, 16, halve, (low + high) / 2))
    for _ in range(2):
        value, slope = jax.jvp(falling, (root,), (jnp.ones_like(root),))
        root = root - value / slope
    return root


def find_peak(curve: Callable[[Array], Array]) -> Array:
    """Where `curve` is largest on (0, 1): a grid, then bisection on the slope.

    The derivative with respect to the curve's parameters is that of the implicit function theorem.
    """
    spacing = 1 / 128
    slope = jax.grad(curve)
    grid = jnp.arange(1, 128) * spacing

    def halve(step: Array, middle: Array) -> Array:
        return middle + jax.lax.stop_gradient(jnp.sign(slope(middle))) * spacing * 0.5 ** (step + 1)

    peak = jax.lax.fori_loop(0, 42, halve, (jnp.argmax(curve(grid)) + 1.0) * spacing)
    peak = jax.lax.stop_gradient(peak)
    rise, curvature = jax.value_and_grad(slope)(peak)
    # At a kink the slope does not vanish, and the theorem does not apply.
    smooth = jnp.abs(rise) < -1e-8 * curvature
    shift = jnp.where(smooth, rise, 0.0) / jax.lax.stop_gradient(jnp.where(smooth, -curvature, 1.0))
    return peak + shift - jax.lax.stop_gradient(shift)
