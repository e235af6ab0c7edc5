"""The log density, and the programs that turn positions into named quantities."""

import math
from functools import partial
from typing import NamedTuple

from spmframe.compiling.batches import map_rows
from spmframe.model import observing
from spmframe.model.quantities import Values, free_values, named_values, split_latents
from spmframe.model.states import States, states
from spmframe.model.structure import Data, Structure
from spmframe.model.traced_priors import log_prior
from spmframe.numerics import Array, jnp


class Trajectory(NamedTuple):
    """One draw of everything but the indices. `free` has the free parameters' values, in order."""

    free: Array
    values: Values
    log_depletion: Array
    deviation: Array
    harvested: Array
    log_constraints: Array


def log_density(structure: Structure, data: Data, position: Array) -> Array:
    """ln p(parameters) + ln p(states | parameters) + ln p(indices | states) + the coordinates' log Jacobian.

    The option `prior_weight` is 1 for the posterior and 0 for the likelihood; `jacobian_weight` is 0 for a mode on
    the parameters' own scale.
    """
    free, jacobian = free_values(structure, data, position)
    latents = split_latents(structure, position[structure.n_free :])
    values, path = _unfold(structure, data, free, latents, _reference(structure, data, position))
    priors = jnp.sum(log_prior(structure.families, data.priors, free)) - data.options["log_mass"]
    priors += observing.log_constraints(structure, data, values, path.log_depletion)
    squares = jnp.sum(path.innovation**2) + sum(jnp.sum(z**2) for name, z in latents.items() if name != "process")
    constant = 0.5 * math.log(2 * math.pi) * (structure.dimension - structure.n_free)
    return (
        jnp.where(data.options["prior_weight"] > 0, priors, 0.0)
        + data.options["jacobian_weight"] * jnp.sum(jacobian)
        + (jnp.sum(jnp.log(path.scale)) - 0.5 * squares - constant)
        + jnp.sum(observing.log_likelihoods(structure, data, values, path.log_depletion))
    )


def trajectory(structure: Structure, data: Data, position: Array) -> Trajectory:
    free, _ = free_values(structure, data, position)
    return _trajectory(structure, data, free, position[structure.n_free :], _reference(structure, data, position))


def trajectories(structure: Structure, data: Data, count: Array, positions: Array) -> Trajectory:
    return map_rows(lambda position: trajectory(structure, data, position), count, positions)


def simulated_trajectories(structure: Structure, data: Data, count: Array, free: Array, normal: Array) -> Trajectory:
    """Forward from given parameter values and standard normal errors, without regard to any index."""
    return map_rows(partial(_trajectory, structure, data, reference=None), count, free, normal)


def expected_indices(structure: Structure, data: Data, count: Array, values: Values, log_depletion: Array) -> Array:
    """The location, the sd and the log-likelihood of every cell."""

    def cells(values: Values, log_depletion: Array) -> tuple[Array, Array, Array]:
        return (
            observing.locations(structure, data, values, log_depletion),
            jnp.sqrt(observing.variances(structure, data, values)),
            observing.log_likelihoods(structure, data, values, log_depletion),
        )

    return map_rows(cells, count, values, log_depletion)


def _reference(structure: Structure, data: Data, position: Array) -> Array:
    log_depletion, sensitivity, centre = data.reference
    return log_depletion + jnp.sum(sensitivity * (position[: structure.n_free] - centre)[:, None], axis=0)


def _unfold(
    structure: Structure, data: Data, free: Array, latents: dict[str, Array], reference: Array | None
) -> tuple[Values, States]:
    values = named_values(structure, data, free, latents)
    return values, states(structure, data, values, latents["process"], reference)


def _trajectory(structure: Structure, data: Data, free: Array, latents: Array, reference: Array | None) -> Trajectory:
    values, path = _unfold(structure, data, free, split_latents(structure, latents), reference)
    constraints = observing.log_constraints(structure, data, values, path.log_depletion)
    return Trajectory(free, values, path.log_depletion, path.deviation, observing.harvested(data, values), constraints)
