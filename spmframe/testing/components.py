"""The checks of a Dynamics, an Observation and a Prior."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from spmframe.errors import InputError, suggest
from spmframe.interfaces import Dynamics, Observation, Parameters, Prior
from spmframe.model.equations.callers import OF_THE_STOCK, REFERENCE_POINTS
from spmframe.model.equations.priors import Family, arguments_of
from spmframe.model.equations.production import LEAST_DEPLETION
from spmframe.model.specification.priors import make_prior
from spmframe.numerics import Array, in_64_bits
from spmframe.testing.distributions import DRAWS, MASS_TOLERANCE, require_distribution, seeded_draws
from spmframe.testing.requirements import compiled, require, require_instance, require_smooth

# Process error can take a stock from next to nothing to well above K.
DEPLETIONS = np.concatenate([np.geomspace(LEAST_DEPLETION, 0.05, 12), np.arange(2, 41) / 20])
LOCATIONS_AND_SDS = ((0.0, 0.2), (-7.0, 0.05), (4.0, 0.8))


@in_64_bits()
def check_dynamics(dynamics: Dynamics, parameters: Mapping[str, float] | None = None) -> None:
    """Production has finite, correct gradients, is nil at 0 and at K, and is largest at `peak`.

    It is tried at low, middle and high values of each default prior. `parameters` gives other values, and is needed
    for any parameter that has no default.
    """
    require_instance(dynamics, Dynamics)
    cases = _cases(dynamics, parameters or {})

    def production(depletion: Array, stated: Parameters) -> Array:
        return dynamics.production(depletion, {**stated, **dynamics.derived(stated)})

    def peak(ones: Array, stated: Parameters) -> Array:
        return ones * dynamics.peak({**stated, **dynamics.derived(stated)})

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


@in_64_bits()
def check_observation(observation: Observation, parameters: Mapping[str, float] | None = None) -> None:
    """The density of ln I integrates to one, matches `draw`, and has finite, correct gradients, as has `response`.

    The parameters' values are chosen as in `check_dynamics`.
    """
    require_instance(observation, Observation)
    cases = _cases(observation, parameters or {})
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


def _cases(component: Dynamics | Observation, given: Mapping[str, float]) -> list[dict[str, float]]:
    """The parameters in use, at the 10%, 50% and 90% points of their default priors unless they are given."""
    declared = component.parameters
    shared = OF_THE_STOCK | (REFERENCE_POINTS if isinstance(component, Observation) else {})
    for name in given.keys() - declared.keys() - shared.keys():
        raise InputError(f"'{component.name}' declares no parameter '{name}'. {suggest(name, declared)}")
    replaced = {declared[name].replaces for name in given.keys() & declared.keys()}
    columns: dict[str, Any] = {}
    for name, parameter in declared.items():
        if name in replaced or (parameter.replaces and name not in given):
            continue
        stated = given.get(name, parameter.default)
        if stated is None:
            raise InputError(f"{name} has no default. Give the check a value for it: parameters={{'{name}': ...}}.")
        if isinstance(stated, Mapping):
            columns[name] = make_prior(stated, parameter.domain).quantile(np.array([0.1, 0.5, 0.9]))
        else:
            low, high = parameter.domain
            require(low < stated < high, f"{name} = {stated} is outside its own domain, {parameter.domain}.")
            columns[name] = np.full(3, stated)
    rows = dict.fromkeys(tuple(float(column[row]) for column in columns.values()) for row in range(3))
    shared = {name: float(given.get(name, value)) for name, value in shared.items()}
    return [shared | dict(zip(columns, row, strict=True)) for row in rows]
