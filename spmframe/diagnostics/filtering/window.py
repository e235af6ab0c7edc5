"""A few years of a stock as a function of their noise: all that the filter asks of the equations."""

from typing import NamedTuple

import numpy as np

from spmframe.compiling.rowwise import Rowwise
from spmframe.compiling.trees import mapped
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.observations import expected_indices, log_constraints
from spmframe.model.equations.step import LEAST_DEPLETION, State, first_year, step
from spmframe.model.equations.structure import Data, Structure
from spmframe.model.equations.trajectory import conditions
from spmframe.model.equations.values import Values, named_values
from spmframe.numerics import Array, jax, jnp

WIDTH = 4
# The wall as a slope in the log density, up which tempering can lead stocks that fall short of a catch.
WALL = 1e9
# Stands for ln 0, which could not be raised to a power of 0.
IMPOSSIBLE = -1e30


class Outcome(NamedTuple):
    """`locations` and `terms` are by row of the indices and year of the window.

    `terms` are log densities, with a last row for the stock itself: that it supplied the catch of the year before, and
    the priors on that year's status. `following` is the state in the window's second year. `held` has what the earlier
    years pass on to the window, and `survived` is 1 by year for a stock that had supplied the catches until then.
    """

    locations: Array
    terms: Array
    following: State
    held: Array
    survived: Array


def window(equations: Equations, free: np.ndarray, start: int) -> Rowwise:
    """The Outcome of WIDTH years from `start`, given the state then, their process noise and all the variations' noise.

    The first year's process noise counts only at the start of the series, where the state does not.
    """
    data, years = equations.data, slice(start, start + WIDTH)
    cells, by_year = mapped(lambda each: each[..., years], (data.cells, data.years))
    status = tuple(table | {"year": table["year"][years]} for table in data.status)
    given = data, data._replace(cells=cells, years=by_year, status=status), free, np.array(start)
    return Rowwise(_outcome, equations.structure, equations.structure.identity, given)


def values_of(structure: Structure, data: Data, free: Array, noise: Array) -> Values:
    """From the noise of all the variations, one after another."""
    return named_values(structure, data, free, jnp.split(noise, np.cumsum(structure.latent_sizes[1:]))[:-1])


def _outcome(structure: Structure, given: Array, state: State, process: Array, variations: Array) -> Outcome:
    whole, data, free, start = given
    values = values_of(structure, whole, free, variations)
    by_year = {name: getattr(values, name) for name in ("paths", "factors", "catch", "q_drift")}
    values = values._replace(**jax.tree.map(lambda x: jax.lax.dynamic_slice_in_dim(x, start, WIDTH, -1), by_year))
    states, left = _walk(structure, data, values, state, process, start)
    log_depletion = jnp.stack([each.log_depletion for each in states])
    locations, _, log_likelihoods = expected_indices(structure, data, values, log_depletion)
    own = _constraints(structure, data, values, log_depletion) + WALL * jnp.minimum(left - LEAST_DEPLETION, 0.0)
    terms = jnp.concatenate([log_likelihoods, own[None]])
    held = jnp.concatenate([jnp.stack(jax.tree.leaves(state)), *(path[:, 0] for path in values.paths)])
    # In the first window the paths are still being moved, and so are not held.
    held = jnp.where(start > 0, held, 0.0)
    survived = jnp.where(left > LEAST_DEPLETION, 1.0, 0.0)
    return Outcome(locations, jnp.where(terms > IMPOSSIBLE, terms, IMPOSSIBLE), states[1], held, survived)


def _walk(
    structure: Structure, data: Data, values: Values, state: State, noise: Array, start: Array
) -> tuple[list[State], Array]:
    """Each year's state, and what the catch before it left."""
    laws, catches, by_year = structure.laws, values.catch / values.capacity, conditions(data, values)
    years = [{name: each[at] for name, each in by_year.items()} for at in range(WIDTH)]
    first = first_year(laws, tuple(noise[0]), years[0], values.scalars).state
    states, left = [jax.tree.map(lambda new, old: jnp.where(start == 0, new, old), first, state)], [jnp.ones(())]
    for at in range(WIDTH - 1):
        pair = years[at], years[at + 1]
        arrival, _, remaining = step(laws, states[-1], catches[at], tuple(noise[at + 1]), pair, values.scalars)
        states.append(arrival.state)
        left.append(remaining)
    return states, jnp.stack(left)


def _constraints(structure: Structure, data: Data, values: Values, log_depletion: Array) -> Array:
    """The status priors and soft bounds, a year at a time."""

    def in_year(at: int) -> Array:
        years = data.years._replace(fished=data.years.fished * (np.arange(WIDTH) == at))
        status = tuple(table | {"used": table["used"] & (table["year"][at] > 0)} for table in data.status)
        return log_constraints(structure, data._replace(years=years, status=status), values, log_depletion)

    return jnp.where(data.options["prior_weight"] > 0, jnp.stack([in_year(at) for at in range(WIDTH)]), 0.0)
