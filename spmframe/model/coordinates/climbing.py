"""Newton's method on the parameters' marginal density, from several starts in step.

With the guide linearised about its own result, the density at z = 0 is a Gauss-Newton form of Laplace's
approximation to that marginal. Newton steps on the parameters therefore alternate with updates of the reference.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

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
STEP_LENGTHS = np.array([0.0, 1.5, 1.0, 0.5, 0.25, 0.1, 0.02, 0.004])


class Mode(NamedTuple):
    """A peak of the parameters' marginal density, and Laplace's approximation there."""

    position: np.ndarray
    covariance: np.ndarray
    reference: Any
    log_mass: float

    def log_density(self, rows: np.ndarray) -> np.ndarray:
        """The approximation at rows of parameters, up to a constant that all modes share."""
        gaps = rows - self.position
        squares = np.sum(gaps @ np.linalg.inv(self.covariance) * gaps, axis=1)
        return self.log_mass - (np.linalg.slogdet(self.covariance)[1] + squares) / 2

    def is_near(self, rows: np.ndarray) -> bool:
        """Whether any is no further off than this mode's own draws would usually be."""
        gaps = rows - self.position
        return bool(np.vecdot(gaps, np.linalg.solve(self.covariance, gaps.T).T).min() < self.position.size)


class Aim(NamedTuple):
    """When a climb ends: once a step gains less than `enough`, and the reference has settled about as well; or once it
    could not reach a log mass of `least_mass` if it gained several times more than its last step did.

    `held` marks, by start, the parameters that take no steps. With none, only distinct modes are kept.
    """

    enough: float = 0.02
    least_mass: float = -np.inf
    held: np.ndarray | None = None


class _Survey(NamedTuple):
    """By climb: where it stands, the trajectory that results, and the density's shape when that is the reference."""

    position: np.ndarray
    path: np.ndarray
    sensitivity: np.ndarray
    gradient: np.ndarray
    covariance: np.ndarray
    log_mass: np.ndarray

    def mode(self, row: int) -> Mode:
        parameters = self.position[row, : self.gradient.shape[1]]
        reference = Reference(self.path[row], self.sensitivity[row], parameters)
        return Mode(parameters, self.covariance[row], reference, self.log_mass[row])


def climb(target: ModelTarget, starts: Sequence[Start], scale: np.ndarray, aim: Aim) -> list[Mode | None]:
    """Newton's method with a line search. None for a start that fails, or that arrives at another's mode.

    `scale` is each coordinate's spread under the prior.
    """
    size, modes = target.n_parameters, list[Mode | None]([None] * len(starts))
    trails = [[each.parameters] for each in starts]
    position, path = np.zeros((len(starts), target.dimension)), np.empty((len(starts), target.structure.n_years))
    for row, start in enumerate(starts):
        position[row, :size], path[row] = start
    going = np.arange(len(starts))
    for number in range(MAX_STEPS):
        here, alive = _surveyed(target, position, path, scale)
        usable = alive & np.isfinite(here.log_mass)
        step = _steps(here, None if aim.held is None else aim.held[going])
        settled = np.abs(here.path - path).max(axis=1) < np.sqrt(aim.enough / 8)
        arrived = settled & (np.vecdot(here.gradient, step) < aim.enough)
        gain, move = (np.zeros(going.size), 0 * step) if arrived.all() else _searched(target, here, step)
        arrived |= settled & (gain < aim.enough)
        hopeless = (number > 0) & (here.log_mass + HOPE * np.maximum(gain, 1.0) < aim.least_mass)
        done = ~alive | (usable & (arrived | hopeless)) | (number == MAX_STEPS - 1)
        for row in np.flatnonzero(usable).tolist():
            modes[going[row]] = here.mode(row)
        path = np.where((usable & (number < UNDAMPED_STEPS))[:, None], here.path, (path + here.path) / 2)
        path += np.clip((move[:, None] @ here.sensitivity)[:, 0], -0.5, 0.5)
        position = here.position.copy()
        position[:, :size] += move
        for row in np.flatnonzero(~done).tolist():
            trails[going[row]].append(position[row, :size])
            # The first start's mode is always kept, so a climb that reaches it need go no further.
            if aim.held is None and modes[0] and (going[0] > 0 or done[0]):
                done[row] = modes[0].is_near(position[row : row + 1, :size])
        going, position, path = going[~done], position[~done], path[~done]
        if not going.size:
            break
    return _distinct(modes, trails) if aim.held is None else modes


def _distinct(modes: list[Mode | None], trails: list[list[np.ndarray]]) -> list[Mode | None]:
    """Without those whose way led through an earlier start's mode. Next to the wall, they may stall beyond it."""
    kept: list[Mode | None] = []
    for mode, trail in zip(modes, trails, strict=True):
        kept.append(None if any(each and each.is_near(np.array(trail)) for each in kept) else mode)
    return kept


def _surveyed(
    target: ModelTarget, position: np.ndarray, path: np.ndarray, scale: np.ndarray
) -> tuple[_Survey, np.ndarray]:
    """With whether each climb is inside the wall, where it is brought if need be. An unusable one has no log mass."""
    size, alive = target.n_parameters, np.ones(len(position), dtype=bool)
    probes = DIFFERENCE * scale * np.eye(size + 1, target.dimension, -1)
    paths, survived, _ = target.guided_paths(position[:, None] + probes, path[:, None])
    for row in np.flatnonzero(~survived.all(axis=1)):
        inside = brought_inside(partial(_gradients, target, path[row]), position[row], scale)
        if inside is None:
            alive[row], paths[row] = False, path[row]
        else:
            position[row], paths[row] = inside, target.guided_paths(inside + probes, path[row])[0]
    shifts = paths - paths[:, :1]
    sensitivity = shifts[:, 1:] / (DIFFERENCE * scale[:size, None])
    density, direct, by_shift = target.guided(position[:, None] + probes, paths[:, :1], shifts)
    with np.errstate(invalid="ignore"):
        gradients = direct[..., :size] + by_shift @ sensitivity.mT
    unusable = ~np.isfinite(density).all(axis=1) | ~np.isfinite(gradients).all(axis=(1, 2))
    gradients[unusable], sensitivity[unusable], density[unusable] = 0.0, 0.0, -np.inf
    covariance, log_volume = _covariances(gradients, scale[:size])
    return _Survey(position, paths[:, 0], sensitivity, gradients[:, 0], covariance, density[:, 0] + log_volume), alive


def _gradients(target: ModelTarget, path: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    density, gradients, _ = target.guided(rows, path, np.zeros_like(path))
    return density, gradients


def _covariances(gradients: np.ndarray, spread: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of each finite-difference Hessian, made positive and no wider than the priors; and ln √det."""
    hessian = (gradients[:, :1] - gradients[:, 1:]) * (spread / (2 * DIFFERENCE))
    curvatures, axes = np.linalg.eigh(hessian + hessian.mT)
    sharpness = np.sqrt(np.minimum(np.maximum(np.abs(curvatures), 1.0), 1e12))
    root = spread[:, None] * axes / sharpness[:, None]
    return root @ root.mT, np.log(spread / sharpness).sum(axis=1)


def _steps(here: _Survey, held: np.ndarray | None) -> np.ndarray:
    """Newton's, by the covariance where the held parameters are known."""
    step = here.covariance @ here.gradient[..., None]
    if held is not None:
        among_held = np.where(held[:, None] & held[..., None], here.covariance, np.eye(held.shape[1]))
        step -= here.covariance @ np.linalg.solve(among_held, step * held[..., None])
    return step[..., 0]


def _searched(target: ModelTarget, here: _Survey, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The most that any length of each step gains, and the move that does so."""
    moves = STEP_LENGTHS[:, None] * (step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / 1.5, 1.0))[:, None]
    tried = here.position[:, None].repeat(STEP_LENGTHS.size, axis=1)
    tried[..., : step.shape[1]] += moves
    heights = np.fmax(target.guided_density(tried, here.path[:, None], moves @ here.sensitivity), -1e300)
    return heights.max(axis=1) - heights[:, 0], moves[np.arange(len(moves)), heights.argmax(axis=1)]
