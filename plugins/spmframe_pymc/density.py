"""A target's density and gradient at one point, in as cheap a call as JAX allows.

PyMC asks for one gradient at a time, and passing JAX some forty small arrays takes longer than the gradient does.
So they travel as one vector, which the compiled program takes apart.
"""

import dataclasses
import math
import os
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from spmframe.interfaces import Target
from spmframe.numerics import Array, jax, jnp

FORKED = (
    "This model computes its density in JAX, which hangs in a forked process. "
    'Call pm.sample with cores=1, or with mp_ctx="spawn".'
)


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Packed:
    """A tree of arrays as one vector. `layout` has the shape and the type of each leaf."""

    vector: Array
    tree: Any = dataclasses.field(metadata={"static": True})
    layout: tuple[tuple[tuple[int, ...], str], ...] = dataclasses.field(metadata={"static": True})

    @classmethod
    def of(cls, arrays: Any) -> "Packed":
        leaves, tree = jax.tree.flatten(jax.tree.map(np.asarray, arrays))
        vector = jax.device_put(np.concatenate([leaf.ravel() for leaf in leaves], dtype=float))
        return cls(vector, tree, tuple((leaf.shape, leaf.dtype.name) for leaf in leaves))

    def unpacked(self) -> Any:
        pieces = jnp.split(self.vector, np.cumsum([math.prod(shape) for shape, _ in self.layout])[:-1])
        leaves = [piece.reshape(shape).astype(kind) for piece, (shape, kind) in zip(pieces, self.layout, strict=True)]
        return jax.tree.unflatten(self.tree, leaves)


class Whitened:
    """The target in coordinates w that are close to standard normal: position = centre + root · w.

    `root` is dense for the parameters and diagonal for the latent coordinates. The log Jacobian is included.
    `met_wall` is set whenever a point is asked for where the density is zero.
    """

    def __init__(self, target: Target) -> None:
        latents = target.dimension - target.n_parameters
        self.aim(target, np.append(target.mode, np.zeros(latents)), target.covariance, np.ones(latents))

    def aim(self, target: Target, centre: np.ndarray, covariance: np.ndarray, latent_sd: np.ndarray) -> None:
        """Change the coordinates in place, so that PyMC has nothing to compile again."""
        self.target, self.centre, self.covariance, self.latent_sd = target, centre, covariance, latent_sd
        size = target.n_parameters
        self.root = np.diag(np.append(np.zeros(size), latent_sd))
        self.root[:size, :size] = np.linalg.cholesky(covariance)
        packed = Packed.of((target.data, centre, self.root[:size, :size], latent_sd))
        executable = target.program(_value_and_gradient).load(packed, centre)

        # PyMC begins each transition by asking again for a point of the chain's last one.
        @lru_cache(maxsize=256)
        def at(white: bytes) -> np.ndarray:
            return np.asarray(executable(packed.vector, np.frombuffer(white)))

        self._at, self._process, self.met_wall = at, os.getpid(), False

    def __call__(self, white: np.ndarray) -> np.ndarray:
        """The log density, followed by its gradient."""
        self.check_process()
        both = self._at(white.tobytes()).copy()
        self.met_wall |= both[0] == -np.inf
        if np.isnan(both[0]):
            both[0] = -np.inf
        return both

    def check_process(self) -> None:
        if os.getpid() != self._process:
            raise RuntimeError(FORKED)

    def positions(self, white: np.ndarray) -> np.ndarray:
        return self.centre + white @ self.root.T

    def whitened(self, positions: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self.root, (positions - self.centre).T).T

    def __getstate__(self) -> tuple[Any, ...]:
        # A copy of the target holds no executables, and NumPy's arrays stay 64 bits wide in a new process.
        target = dataclasses.replace(self.target, data=jax.tree.map(np.asarray, self.target.data))
        return target, self.centre, self.covariance, self.latent_sd

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.aim(*state)


def _value_and_gradient(density: Callable[[Any, Array], Array], packed: Packed, white: Array) -> Array:
    def evaluate(number: Array, previous: Array) -> Array:
        # Whatever did not depend on the counter would be moved out of the loop, and run piece by piece.
        data, centre, root, latent_sd = dataclasses.replace(packed, vector=packed.vector + number).unpacked()
        size = len(root)

        def whitened(white: Array) -> Array:
            offset = jnp.concatenate([jnp.sum(root * white[:size], axis=1), latent_sd * white[size:]])
            return density(data, centre + offset)

        value, gradient = jax.value_and_grad(whitened)(previous[1:])
        jacobian = jnp.sum(jnp.log(jnp.sum(root * np.eye(size), axis=1))) + jnp.sum(jnp.log(latent_sd))
        return jnp.append(value + jacobian, gradient)

    # XLA makes one native function of a loop, so this is a loop of one pass, number 0, that it cannot foresee.
    passes = 1 - jnp.isnan(packed.vector[-1]).astype(int)
    return jax.lax.fori_loop(0, passes, evaluate, jnp.append(-jnp.inf, white))
