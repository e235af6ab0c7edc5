"""What both methods share: whitened coordinates, and running a block of transitions for each chain."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from spmframe.numerics import Array, jnp

BLOCK = 256
# An error in energy beyond which a path has diverged, as in Stan and NumPyro.
DIVERGENT_ENERGY = 1000.0


class Metric(NamedTuple):
    """A normal approximation to the target: dense for the parameters, diagonal for the latent coordinates.

    `root` is a square root of the parameters' covariance.
    """

    centre: Array
    root: Array
    inverse_root: Array
    latent_sd: Array

    def place(self, white: Array) -> Array:
        size = len(self.root)
        parameters = jnp.sum(self.root * white[:size], axis=1)
        return self.centre + jnp.concatenate([parameters, self.latent_sd * white[size:]])

    def whiten(self, position: Array) -> Array:
        size, offset = len(self.root), position - self.centre
        return jnp.concatenate([jnp.sum(self.inverse_root * offset[:size], axis=1), offset[size:] / self.latent_sd])


class Block(NamedTuple):
    """By transition. `met_wall` says that its path reached where the density is zero, which is not `diverging`."""

    position: Array
    lp: Array
    energy: Array
    acceptance_rate: Array
    n_steps: Array
    diverging: Array
    met_wall: Array
    step_size: Array


def rotated(white: Array, momentum: Array, angle: Array) -> tuple[Array, Array]:
    """The exact flow of a standard normal's Hamiltonian."""
    cos, sin = jnp.cos(angle), jnp.sin(angle)
    return cos * white + sin * momentum, cos * momentum - sin * white


def run_chains(program: Any, calls: Sequence[tuple[Any, ...]], count: int, threads: int) -> np.ndarray:
    """The first `count` rows that the program gives for each chain's arguments, as (chain, transition, column)."""
    program.load(*calls[0])

    def run(arguments: tuple[Any, ...]) -> np.ndarray:
        return np.asarray(program(*arguments))[:count]

    if threads == 1:
        return np.stack(list(map(run, calls)))
    with ThreadPoolExecutor(min(threads, len(calls))) as pool:
        return np.stack(list(pool.map(run, calls)))


def as_block(rows: np.ndarray, dimension: int) -> Block:
    """From rows that hold a position, and then the other fields of a Block in order."""
    block = Block(rows[..., :dimension], *np.moveaxis(rows[..., dimension:], -1, 0))
    return block._replace(n_steps=block.n_steps.astype(int), diverging=block.diverging > 0, met_wall=block.met_wall > 0)
