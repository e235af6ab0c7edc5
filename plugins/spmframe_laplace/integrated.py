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
# One-sided differences need shorter ones.
SHORT_STEP, SIMPLEX_STEP = 1e-6, 0.002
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
        return np.hstack([np.zeros(self.slopes.shape), self.root.T])


class IntegratedLikelihood:
    """ℓ as a function of the parameters' coordinates; −inf where the latent coordinates have no proper maximum.

    A `gentle` likelihood is one that is known to be far from any bound, where an error that vanishes would magnify the
    rounding. Its differences are one-sided, which takes half the gradients.
    """

    def __init__(self, target: Target, gentle: bool = False) -> None:
        self.target, self._size, self._gentle = target, target.n_parameters, gentle
        self._unit = np.eye(target.dimension - self._size)
        self._last: Point | None = None
        self._inverse = self._unit
        self._reach = np.where(target.bounds[:, 0] >= 0, REACH, np.inf)

    def __call__(self, parameters: np.ndarray) -> Point:
        within = self._within_reach(parameters)
        point = self._at(within)
        return point._replace(gradient=np.where(within == parameters, point.gradient, 0.0))

    def height(self, parameters: np.ndarray) -> float:
        """ℓ alone, at half the cost."""
        parameters = self._within_reach(parameters)
        with np.errstate(all="ignore"):
            try:
                position, value, gradient = self._latent_mode(parameters, 1e-4 if self._gentle else 1e-10)
                lower = np.linalg.cholesky(self._differences(position, gradient)[0])
                return float(np.fmax(value + _log_volume(lower), -np.inf))
            except np.linalg.LinAlgError:
                return -np.inf

    def _within_reach(self, parameters: np.ndarray) -> np.ndarray:
        return np.clip(parameters, self.target.mode - self._reach, self.target.mode + self._reach)

    def _at(self, parameters: np.ndarray) -> Point:
        with np.errstate(all="ignore"):
            try:
                point = self._expanded(*self._latent_mode(parameters, 1e-8 if self._gentle else 1e-10))
                if np.isfinite(point.value) and np.isfinite(point.gradient).all():
                    self._last, self._inverse = point, point.root @ point.root.T
                    return point
            except np.linalg.LinAlgError:
                pass
        position, latents = np.append(parameters, np.zeros(len(self._unit))), len(self._unit)
        return Point(-np.inf, np.zeros(self._size), position, np.zeros((latents, self._size)), np.eye(latents))

    def _latent_mode(self, parameters: np.ndarray, tolerance: float) -> tuple[np.ndarray, float, np.ndarray]:
        """The position there, with the density and its gradient.

        It is Newton's method, from zero, the last mode or where that was heading. The Hessian is renewed only when
        progress slows.
        """
        starts = np.zeros((3, self.target.dimension))
        starts[:, : self._size] = parameters
        if self._last:
            starts[:2, self._size :] = self._last.position[self._size :]
            starts[0, self._size :] += self._last.slopes @ (parameters - self._last.parameters)
        position, value, slopes = self._best(starts)
        inverse, earlier = self._inverse, np.inf
        for _ in range(MOST_STEPS):
            remaining = np.abs(gradient := slopes[self._size :]).max(initial=0.0)
            if not remaining > tolerance or 1e-6 > remaining >= earlier:
                return position, value, slopes
            if remaining > 0.2 * earlier:
                curvatures, axes = np.linalg.eigh(self._differences(position, slopes)[0])
                inverse = axes / np.maximum(np.abs(curvatures), 1e-3) @ axes.T
            step, earlier = np.append(np.zeros(self._size), inverse @ gradient), remaining
            moved = self._best((position + step)[None])
            # Close to the mode, a gain is smaller than the rounding of the value.
            if not moved[1] > value - 1e-9:
                moved = self._best(position + LENGTHS[:, None] * step)
            position, value, slopes = moved
        raise np.linalg.LinAlgError("The latent coordinates have no mode.")

    def _best(self, rows: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        values, gradients = self.target.gradients(rows)
        best = np.fmax(values, -np.inf).argmax()
        return rows[best], values[best], gradients[best]

    def _gradients(self, position: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """After each of these steps in the latent coordinates."""
        rows = position[None].repeat(len(steps), axis=0)
        rows[:, self._size :] += steps
        return self.target.gradients(rows)[1]

    def _differences(self, position: np.ndarray, gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """H, and ∂²f / ∂z ∂θ."""
        if self._gentle:
            both = (self._gradients(position, SHORT_STEP * self._unit) - gradient) / SHORT_STEP
        else:
            both = (self._gradients(position, STEP * self._unit) - self._gradients(position, -STEP * self._unit)) / (
                2 * STEP
            )
        return -(both[:, self._size :] + both[:, self._size :].T) / 2, both[:, : self._size]

    def _bends(self, position: np.ndarray, gradient: np.ndarray, root: np.ndarray) -> np.ndarray:
        """Σ ∇(vᵀ ∇²f v) over the columns v of `root`. Any steps serve whose sum is 0 and whose squares sum to I."""
        count = len(root)
        if self._gentle:
            last = 1 / math.sqrt(count + 1)
            steps = SIMPLEX_STEP * np.vstack([self._unit - (1 - last) / count, np.full(count, -last)])
        else:
            steps = WIDE_STEP * np.vstack([self._unit, -self._unit])
        return 2 * count / np.sum(steps**2) * np.sum(self._gradients(position, steps @ root.T) - gradient, axis=0)

    def _expanded(self, position: np.ndarray, value: float, gradient: np.ndarray) -> Point:
        """∇ ln det H = −Σ ∇(vᵀ ∇²f v), which second differences of the gradient give."""
        if not len(self._unit):
            return Point(float(value), gradient, position, np.zeros((0, self._size)), np.zeros((0, 0)))
        hessian, cross = self._differences(position, gradient)
        lower = np.linalg.cholesky(hessian)
        root = np.linalg.inv(lower).T
        slopes = root @ (root.T @ cross)
        total = gradient + self._bends(position, gradient, root) / 2
        value = value + _log_volume(lower)
        return Point(float(value), total[: self._size] + total[self._size :] @ slopes, position, slopes, root)


def _log_volume(lower: np.ndarray) -> float:
    """(d / 2) ln 2π − ½ ln det H, from Cholesky's factor of H."""
    return len(lower) / 2 * math.log(2 * math.pi) - np.log(np.diag(lower)).sum()
