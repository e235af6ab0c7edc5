"""From a position to the model's trajectory and density."""

from functools import partial
from typing import NamedTuple

from spmframe.model.coordinates.linearising import guide_for
from spmframe.model.coordinates.transforms import constrain
from spmframe.model.equations.density import log_joint
from spmframe.model.equations.step import LEAST_DEPLETION, Steering
from spmframe.model.equations.structure import Bounds, Data, Structure
from spmframe.model.equations.trajectory import States, Trajectory, finally_left, gathered, states
from spmframe.model.equations.values import Noise, Values, named_values, scalars, split_noise
from spmframe.numerics import Array, jax, jnp

# How far the reference's ln P may rise above 0, or above its own central value if that is higher.
HEADROOM = 0.3


class Unfolded(NamedTuple):
    """What a position stands for, and the log Jacobian of its parameters and of its guided noise."""

    free: Array
    noise: Noise
    values: Values
    path: States
    of_parameters: Array
    of_noise: Array


def log_density(structure: Structure, data: Data, position: Array, reference: Array | None = None) -> Array:
    """The joint density, times the coordinates' Jacobian. `jacobian_weight` is 0 for a mode on the parameters' scale.

    It is −inf unless the stock supplied every catch, and is not normalised again. There its gradient is that of what
    the first fatal catch left, which points back to survival.
    """
    at = _unfold(structure, data, position, reference)
    jacobian = data.options["jacobian_weight"] * at.of_parameters + at.of_noise
    value, left = log_joint(structure, data, at.free, at.noise, at.values, at.path), finally_left(data, at.path)
    return jnp.where(left > LEAST_DEPLETION, value + jacobian, left - jnp.inf)


def trajectory(structure: Structure, data: Data, position: Array, reference: Array | None = None) -> Trajectory:
    """Without `left`, which would take a third of the draws' memory to say no more than `survived` does."""
    at = _unfold(structure, data, position, reference)
    return gathered(structure, data, at.free, at.values, at.path)._replace(left=jnp.zeros(0))


def guided_path(structure: Structure, data: Data, position: Array, reference: Array) -> tuple[Array, Array, Array]:
    """ln P by year, whether the stock survived, and its K, when this one trajectory guides the states."""
    found = trajectory(structure, data, position, reference)
    return found.log_depletion, found.survived, found.values.scalars["K"]


def guided_density(structure: Structure, data: Data, position: Array, path: Array, shift: Array) -> Array:
    """The log density when the reference is `path` moved by `shift`."""
    return log_density(structure, data, position, _shifted(path, shift))


def guided_gradient(structure: Structure, data: Data, position: Array, path: Array, shift: Array) -> tuple[Array, ...]:
    """That, and its gradients in the position and the shift."""
    value, gradients = jax.value_and_grad(partial(guided_density, structure, data), (0, 2))(position, path, shift)
    return value, *gradients


def _unfold(structure: Structure, data: Data, position: Array, reference: Array | None) -> Unfolded:
    free, jacobian = free_values(structure, data, position)
    noise = split_noise(structure, position[structure.n_free :])
    values = named_values(structure, data, free, noise.variations)
    if not noise.process:
        return Unfolded(free, noise, values, states(structure, data, values, ()), jnp.sum(jacobian), 0.0)
    guided, *others = noise.process
    reference = _reference(structure, data, position) if reference is None else reference
    guide = guide_for(structure, data, values, tuple(others), reference)
    steering = Steering(guide.on_state, guide.on_deviation)
    path = states(structure, data, values, (guide.offset + guide.scale * guided, *others), steering)
    return Unfolded(free, noise, values, path, jnp.sum(jacobian), _log_product(guide.scale))


def _log_product(by_year: Array) -> Array:
    """A logarithm costs as much as twenty products, so four years share one."""
    first, second, third, fourth = jnp.split(by_year, 4)
    return jnp.sum(jnp.log(first * second * third * fourth))


def free_values(structure: Structure, data: Data, position: Array) -> tuple[Array, Array]:
    """The free parameters' values and log Jacobians. A q that the data inform is sampled as ln(qK)."""
    split = structure.n_free - structure.n_free_q
    values, jacobian = constrain(position[:split], Bounds(*(each[:split] for each in data.bounds)))
    if not structure.n_free_q:
        return values, jacobian
    log_k = jnp.log(scalars(structure, data, jnp.concatenate([values, jnp.ones(structure.n_free_q)]))["K"])
    coordinates = position[split : structure.n_free] - data.scaled_q * log_k
    q, q_jacobian = constrain(coordinates, Bounds(*(each[split:] for each in data.bounds)))
    return jnp.concatenate([values, q]), jnp.concatenate([jacobian, q_jacobian])


def _reference(structure: Structure, data: Data, position: Array) -> Array:
    """Its shift is linear in the parameters."""
    log_depletion, sensitivity, centre = data.reference
    return _shifted(log_depletion, jnp.sum(sensitivity * (position[: structure.n_free] - centre)[:, None], axis=0))


def _shifted(log_depletion: Array, shift: Array) -> Array:
    """It levels off above K.

    Near the wall, depletion climbs steeply with K. Carried on in a straight line, that would guide a large stock
    about a biomass of many times K, and so put it out of any sampler's reach.
    """
    room = jnp.maximum(-log_depletion, 0.0) + HEADROOM
    return log_depletion + shift * jax.lax.rsqrt(1 + jnp.where(shift > 0, shift / room, 0.0) ** 2)
