"""From a position to named values: the parameters, and what varies by year other than biomass."""

import math
from typing import NamedTuple

import numpy as np

from spmframe.model.coordinates.transforms import constrain
from spmframe.model.equations.production import complete
from spmframe.model.equations.structure import Bounds, Data, Structure
from spmframe.numerics import Array, jax, jnp


class Values(NamedTuple):
    """`scalars` by name; `q` and `observation_variance` by group; `catch`, `productivity` and `q_drift` by year."""

    scalars: dict[str, Array]
    q: Array
    observation_variance: Array
    regime_productivity: Array
    catch: Array
    productivity: Array
    q_drift: Array


def take(vector: Array, places: tuple[int, ...]) -> Array:
    """vector[places], as runs of slices: the gradient of a gather is a scatter, which XLA keeps out of fast loops."""
    runs = np.split(np.array(places, dtype=int), np.flatnonzero(np.diff(places) != 1) + 1)
    return jnp.concatenate([vector[run[0] : run[-1] + 1] for run in runs]) if places else vector[:0]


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


def scalars(structure: Structure, data: Data, free: Array) -> dict[str, Array]:
    everything = jnp.concatenate([free, data.fixed])
    stated = {name: everything[place] for name, place in structure.scalars}
    limit = {"production_limit": data.options["production_limit"]} if structure.curve.limited else {}
    return complete(structure.curve, stated | limit)


def split_latents(structure: Structure, latents: Array) -> dict[str, Array]:
    sizes = structure.latent_sizes
    ends = np.cumsum(list(sizes.values()))
    return {name: latents[end - size : end] for (name, size), end in zip(sizes.items(), ends, strict=True)}


def named_values(structure: Structure, data: Data, free: Array, latents: dict[str, Array]) -> Values:
    everything = jnp.concatenate([free, data.fixed])
    named = scalars(structure, data, free)
    errors, regimes = take(everything, structure.errors), take(everything, structure.regimes)
    return Values(
        scalars=named,
        q=take(everything, structure.q),
        observation_variance=jnp.where(np.array(structure.error_is_variance, dtype=bool), errors, errors**2),
        regime_productivity=regimes,
        catch=_true_catch(structure, data, latents["catch"]),
        productivity=_productivity(structure, data, named, regimes, latents["productivity"]),
        q_drift=_q_drift(structure, data, named, latents["q"]),
    )


def _true_catch(structure: Structure, data: Data, normal: Array) -> Array:
    """reported · exp(sd · e), with e standard normal, or half-normal where catch is only under-reported."""
    if structure.catch_error is None:
        return data.years.catch
    if structure.catch_error == "under":
        # The half-normal's quantile, not |e|, which would give every year two mirrored modes.
        probability = (1 + jax.lax.erf(jnp.minimum(normal, 7.0) / math.sqrt(2))) / 2
        normal = math.sqrt(2) * jax.lax.erf_inv(probability)
    return data.years.catch * jnp.exp(data.years.catch_sd * normal)


def _productivity(structure: Structure, data: Data, named: dict[str, Array], regimes: Array, steps: Array) -> Array:
    """The factor on g(P). It is 1 in the last catch year, so r, MSY and Hmsy and their priors describe the present."""
    if structure.productivity_walks:
        return jnp.exp(named["productivity_sd"] * _walk(steps, data.years.last))
    return jnp.exp(jnp.sum(data.years.regime * jnp.log(regimes)[:, None], axis=0))


def _q_drift(structure: Structure, data: Data, named: dict[str, Array], steps: Array) -> Array:
    """The change in ln q of each drifting index since its first value."""
    steps = steps.reshape(-1, structure.n_years)
    return named["q_drift_sd"] * _walk(steps, data.options["drift_start"]) if len(steps) else steps


def _walk(steps: Array, anchor: Array) -> Array:
    """A random walk along the last axis, through 0 in the year that `anchor` marks."""
    _, walk = jax.lax.scan(lambda total, step: (total + step,) * 2, jnp.zeros(steps.shape[:-1]), steps.T)
    return walk.T - jnp.sum(walk.T * anchor, axis=-1, keepdims=True)
