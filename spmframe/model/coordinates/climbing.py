"""Newton's method on the parameters' marginal density.

With the guide linearised about its own result, the density at z = 0 is a Gauss-Newton form of Laplace's
approximation to that marginal. Newton steps on the parameters therefore alternate with updates of the reference.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spmframe.interfaces.wall import brought_inside
from spmframe.model.coordinates.starts import Start
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.equations.structure import Reference

MAX_STEPS = 40
# Near the wall, a climb and its reference can chase each other. After this many steps the reference moves by halves.
UNDAMPED_STEPS = 8
HOPE = 4.0
DIFFERENCE = 1e-5
STEP_LENGTHS = np.array([1.5, 1.0, 0.5, 0.25, 0.1, 0.02, 0.004])


class Mode(NamedTuple):
    """A peak of the parameters' marginal density, and Laplace's approximation there."""

    position: np.ndarray
    covariance: np.ndarray
    reference: Reference
    log_mass: float

    def log_density(self, rows: np.ndarray) -> np.ndarray:
        """The approximation at rows of parameters, up to a constant that all modes share."""
        gaps = rows - self.position
        squares = np.sum(gaps @ np.linalg.inv(self.covariance) * gaps, axis=1)
        return self.log_mass - (np.linalg.slogdet(self.covariance)[1] + squares) / 2

    def is_near(self, position: np.ndarray) -> bool:
        """Whether it is no further off than this mode's own draws would usually be."""
        gap = position - self.position
        return bool(gap @ np.linalg.solve(self.covariance, gap) < gap.size)


def climb(
    target: ModelTarget,
    start: Start,
    scale: np.ndarray,
    known: Sequence[Mode] = (),
    held: np.ndarray | None = None,
    enough: float = 0.02,
    least_mass: float = -np.inf,
) -> Mode | None:
    """Newton's method with a line search. None if it fails, or arrives at a mode that is known.

    `scale` is each coordinate's spread under the prior. The parameters that `held` marks take no steps. It ends
    when a step gains less than `enough`, and the reference has settled about as well; or when it could not
    reach a log mass of `least_mass` if it gained several times more than its last step did.
    """
    size, mode = target.n_parameters, None
    position = np.append(start.parameters, np.zeros(target.dimension - size))
    probes = DIFFERENCE * scale * np.eye(size + 1, target.dimension, -1)
    path = np.full(target.structure.n_years, start.log_depletion)
    for number in range(MAX_STEPS):
        if any(each.is_near(position[:size]) for each in known):
            return None
        if (followed := _followed(target, path, position, probes, scale)) is None:
            break
        position, reference = followed
        guided, halfway = target.with_reference(reference), (path + reference.log_depletion) / 2
        density, gradients = guided.gradients(position + probes)
        if not (np.isfinite(density).all() and np.isfinite(gradients).all()):
            path = halfway
            continue
        covariance, log_volume = _covariance(gradients[:, :size], scale[:size])
        mode = Mode(position[:size], covariance, reference, density[0] + log_volume)
        step = _given(covariance, held) @ gradients[0, :size]
        settled = np.abs(reference.log_depletion - path).max() < np.sqrt(enough / 8)
        if settled and gradients[0, :size] @ step < enough:
            break
        tried = position[None].repeat(STEP_LENGTHS.size, axis=0)
        tried[:, :size] += STEP_LENGTHS[:, None] * (step / max(1.0, np.abs(step).max() / 1.5))
        gains = np.fmax(guided.gradients(tried)[0] - density[0], -np.inf)
        if settled and gains.max() < enough:
            break
        if number and mode.log_mass + HOPE * max(gains.max(), 1.0) < least_mass:
            break
        moved = tried[gains.argmax()] if gains.max() > 0 else position
        path = reference.log_depletion if number < UNDAMPED_STEPS else halfway
        path, position = path + np.clip((moved - position)[:size] @ reference.sensitivity, -0.5, 0.5), moved
    return mode


def _followed(
    target: ModelTarget, path: np.ndarray, position: np.ndarray, probes: np.ndarray, scale: np.ndarray
) -> tuple[np.ndarray, Reference] | None:
    """The position, brought inside the wall if need be, and as a reference its trajectory when `path` guides."""
    size = target.n_parameters
    paths, survived, _ = target.guided_paths(position + probes, path)
    if not survived.all():
        guided = target.with_reference(Reference(path, np.zeros((size, path.size)), position[:size]))
        if (inside := brought_inside(guided.gradients, position, scale)) is None:
            return None
        position, paths = inside, target.guided_paths(inside + probes, path)[0]
    return position, Reference(paths[0], (paths[1:] - paths[0]) / (DIFFERENCE * scale[:size, None]), position[:size])


def _covariance(gradients: np.ndarray, spread: np.ndarray) -> tuple[np.ndarray, float]:
    """The inverse of the finite-difference Hessian, made positive and no wider than the priors; and ln √det."""
    hessian = (gradients[0] - gradients[1:]) * spread / DIFFERENCE
    curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    root = spread[:, None] * axes / (sharpness := np.sqrt(np.abs(curvatures).clip(1.0, 1e12)))
    return root @ root.T, np.log(spread / sharpness).sum()


def _given(covariance: np.ndarray, held: np.ndarray | None) -> np.ndarray:
    """The covariance where the held parameters are known."""
    if held is None:
        return covariance
    rows = covariance[held]
    return covariance - rows.T @ np.linalg.solve(rows[:, held], rows)
