"""A stand-in for the integrated likelihood that costs one gradient, where that costs hundreds.

In refined coordinates the latents' mode is close to 0 and their Hessian to the identity, so the density at z = 0 is a
Gauss-Newton form of Laplace's approximation. What it lacks is small and smooth, and is added as a quadratic.
"""

import math
from typing import NamedTuple

import numpy as np

from spmframe.interfaces import Target
from spmframe_laplace.integrated import Point
from spmframe_laplace.maximum import Maximum

DIFFERENCE = 1e-5
MOST_STEPS, LONGEST_STEP = 25, 1.5


class Expansion(NamedTuple):
    """A function's value, gradient and Hessian at each row of `parameters`."""

    parameters: np.ndarray
    value: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray


class GuidedLikelihood:
    """`correction` is the integrated likelihood less the density at z = 0, expanded about one point."""

    def __init__(self, target: Target, correction: Expansion | None = None) -> None:
        self.target, size = target, target.n_parameters
        self._latents = target.dimension - size
        self._correction = correction or Expansion(np.zeros(size), np.zeros(()), np.zeros(size), np.zeros((size, size)))
        self._sd = np.minimum(np.sqrt(np.diag(target.covariance)), 1.0)
        self._last: Expansion | None = None

    def at(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value and the gradient at each row of parameters."""
        positions = np.zeros((len(rows), self.target.dimension))
        positions[:, : rows.shape[1]] = rows
        density, slopes = self.target.gradients(positions)
        centre, value, gradient, hessian = self._correction
        bend = (gaps := rows - centre) @ hessian
        added = value + self._latents / 2 * math.log(2 * math.pi) + np.sum(gaps * (gradient + bend / 2), axis=1)
        return np.fmax(density + added, -np.inf), slopes[:, : rows.shape[1]] + gradient + bend

    def expanded(self, rows: np.ndarray) -> Expansion:
        count, size = rows.shape
        probes = DIFFERENCE * self._sd * np.eye(size + 1, size, -1)
        values, gradients = self.at((rows[:, None] + probes).reshape(-1, size))
        gradients = gradients.reshape(count, size + 1, size)
        hessian = (gradients[:, 1:] - gradients[:, :1]) / (DIFFERENCE * self._sd[:, None])
        usable = np.isfinite(values).reshape(count, -1).all(axis=1) & np.isfinite(hessian).all(axis=(1, 2))
        return Expansion(rows, np.where(usable, values[:: size + 1], -np.inf), gradients[:, 0], hessian)

    def maxima(self, starts: np.ndarray, free: np.ndarray, enough: float) -> tuple[Expansion, bool]:
        """Newton's method from every row at once; and whether each came to where a step would gain under `enough`."""
        best, lengths = self.expanded(starts), np.ones((len(starts), 1))
        for _ in range(MOST_STEPS * bool(np.isfinite(best.value).all())):
            steps = self._steps(best, free)
            if np.all(np.sum(steps * best.gradient, axis=1) < 2 * enough):
                return best, True
            steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / LONGEST_STEP, 1.0)
            tried = self.expanded(best.parameters + lengths * steps)
            rose = tried.value >= best.value
            for kept, new in zip(best, tried, strict=True):
                kept[rose] = new[rose]
            lengths = np.where(rose[:, None], np.minimum(2 * lengths, 1.0), lengths / 4)
        return best, False

    def climb(self, start: np.ndarray, covariance: np.ndarray, free: np.ndarray) -> Point:
        """As `maximum.climb` does roughly. Newton's method needs no guess at the covariance."""
        self._last = self.maxima(start[None].copy(), free, 2e-3)[0]
        position = np.append(self._last.parameters[0], np.zeros(self._latents))
        slopes = np.zeros((self._latents, start.size))
        return Point(float(self._last.value[0]), self._last.gradient[0], position, slopes, np.eye(self._latents))

    def curvature(self, maximum: Maximum) -> tuple[np.ndarray, np.ndarray]:
        """As `maximum.curvature`."""
        found, parameters = self._last, maximum.point.parameters
        if found is None or not np.array_equal(found.parameters[0], parameters):
            found = self.expanded(parameters[None])
        hessian = -found.hessian[0][maximum.free][:, maximum.free]
        return (hessian + hessian.T) / 2, np.abs(hessian - hessian.T)

    def _steps(self, at: Expansion, free: np.ndarray) -> np.ndarray:
        """Uphill also where the function is not concave."""
        sd = self._sd[free]
        scaled = at.hessian[:, free][:, :, free] * sd * sd[:, None]
        curvatures, axes = np.linalg.eigh(scaled + scaled.mT)
        along = ((at.gradient[:, free] * sd)[:, None] @ axes)[:, 0] / np.maximum(np.abs(curvatures) / 2, 1e-4)
        steps = np.zeros_like(at.gradient)
        steps[:, free] = (axes @ along[..., None])[..., 0] * sd
        return steps
