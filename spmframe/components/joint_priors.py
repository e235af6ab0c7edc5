"""The built-in joint prior."""

import math
from collections.abc import Sequence

import numpy as np

from spmframe.errors import InputError
from spmframe.interfaces import JointPrior
from spmframe.numerics import Array, jnp


class CorrelatedLognormal(JointPrior):
    """ln x ~ Normal(ln median, diag(log_sd) · correlation · diag(log_sd)).

    `correlation` is a matrix or, for two parameters, a number. That of ln r and ln K is usually negative.
    """

    name = "correlated_lognormal"

    def __init__(
        self, median: Sequence[float], log_sd: Sequence[float], correlation: float | Sequence[Sequence[float]]
    ) -> None:
        centre, sd, matrix = (np.array(each, dtype=float) for each in (median, log_sd, correlation))
        if centre.ndim != 1 or centre.shape != sd.shape or not np.all((centre > 0) & (sd > 0)):
            raise InputError(f"median and log_sd need a positive number for each parameter, not {median} and {log_sd}.")
        matrix = matrix if matrix.ndim else np.array([[1.0, matrix], [matrix, 1.0]])
        square = matrix.shape == (sd.size, sd.size) and np.allclose(matrix, matrix.T)
        if not (square and np.allclose(np.diag(matrix), 1) and np.linalg.eigvalsh(matrix).min() > 1e-12):
            raise InputError(
                f"correlation is {correlation}. Give a number between -1 and 1 for two parameters, or else a "
                "symmetric, positive definite matrix with a diagonal of ones."
            )
        self.log_median, self.root = np.log(centre), sd[:, None] * np.linalg.cholesky(matrix)
        self.whitening = np.linalg.inv(self.root)

    def log_density(self, x: Array) -> Array:
        white = jnp.sum(self.whitening * (jnp.log(x) - self.log_median), axis=1)
        return -jnp.sum(white**2 / 2 + jnp.log(math.sqrt(2 * math.pi) * jnp.diag(self.root) * x))

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return np.exp(self.log_median + rng.standard_normal((size, len(self.root))) @ self.root.T)
