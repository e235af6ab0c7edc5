"""What NUTS and HMC with jumps share: whitened coordinates, and the record of a transition."""

from typing import NamedTuple

from spmframe.numerics import Array, jnp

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
