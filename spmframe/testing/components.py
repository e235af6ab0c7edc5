"""The checks of a Dynamics, an Observation and the priors."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from spmframe.interfaces import DelayedDynamics, Dynamics, JointPrior, Observation, Parameters, Prior
from spmframe.model.equations.callers import Curve
from spmframe.model.equations.premises import fault
from spmframe.model.equations.priors import Family, arguments_of
from spmframe.model.equations.step import LEAST_DEPLETION
from spmframe.numerics import Array, in_64_bits, jax, jnp
from spmframe.testing.distributions import (
    DRAWS,
    MASS_TOLERANCE,
    require_distribution,
    require_joint_distribution,
    seeded_draws,
)
from spmframe.testing.requirements import compiled, require, require_instance, require_smooth
from spmframe.testing.trials import trial_values

# Process error can take a stock from next to nothing to well above K.
DEPLETIONS = np.concatenate([np.geomspace(LEAST_DEPLETION, 0.05, 12), np.arange(2, 41) / 20])
LOCATIONS_AND_SDS = ((0.0, 0.2), (-7.0, 0.05), (4.0, 0.8))


@in_64_bits()
def check_dynamics(dynamics: Dynamics, parameters: Mapping[str, float] | None = None) -> None:
    """Production has finite, correct gradients, is nil at 0 and at K, and is largest at `peak`.

    It is tried at low, middle and high values of each default prior. `parameters` gives other values, and is needed
    for any parameter that has no default. Dynamics with memory must also have a smooth `surplus`, which under a steady
    catch is that production.
    """
    require_instance(dynamics, Dynamics)
    cases = trial_values(dynamics, dynamics.parameters, parameters or {})

    def production(depletion: Array, stated: Parameters) -> Array:
        return dynamics.production(depletion, {**stated, **dynamics.derived(stated)})

    def peak(ones: Array, stated: Parameters) -> Array:
        return ones * dynamics.peak({**stated, **dynamics.derived(stated)})

    if isinstance(dynamics, DelayedDynamics):
        _require_steady_surplus(dynamics, cases)
    require_smooth("production", production, DEPLETIONS, cases)
    require_smooth("peak", peak, np.ones(1), cases)
    curve, top, grid = compiled("production", production), compiled("peak", peak), np.linspace(LEAST_DEPLETION, 1, 2000)
    for case in cases:
        stated = float(top(1.0, case))
        values = curve(np.append(grid, [1e-100, stated]), case)
        highest, best = values[:-2].max(), grid[values[:-2].argmax()]
        require(highest > 0, f"Production is nowhere positive with {case}, so there is no MSY.")
        require(
            abs(values[-3]) < 1e-8 * highest, f"Production is {values[-3]:.3g} at P = 1, not 0: K is no equilibrium."
        )
        require(abs(values[-2]) < 1e-3 * highest, f"Production is {values[-2]:.3g} as P → 0, not 0, with {case}.")
        require(
            values[-1] > highest * (1 - 1e-9), f"peak is {stated:.4f} with {case}, but production peaks at {best:.4f}."
        )


def _require_steady_surplus(dynamics: DelayedDynamics, cases: list[dict[str, float]]) -> None:
    require(dynamics.memory >= 1, f"memory is {dynamics.memory}. Give it 1 or more, or subclass Dynamics.")
    years = np.linspace(1.0, 1.3, dynamics.memory + 1)

    def surplus(depletion: Array, case: tuple[Array, Parameters]) -> Array:
        rate, values = case[0], {**case[1], **dynamics.derived(case[1])}
        return jnp.vectorize(lambda each: dynamics.surplus(each * years, rate * each * years[::-1], values))(depletion)

    for case in cases:
        found = fault(Curve(dynamics, tuple(case), memory=dynamics.memory), case)
        require(not found, f"It {found}")
    require_smooth("surplus", surplus, DEPLETIONS, [(rate, case) for case in cases for rate in (0.1, 1.5)])


@in_64_bits()
def check_observation(observation: Observation, parameters: Mapping[str, float] | None = None) -> None:
    """The density of ln I integrates to one, matches `draw`, and has finite, correct gradients, as has `response`.

    The parameters' values are chosen as in `check_dynamics`.
    """
    require_instance(observation, Observation)
    cases = trial_values(observation, observation.parameters, parameters or {})
    require_smooth("response", observation.response, np.log(DEPLETIONS), cases)

    def log_density(log_index: Array, case: tuple[Array, Array, Parameters]) -> Array:
        return observation.log_density(log_index, *case)

    run = compiled("log_density", log_density)
    everywhere = [(*place, case) for case in cases for place in LOCATIONS_AND_SDS]
    require_smooth("log_density", log_density, np.linspace(-8, 6, 29), everywhere)
    for case in everywhere:
        _require_own_draws(observation, run, case)


def _require_own_draws(observation: Observation, log_density: Callable[..., np.ndarray], case: Any) -> None:
    """A fit draws for all its posterior draws (rows) and observations (columns) at once, and so does this."""
    location, sd, parameters = case
    shape = (DRAWS // 4, 4)
    by_row = {name: np.full((shape[0], 1), value) for name, value in parameters.items()}
    arrays = np.full(shape, location), np.full(shape, sd), by_row
    draws = seeded_draws("draw", lambda rng: observation.draw(rng, *arrays), shape)
    require_distribution("log_density", lambda x: log_density(x, case), draws.ravel(), (-math.inf, math.inf))


@in_64_bits()
def check_prior(prior: Prior) -> None:
    """The density integrates to one over `support`, has finite gradients, and matches `draw`, `cdf` and `quantile`."""
    require_instance(prior, Prior)
    draws = seeded_draws("draw", lambda rng: prior.draw(rng, DRAWS), (DRAWS,))
    # In a fit the float attributes are traced values.
    traced = partial(compiled("log_density", Family("", prior).log_density), arguments_of(prior))
    require_smooth("log_density", lambda x, _: prior.log_density(x), np.quantile(draws, np.arange(1, 40) / 40), [()])
    points, below = require_distribution("log_density", traced, draws, prior.support)
    gap = np.abs(prior.cdf(points) - below).max()
    require(gap < MASS_TOLERANCE, f"cdf differs from the integral of the density by up to {gap:.3g}.")
    gap = np.abs(prior.cdf(prior.quantile(below)) - below).max()
    require(gap < MASS_TOLERANCE, f"quantile is not the inverse of cdf: they differ by up to {gap:.3g}.")


@in_64_bits()
def check_joint_prior(prior: JointPrior) -> None:
    """The density has finite, correct gradients, and gives each of several regions the share of the draws in it."""
    require_instance(prior, JointPrior)
    shape = np.shape(prior.draw(np.random.default_rng(0), 3))
    require(len(shape) == 2 and shape[0] == 3, f"draw gave the shape {shape} for 3 draws, and not (3, parameters).")
    draws = seeded_draws("draw", lambda rng: prior.draw(rng, DRAWS), (DRAWS, shape[1]))
    for column in range(shape[1]):

        def along(x: Array, others: Array, column: int = column) -> Array:
            return jnp.vectorize(lambda each: prior.log_density(jnp.stack(others).at[column].set(each)))(x)

        require_smooth("log_density", along, np.quantile(draws[:, column], [0.3, 0.5, 0.7]), [tuple(draws[0])])
    traced = compiled("log_density", jax.vmap(Family("", prior).log_density, (None, 0)))
    require_joint_distribution(partial(traced, arguments_of(prior)), draws, prior.support)
