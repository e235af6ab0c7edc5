"""Named values: the parameters, and what varies by year other than biomass."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from spmframe.interfaces import Parameters
from spmframe.model.equations.callers import Factor
from spmframe.model.equations.production import complete
from spmframe.model.equations.step import vector
from spmframe.model.equations.structure import Data, Structure
from spmframe.numerics import Array, jax, jnp

# The reference point that follows each quantity's anchored variations.
MOVES = {"productivity": "Hmsy", "K": "Bmsy"}


class Values(NamedTuple):
    """`scalars` and `labelled` parameters by name; `q` and `observation_variance` by group; the rest by year.

    `paths` has each variation's ln factor. `factors` are their products on productivity, K, process_sd, Hmsy and Bmsy,
    each only if it varies. `catch` is the true catch, and `q_drift` the ln factor on q of each drifting index.
    """

    scalars: dict[str, Array]
    labelled: dict[str, Array]
    q: Array
    observation_variance: Array
    paths: tuple[Array, ...]
    factors: dict[str, Array]
    catch: Array
    q_drift: Array

    @property
    def capacity(self) -> Array:
        """Each year's K."""
        return self.scalars["K"] * self.factors.get("K", 1.0)


class Noise(NamedTuple):
    """The latent coordinates: each of the process error's noises by year, and all of each variation's."""

    process: tuple[Array, ...]
    variations: list[Array]


def take(vector: Array, places: tuple[int, ...]) -> Array:
    """vector[places], as runs of slices: the gradient of a gather is a scatter, which XLA keeps out of fast loops."""
    runs = np.split(np.array(places, dtype=int), np.flatnonzero(np.diff(places) != 1) + 1)
    return jnp.concatenate([vector[run[0] : run[-1] + 1] for run in runs]) if places else vector[:0]


def scalars(structure: Structure, data: Data, free: Array) -> dict[str, Array]:
    everything, curve = jnp.concatenate([free, data.fixed]), structure.laws.curve
    stated = {name: everything[place] for name, place in structure.scalars}
    return complete(curve, stated | ({"production_limit": data.options["production_limit"]} if curve.limited else {}))


def split_noise(structure: Structure, latents: Array) -> Noise:
    process, *variations = jnp.split(latents, np.cumsum(structure.latent_sizes)[:-1])
    rows = jnp.split(process, structure.laws.process.noises) if structure.laws.process.noises else []
    return Noise(tuple(jnp.concatenate([jnp.zeros(structure.first_random), each]) for each in rows), variations)


def named_values(structure: Structure, data: Data, free: Array, noise: list[Array]) -> Values:
    everything, named = jnp.concatenate([free, data.fixed]), scalars(structure, data, free)
    errors, labelled = (
        take(everything, structure.errors),
        {name: take(everything, at) for name, at in structure.labelled},
    )
    each_one = zip(structure.laws.factors, data.inputs, data.anchors, noise, strict=True)
    paths = tuple(_paths(*each, named | labelled) for each in each_one)
    totals: dict[str, Array] = {}
    drift = [jnp.zeros(structure.n_years)] * max(structure.row_drift, default=0)
    for factor, path, indices in zip(structure.laws.factors, paths, structure.factor_drift, strict=True):
        for row, index in enumerate(indices):
            drift[index] = drift[index] + path[row]
        for name in affected(factor):
            totals[name] = totals.get(name, 0.0) + path[0]
    factors = {name: jnp.exp(each) for name, each in totals.items()}
    return Values(
        scalars=named,
        labelled=labelled,
        q=take(everything, structure.q),
        observation_variance=jnp.where(np.array(structure.error_is_variance, dtype=bool), errors, errors**2),
        paths=paths,
        catch=data.years.catch * factors.pop("catch", 1.0),
        factors=factors,
        q_drift=jnp.stack(drift) if drift else jnp.zeros((0, structure.n_years)),
    )


def affected(factor: Factor) -> list[str]:
    """The quantities of the stock that a variation multiplies."""
    moved = [MOVES[factor.quantity]] if factor.anchored and factor.quantity in MOVES else []
    return [] if factor.quantity == "q" else [factor.quantity, *moved]


def log_path(factor: Factor, inputs: Mapping[str, Array], noise: Array, parameters: Parameters) -> Array:
    """A variation's ln factor by year, before it is anchored, from noise of shape (year, noises)."""
    if not factor.memory:
        return jax.vmap(lambda year, own: factor.log_factor(year, own, jnp.zeros(0), parameters))(inputs, noise)

    def advance(past: tuple[Array, ...], year: Array) -> tuple[tuple[Array, ...], Array]:
        value = factor.log_factor(year[0], year[1], vector(past), parameters)
        return (value, *past[:-1]), value

    return jax.lax.scan(advance, (jnp.zeros(()),) * factor.memory, (inputs, noise))[1]


def _paths(factor: Factor, inputs: Mapping[str, Array], anchors: Array, noise: Array, parameters: Parameters) -> Array:
    """One for each row of `anchors`, which marks the year in which it is 0 if it is anchored."""
    by_row = noise.reshape(len(anchors), anchors.shape[1], factor.noises)
    paths = jax.vmap(lambda own: log_path(factor, inputs, own, parameters))(by_row)
    return paths - jnp.sum(paths * anchors, axis=1, keepdims=True) if factor.anchored else paths
