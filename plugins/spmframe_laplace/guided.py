"""A stand-in for the integrated likelihood that costs one gradient, where that costs hundreds.

In refined coordinates the latents' mode is close to 0 and their Hessian to the identity, so the density at z = 0 is a
Gauss-Newton form of Laplace's approximation. What it lacks is small and smooth, and is added as a quadratic.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spmframe.interfaces import Target
from spmframe_laplace.integrated import Point
from spmframe_laplace.maximum import Maximum

DIFFERENCE = 1e-5
MOST_STEPS, LONGEST_STEP = 25, 1.5
# On a ridge, so small a last step is taken on the expansion's word.
LAST_GAIN, LAST_STEP = 0.02, 0.3


class Expansion(NamedTuple):
    """A function's value, gradient and Hessian at each row of `parameters`."""

    parameters: np.ndarray
    value: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray

    def moved(self, steps: np.ndarray) -> "Expansion":
        bend = (steps[:, None] @ self.hessian)[:, 0]
        value = self.value + np.vecdot(steps, self.gradient + bend / 2)
        return Expansion(self.parameters + steps, value, self.gradient + bend, self.hessian)

    def has_arrived(self, steps: np.ndarray, enough: float) -> np.ndarray:
        """Whether each of Newton's steps would gain under `enough`."""
        return np.vecdot(steps, self.gradient) < 2 * enough


class GuidedLikelihood:
    """`correction` is the integrated likelihood less the density at z = 0, expanded about one point."""

    def __init__(self, target: Target, correction: Expansion | None = None) -> None:
        self.target, size = target, target.n_parameters
        self._latents = target.dimension - size
        self._correction = correction or Expansion(np.zeros(size), np.zeros(()), np.zeros(size), np.zeros((size, size)))
        self._sd = np.minimum(np.sqrt(np.diag(target.covariance)), 1.0)
        self._hessians: dict[bytes, np.ndarray] = {}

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

    def maxima(self, starts: np.ndarray, free: np.ndarray, enough: float) -> tuple[Expansion, np.ndarray]:
        """Newton's method from every row at once, each until a step would gain under `enough`; and that next step."""
        best, lengths = self.expanded(starts), np.ones(len(starts))
        lost = ~np.isfinite(best.value)
        best.hessian[lost], best.gradient[lost] = 0.0, 0.0
        steps = self._steps(best, free)
        for _ in range(MOST_STEPS):
            if not (going := np.flatnonzero(~best.has_arrived(steps, enough))).size:
                break
            shares = lengths[going] / np.maximum(np.abs(steps[going]).max(axis=1) / LONGEST_STEP, 1.0)
            tried = self.expanded(best.parameters[going] + shares[:, None] * steps[going])
            rose = tried.value >= best.value[going]
            higher, rows = Expansion(*(each[rose] for each in tried)), going[rose]
            for kept, new in zip((*best, steps), (*higher, self._steps(higher, free)), strict=True):
                kept[rows] = new
            lengths[going] = np.where(rose, np.minimum(2 * lengths[going], 1.0), lengths[going] / 4)
        return best, steps

    def climbs(self, starts: np.ndarray, covariances: Sequence[np.ndarray], free: np.ndarray) -> list[Point]:
        """As `maximum.climb` does roughly. Newton's method needs no guess at the covariance."""
        ends, steps = self.maxima(starts.copy(), free, LAST_GAIN)
        steps[~ends.has_arrived(steps, LAST_GAIN) | (np.abs(steps).max(axis=1) > LAST_STEP)] = 0.0
        ends = ends.moved(steps)
        self._hessians = {row.tobytes(): each for row, each in zip(ends.parameters, ends.hessian, strict=True)}
        latents, slopes, root = np.zeros(self._latents), np.zeros((self._latents, free.size)), np.eye(self._latents)
        return [
            Point(float(value), gradient, np.append(row, latents), slopes, root)
            for row, value, gradient in zip(*ends[:3], strict=True)
        ]

    def curvature(self, maximum: Maximum) -> tuple[np.ndarray, np.ndarray]:
        """As `maximum.curvature`."""
        if (whole := self._hessians.get(maximum.point.parameters.tobytes())) is None:
            whole = self.expanded(maximum.point.parameters[None]).hessian[0]
        hessian = -whole[maximum.free][:, maximum.free]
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
