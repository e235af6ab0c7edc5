"""What is compiled: from a position to the density and the path, and from parameters to Laplace's approximation."""

import math
from functools import partial
from typing import NamedTuple

from spmframe.model.coordinates.continuous import guide
from spmframe.model.coordinates.continuous.bending import bent
from spmframe.model.coordinates.continuous.linearising import Expansion, expand
from spmframe.model.coordinates.positions import free_values
from spmframe.model.equations.continuous import density
from spmframe.model.equations.continuous.density import Setting, Term
from spmframe.model.equations.continuous.step import FineState
from spmframe.model.equations.continuous.structure import FineData, FineStructure
from spmframe.model.equations.continuous.trajectory import Path, reported, run
from spmframe.numerics import Array, jax, jnp


class Given(NamedTuple):
    """What the parameters' coordinates stand for. `log_prior` is the density of those coordinates."""

    free: Array
    setting: Setting
    observed: list[Term]
    log_prior: Array


def log_density(structure: FineStructure, data: FineData, position: Array) -> Array:
    """The joint density of the parameters, the noises and the data, times the coordinates' Jacobian."""
    given = _given(structure, data, position)
    about = _reference(structure, data, position, given)
    states, squares = _guided(structure, position, given, about)
    of_noises = about.log_volume - squares / 2 - structure.n_points * math.log(2 * math.pi)
    value = given.log_prior + of_noises + density.log_likelihood(given.observed, states)
    # Euler's step can throw a stock to nothing, or to no number at all.
    return jnp.where(jnp.abs(value) + jnp.abs(states[0][-1]) < jnp.inf, value, -jnp.inf)


def trajectory(structure: FineStructure, data: FineData, position: Array) -> Path:
    given = _given(structure, data, position)
    states, _ = _guided(structure, position, given, _reference(structure, data, position, given))
    return reported(structure, data, given.free, given.setting, states)


def newton_step(structure: FineStructure, data: FineData, parameters: Array, states: Array, exact: Array) -> Array:
    """The step towards the states' mode, whether the Hessian is positive, and Laplace's approximation at its end."""
    given = _given(structure, data, parameters)
    about = expand(structure, given.setting, given.observed, states, exact)
    return about.step, about.is_convex, _log_marginal(given, about)


def marginal_gradient(
    structure: FineStructure, data: FineData, parameters: Array, states: Array, exact: Array
) -> Array:
    """Laplace's approximation and its gradient, given the states' mode. One step of Newton's shows how that moves."""

    def log_marginal(parameters: Array) -> Array:
        given = _given(structure, data, parameters)
        about = partial(expand, structure, given.setting, given.observed)
        return _log_marginal(given, about(states + about(states, 1.0).step, exact))

    return jax.value_and_grad(log_marginal)(parameters)


def state_variances(structure: FineStructure, data: FineData, parameters: Array) -> Array:
    """By point, those of ln P, of f and of the log of the running catch, given the parameters."""
    about = _reference(structure, data, parameters, _given(structure, data, parameters))
    found = guide.variances(about.points, about.guide.steering)
    return found[0], found[1], found[2] / about.states[2] ** 2


def _log_marginal(given: Given, about: Expansion) -> Array:
    return given.log_prior + about.log_likelihood - about.guide.cost + about.log_volume


def _given(structure: FineStructure, data: FineData, position: Array) -> Given:
    free, jacobian = free_values(structure.parameters, data.parameters, position)
    setting = density.setting_of(structure, data, free)
    bending = data.options["jacobian_weight"] * jnp.sum(jacobian - density.log_positive(data, free))
    log_prior = density.log_priors(structure, data, free, setting.values) + bending
    return Given(free, setting, density.terms(structure, data, setting), log_prior)


def _reference(structure: FineStructure, data: FineData, position: Array, given: Given) -> Expansion:
    """A guide that is not exact begins from the states that keep the fitted indices and catches as they were."""
    about, (states, log_k, level) = partial(expand, structure, given.setting, given.observed), data.reference
    if structure.exact:
        return about(states, 1.0)
    rise = level - mean_level(structure, data, position)
    states = states + jnp.stack([rise, log_k - jnp.log(given.setting.values.scalars["K"]) - rise])[:, None]

    def improved(_: Array, states: Array) -> Array:
        step = about(states, None).step
        return states + step * jax.lax.rsqrt(1 + step**2 / 2)

    return about(jax.lax.fori_loop(0, structure.refinements, improved, states), None)


def mean_level(structure: FineStructure, data: FineData, position: Array) -> Array:
    """The mean ln(qK) of the series that the data inform."""
    layout, scaled = structure.parameters, data.parameters.scaled_q
    return (scaled * position[layout.n_free - layout.n_free_q : layout.n_free]).sum() / (scaled.sum() + 1e-300)


def _guided(structure: FineStructure, position: Array, given: Given, about: Expansion) -> tuple[FineState, Array]:
    def noise(expected: FineState, each: Array) -> tuple[FineState, Array]:
        reference, steering, sds, latents, increments = each
        departure = tuple(mean - at for mean, at in zip(expected, reference, strict=True))
        moved, cost = bent(departure, steering, sds, latents, increments)
        return (reference[0] + moved[0], reference[1] + moved[1], *expected[2:]), cost

    latents = tuple(jnp.split(position[structure.parameters.n_free :], 2))
    increments = (about.points.catch, about.points.mortality)[: len(about.points.kept)]
    inputs = about.states, about.guide.steering, given.setting.sds, latents, increments
    return run(structure, given.setting, noise, inputs)
