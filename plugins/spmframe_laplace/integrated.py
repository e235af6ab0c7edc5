"""The likelihood with the latent coordinates integrated out by Laplace's approximation (Skaug and Fournier 2006).

    ℓ(θ) = f(θ, ẑ) − ½ ln det H + (d / 2) ln 2π,     ẑ = argmax f(θ, z),     H = −∂²f / ∂z² at ẑ

The map from z to the log states has a Jacobian that is constant in z, so this is the approximation over log states
too. In z, H is close to the identity, and differences of the compiled gradient give it to many digits.
"""

import math
from typing import NamedTuple

import numpy as np

from spmframe.interfaces import Target

# A second difference magnifies rounding by 1 / step², and the density is near enough to normal in z for a wide step.
STEP, WIDE_STEP = 1e-4, 0.02
MOST_STEPS = 60
LENGTHS = 0.4 ** np.arange(10)
# A positive parameter that is exp(16) times smaller than at the posterior's mode is as good as zero. Much further,
# the rounding of an error so small would pass for a gain in likelihood.
REACH = 16.0


class Point(NamedTuple):
    """ℓ and its gradient at some parameters. `position` ends in ẑ, `slopes` is dẑ/dθ, and root · rootᵀ = H⁻¹."""

    value: float
    gradient: np.ndarray
    position: np.ndarray
    slopes: np.ndarray
    root: np.ndarray

    @property
    def parameters(self) -> np.ndarray:
        return self.position[: self.gradient.size]

    @property
    def tangents(self) -> np.ndarray:
        """By parameter: how the whole position moves with it."""
        return np.hstack([np.eye(self.gradient.size), self.slopes.T])

    @property
    def latent_directions(self) -> np.ndarray:
        """Rows whose outer products add up to the position's covariance, given the parameters."""
        return np.pad(self.root.T, ((0, 0), (self.gradient.size, 0)))


class IntegratedLikelihood:
    """ℓ as a function of the parameters' coordinates; −inf where the latent coordinates have no proper maximum."""

    def __init__(self, target: Target) -> None:
        self.target, self._size = target, target.n_parameters
        self._axes = np.eye(target.dimension)[self._size :]
        self._last = np.zeros(len(self._axes))
        self._reach = np.where(target.bounds[:, 0] >= 0, REACH, np.inf)

    def __call__(self, parameters: np.ndarray) -> Point:
        within = np.clip(parameters, self.target.mode - self._reach, self.target.mode + self._reach)
        point = self._at(within)
        return point._replace(gradient=np.where(within == parameters, point.gradient, 0.0))

    def _at(self, parameters: np.ndarray) -> Point:
        with np.errstate(all="ignore"):
            try:
                point = self._expanded(self._latent_mode(parameters))
                if np.isfinite(point.value) and np.isfinite(point.gradient).all():
                    self._last = point.position[self._size :]
                    return point
            except np.linalg.LinAlgError:
                pass
        position, latents = np.append(parameters, 0 * self._last), len(self._axes)
        return Point(-np.inf, np.zeros(self._size), position, np.zeros((latents, self._size)), np.eye(latents))

    def _latent_mode(self, parameters: np.ndarray) -> np.ndarray:
        """Newton's method, from the last mode or from zero. The Hessian is renewed only when progress slows."""
        starts = np.array([np.append(parameters, latents) for latents in (self._last, 0 * self._last)])
        if not len(self._axes):
            return starts[0]
        position, value, gradient = self._best(starts)
        inverse, earlier = np.eye(len(self._axes)), np.inf
        for _ in range(MOST_STEPS):
            remaining = np.abs(gradient).max()
            if not remaining > 1e-10 or 1e-6 > remaining >= earlier:
                return position
            if remaining > 0.2 * earlier:
                curvatures, axes = np.linalg.eigh(self._differences(position)[0])
                inverse = axes / np.maximum(np.abs(curvatures), 1e-3) @ axes.T
            step, earlier = inverse @ gradient @ self._axes, remaining
            moved = self._best((position + step)[None])
            # Close to the mode, a gain is smaller than the rounding of the value.
            if not moved[1] > value - 1e-9:
                moved = self._best(position + LENGTHS[:, None] * step)
            position, value, gradient = moved
        raise np.linalg.LinAlgError("The latent coordinates have no mode.")

    def _best(self, rows: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        values, gradients = self.target.gradients(rows)
        best = np.argmax(np.where(np.isnan(values), -np.inf, values))
        return rows[best], values[best], gradients[best, self._size :]

    def _either_side(self, position: np.ndarray, steps: np.ndarray) -> list[np.ndarray]:
        return np.split(self.target.gradients(np.vstack([position + steps, position - steps]))[1], 2)

    def _differences(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """H, and ∂²f / ∂z ∂θ."""
        ahead, behind = self._either_side(position, STEP * self._axes)
        cross, own = np.hsplit((ahead - behind) / (2 * STEP), [self._size])
        return -(own + own.T) / 2, cross

    def _expanded(self, position: np.ndarray) -> Point:
        """∇ ln det H = −Σ ∇(vᵀ ∇²f v) over the columns v of `root`: second differences of the gradient."""
        (value,), (gradient,) = self.target.gradients(position[None])
        if not len(self._axes):
            return Point(float(value), gradient, position, np.zeros((0, self._size)), np.zeros((0, 0)))
        hessian, cross = self._differences(position)
        lower = np.linalg.cholesky(hessian)
        root = np.linalg.inv(lower).T
        slopes = root @ (root.T @ cross)
        ahead, behind = self._either_side(position, WIDE_STEP * root.T @ self._axes)
        total = gradient + 0.5 * np.sum(ahead - 2 * gradient + behind, axis=0) / WIDE_STEP**2
        value = value - np.log(np.diag(lower)).sum() + len(root) / 2 * math.log(2 * math.pi)
        return Point(float(value), total[: self._size] + total[self._size :] @ slopes, position, slopes, root)
