"""The log density, and the programs that turn positions into named quantities."""

import math
from typing import NamedTuple

from spmframe.compiling.batches import map_rows
from spmframe.model.equations import observations
from spmframe.model.equations.priors import log_prior
from spmframe.model.equations.production import LEAST_DEPLETION
from spmframe.model.equations.structure import Data, Structure
from spmframe.model.equations.trajectory import States, states
from spmframe.model.equations.values import Values, free_values, named_values, split_latents
from spmframe.numerics import Array, jax, jnp

# How far the reference's ln P may rise above 0, or above its own central value if that is higher.
HEADROOM = 0.3


class Trajectory(NamedTuple):
    """One draw of everything but the indices. `free` has the free parameters' values, in order.

    `left` is by year, as in States. `survived` says whether the stock supplied all its catches.
    """

    free: Array
    values: Values
    log_depletion: Array
    deviation: Array
    harvested: Array
    log_constraints: Array
    left: Array
    survived: Array


def log_density(structure: Structure, data: Data, position: Array) -> Array:
    """ln p(parameters) + ln p(states | parameters) + ln p(indices | states) + the coordinates' log Jacobian.

    It is −inf unless the stock supplied every catch, and is not normalised again. There its gradient is that of what
    the first fatal catch left, which points back to survival.

    The option `prior_weight` is 1 for the posterior and 0 for the likelihood; `jacobian_weight` is 0 for a mode on
    the parameters' own scale.
    """
    free, jacobian = free_values(structure, data, position)
    latents = split_latents(structure, position[structure.n_free :])
    values, path = _unfold(structure, data, free, latents, _reference(structure, data, position))
    priors = jnp.sum(log_prior(structure.families, data.priors, free)) - data.options["log_mass"]
    priors += observations.log_constraints(structure, data, values, path.log_depletion)
    squares = jnp.sum(path.innovation**2) + sum(jnp.sum(z**2) for name, z in latents.items() if name != "process")
    constant = 0.5 * math.log(2 * math.pi) * (structure.dimension - structure.n_free)
    value = (
        jnp.where(data.options["prior_weight"] > 0, priors, 0.0)
        + data.options["jacobian_weight"] * jnp.sum(jacobian)
        + (jnp.sum(jnp.log(path.scale)) - 0.5 * squares - constant)
        + jnp.sum(observations.log_likelihoods(structure, data, values, path.log_depletion))
    )
    left = _finally_left(data, path)
    return jnp.where(left > LEAST_DEPLETION, value, left - jnp.inf)


def trajectory(structure: Structure, data: Data, position: Array) -> Trajectory:
    free, _ = free_values(structure, data, position)
    latents = split_latents(structure, position[structure.n_free :])
    return gathered(
        structure, data, free, *_unfold(structure, data, free, latents, _reference(structure, data, position))
    )


def trajectories(structure: Structure, data: Data, count: Array, positions: Array) -> Trajectory:
    return map_rows(lambda position: trajectory(structure, data, position), count, positions)


def gathered(structure: Structure, data: Data, free: Array, values: Values, path: States) -> Trajectory:
    constraints = observations.log_constraints(structure, data, values, path.log_depletion)
    harvested, survived = observations.harvested(data, values), _finally_left(data, path) > LEAST_DEPLETION
    return Trajectory(free, values, path.log_depletion, path.deviation, harvested, constraints, path.left, survived)


def expected_indices(structure: Structure, data: Data, count: Array, values: Values, log_depletion: Array) -> Array:
    """The location, the sd and the log-likelihood of every cell."""

    def cells(values: Values, log_depletion: Array) -> tuple[Array, Array, Array]:
        return (
            observations.locations(structure, data, values, log_depletion),
            jnp.sqrt(observations.variances(structure, data, values)),
            observations.log_likelihoods(structure, data, values, log_depletion),
        )

    return map_rows(cells, count, values, log_depletion)


def _reference(structure: Structure, data: Data, position: Array) -> Array:
    """Linear in the parameters, but levelling off above K.

    Near the wall, depletion climbs steeply with K. Carried on in a straight line, that would guide a large stock
    about a biomass of many times K, and so put it out of any sampler's reach.
    """
    log_depletion, sensitivity, centre = data.reference
    shift = jnp.sum(sensitivity * (position[: structure.n_free] - centre)[:, None], axis=0)
    room = jnp.maximum(-log_depletion, 0.0) + HEADROOM
    return log_depletion + shift * jax.lax.rsqrt(1 + jnp.where(shift > 0, shift / room, 0.0) ** 2)


def _unfold(
    structure: Structure, data: Data, free: Array, latents: dict[str, Array], reference: Array
) -> tuple[Values, States]:
    values = named_values(structure, data, free, latents)
    return values, states(structure, data, values, latents["process"], reference)


def _finally_left(data: Data, path: States) -> Array:
    return jnp.sum(jnp.where(data.years.last > 0, path.left, 0.0))
