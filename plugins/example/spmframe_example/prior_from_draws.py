"""A joint prior: priors = {"r, K": {"family": "from_draws", "draws": [[0.3, 1e5], ...]}}."""

import math
from collections.abc import Sequence

import numpy as np

from spmframe import InputError
from spmframe.interfaces import (
    JointPrior,
)
from spmframe.numerics import Array, jax, jnp


class FromDraws(JointPrior):
    """A normal kernel at the logarithm of each row of `draws`, such as an earlier assessment's.

    The kernels have Scott's width, and are drawn in so that the draws' mean and covariance are kept (West 1993).
    """

    name = "from_draws"

    def __init__(self, draws: Sequence[Sequence[float]]) -> None:
        table = np.array(draws, dtype=float)
        if table.ndim != 2 or len(table) < 20 or not np.all((table > 0) & (table < np.inf)):
            raise InputError(f"draws has the shape {table.shape}. Give 20 or more rows of positive numbers.")
        logs, width = np.log(table), len(table) ** (-1 / (table.shape[1] + 4))
        self.centres = logs.mean(axis=0) + math.sqrt(1 - width**2) * (logs - logs.mean(axis=0))
        self.root = width * np.linalg.cholesky(np.cov(logs.T, ddof=0))
        self.whitening = np.linalg.inv(self.root)

    def log_density(self, x: Array) -> Array:
        white = jnp.sum((jnp.log(x) - self.centres)[:, None] * self.whitening, axis=2)
        constant = jnp.sum(jnp.log(math.sqrt(2 * math.pi) * jnp.diag(self.root) * x)) + math.log(len(self.centres))
        return jax.nn.logsumexp(-jnp.sum(white**2, axis=1) / 2) - constant

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return np.exp(rng.choice(self.centres, size) + rng.standard_normal((size, len(self.root))) @ self.root.T)
