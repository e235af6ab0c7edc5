"""Making each parameter's marginal distribution roughly normal.

An error that may be nothing has a long plateau on the log scale. A mixture cannot follow ten such parameters at
once, but a map of each one's own can.
"""

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

SCORES = np.array([-2.2, -1.6, -1.0, -0.5, 0.0, 0.5, 1.0, 1.6, 2.2])
LEVELS = np.array([NormalDist().cdf(score) for score in SCORES])


@dataclass(frozen=True, eq=False)
class Straightening:
    """For each parameter, the piecewise-linear map that takes its row of `knots` to SCORES, and runs on beyond."""

    knots: np.ndarray

    @classmethod
    def identity(cls, size: int) -> "Straightening":
        return cls(np.tile(SCORES, (size, 1)))

    @classmethod
    def fitted(cls, rows: np.ndarray, weights: np.ndarray, effective: float, least_sd: np.ndarray) -> "Straightening":
        """Knots at the weighted quantiles, shrunk to a straight line as far as their bends could be chance."""
        order = np.argsort(rows, axis=0).T
        quantiles = np.array(
            [np.interp(LEVELS, np.cumsum(weights[each]), x[each]) for each, x in zip(order, rows.T, strict=True)]
        )
        sd = np.maximum(quantiles @ SCORES / (SCORES @ SCORES), least_sd)[:, None]
        line = quantiles.mean(axis=1, keepdims=True) + sd * SCORES
        bend = np.mean(((quantiles - line) / sd) ** 2, axis=1, keepdims=True)
        trust = np.minimum(bend / (bend + 6 / effective), 0.98)
        return cls(line + trust * (quantiles - line))

    @cached_property
    def slopes(self) -> np.ndarray:
        """By parameter and piece."""
        return np.diff(SCORES) / np.diff(self.knots, axis=1)

    def forward(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The scores of rows of parameters, and each row's log Jacobian."""
        piece = np.sum(rows >= self.knots.T[1:-1, None], axis=0)
        columns = np.arange(len(self.knots))
        slopes = self.slopes[columns, piece]
        return SCORES[piece] + slopes * (rows - self.knots[columns, piece]), np.log(slopes).sum(axis=1)

    def backward(self, scores: np.ndarray) -> np.ndarray:
        piece, columns = np.searchsorted(SCORES[1:-1], scores, side="right"), np.arange(len(self.knots))
        return self.knots[columns, piece] + (scores - SCORES[piece]) / self.slopes[columns, piece]
