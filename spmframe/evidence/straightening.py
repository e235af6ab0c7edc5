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
    """For each parameter, the piecewise-linear map that takes its row of `knots` to SCORES, and runs on beyond.

    Points are columns.
    """

    knots: np.ndarray

    @classmethod
    def identity(cls, size: int) -> "Straightening":
        return cls(np.tile(SCORES, (size, 1)))

    @classmethod
    def fitted(cls, points: np.ndarray, weights: np.ndarray, effective: float, least_sd: np.ndarray) -> "Straightening":
        """Knots at the weighted quantiles, shrunk to a straight line as far as their bends could be chance."""
        pairs = zip(np.argsort(points), points, strict=True)
        quantiles = np.array([np.interp(LEVELS, np.cumsum(weights[order]), x[order]) for order, x in pairs])
        sd = np.maximum(quantiles @ SCORES / (SCORES @ SCORES), least_sd)[:, None]
        line = quantiles.mean(axis=1, keepdims=True) + sd * SCORES
        bend = np.mean(((quantiles - line) / sd) ** 2, axis=1, keepdims=True)
        trust = np.minimum(bend / (bend + 6 / effective), 0.98)
        return cls(line + trust * (quantiles - line))

    def forward(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The scores of points, and each one's log Jacobian."""
        slope, intercept, log_slope = self._lines.take(self._pieces(points, self.knots), axis=1)
        return intercept + slope * points, log_slope.sum(axis=0)

    def backward(self, scores: np.ndarray) -> np.ndarray:
        slope, intercept = self._lines[:2].take(self._pieces(scores, SCORES[None]), axis=1)
        return (scores - intercept) / slope

    @cached_property
    def _lines(self) -> np.ndarray:
        """The slope, the intercept and the log slope of every piece, parameter after parameter."""
        slopes = np.diff(SCORES) / np.diff(self.knots, axis=1)
        return np.reshape([slopes, SCORES[:-1] - slopes * self.knots[:, :-1], np.log(slopes)], (3, -1))

    def _pieces(self, values: np.ndarray, knots: np.ndarray) -> np.ndarray:
        passed = np.sum(values >= knots.T[1:-1, :, None], axis=0, dtype=np.int8)
        return passed + (SCORES.size - 1) * np.arange(len(values))[:, None]
