"""Climbing Laplace's approximation from several starts in step, and its curvature at the top."""

from typing import NamedTuple

import numpy as np

from spmframe.model.coordinates.continuous.marginal import Marginal, Points

MOST_STEPS, MOST_CORRECTIONS = 250, 8
# The trust region's radius at first, at most, and where a climb has stalled. It is in the logs of the parameters.
FIRST_RADIUS, LARGEST_RADIUS, STALLED = 1.0, 2.0, 1e-4
DIFFERENCE = 1e-4
# In the objective: what Newton's method may leave ungained. That is about 1e-4 of a standard error.
UNGAINED = 1e-8
# A curvature under this is a standard error of more than 100, in the log.
FLAT = 1e-4


class Peak(NamedTuple):
    """One row of `point`, with minus the Hessian there over the `free` coordinates, and what a step would yet gain."""

    point: Points
    free: np.ndarray
    curvature: np.ndarray
    shortfall: float

    @property
    def value(self) -> float:
        return float(self.point.value[0])

    @property
    def is_curved(self) -> bool:
        return bool(np.linalg.eigvalsh(self.curvature).min(initial=np.inf) > FLAT)

    def root(self, least: float = FLAT) -> np.ndarray:
        """Rows of independent, standard directions, whose squares add up to the covariance. No curvature is `least`."""
        curvatures, axes = np.linalg.eigh(self.curvature)
        return (axes / np.sqrt(np.maximum(np.abs(curvatures), least))).T @ np.eye(self.free.size)[self.free]


def climb(marginal: Marginal, starts: np.ndarray, states: np.ndarray, basis: np.ndarray, enough: float) -> Points:
    """BFGS in a trust region, along the rows of `basis`. A climb ends when a step would gain less than `enough`."""
    here, size = marginal(starts, states, warm=False), len(basis)
    curvature, radius = np.tile(np.eye(size), (len(starts), 1, 1)), np.full(len(starts), FIRST_RADIUS)
    going = np.flatnonzero(np.isfinite(here.value))
    for _ in range(MOST_STEPS):
        slope = here.gradient[going] @ basis.T
        step, hope = _dogleg(slope, curvature[going], radius[going])
        goes = (radius[going] > STALLED) & ((hope > enough) | (np.abs(slope).max(axis=1) ** 2 > 100 * enough))
        if not (going := going[goes]).size:
            break
        step, slope, model = step[goes], slope[goes], curvature[going]
        there = marginal(here.parameters[going] + step @ basis, here.states[going])
        bend, length = (model @ step[..., None])[..., 0], np.linalg.norm(step, axis=1)
        share = (there.value - here.value[going]) / np.vecdot(slope - bend / 2, step)
        wider = np.where(share > 0.75, np.clip(2 * length, radius[going], LARGEST_RADIUS), radius[going])
        radius[going] = np.where(share > 0.1, wider, np.where(share > -1, 0.5, 0.25) * length)
        taken = share > 1e-4
        curvature[going[taken]] = _updated(model, step, slope - there.gradient @ basis.T)[taken]
        for old, new in zip(here, there, strict=True):
            old[going[taken]] = new[taken]
    return here


def peak_at(marginal: Marginal, point: Points, free: np.ndarray, ungained: float = UNGAINED) -> Peak:
    """Newton's method, with the Hessian from differences of the gradient: those of the objective lose too much."""
    for _ in range(MOST_CORRECTIONS):
        peak = Peak(point, free, _curvature(marginal, point, free), np.inf)
        white = peak.root() @ point.gradient[0]
        peak = peak._replace(shortfall=float(white @ white) / 2)
        if peak.shortfall < ungained:
            break
        step = white @ peak.root()
        lengths = np.array([[1.0], [0.5], [0.2], [0.05]]) / max(np.abs(step).max(), 1.0)
        tried = marginal(point.parameters + lengths * step, point.states)
        if not tried.value.max() > peak.value:
            break
        point = tried.rows([int(tried.value.argmax())])
    return peak


def _curvature(marginal: Marginal, point: Points, free: np.ndarray) -> np.ndarray:
    steps = DIFFERENCE * np.eye(free.size)[free]
    below, above = np.split(marginal(point.parameters + np.vstack([-steps, steps]), point.states).gradient[:, free], 2)
    return (below - above + (below - above).T) / (4 * DIFFERENCE)


def _dogleg(slope: np.ndarray, curvature: np.ndarray, radius: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Powell's step within each radius, and what the full step would gain."""
    full = np.linalg.solve(curvature, slope[..., None])[..., 0]
    bend = np.vecdot(slope, (curvature @ slope[..., None])[..., 0])
    steepest = slope * (np.vecdot(slope, slope) / (bend + 1e-300))[:, None]
    turn, room = full - steepest, radius**2 - np.vecdot(steepest, steepest)
    along, square = np.vecdot(steepest, turn), np.vecdot(turn, turn) + 1e-300
    share = np.clip((np.sqrt(np.maximum(along**2 + square * room, 0.0)) - along) / square, 0.0, 1.0) * (room > 0)
    step = steepest + share[:, None] * turn
    return step / np.maximum(np.linalg.norm(step, axis=1) / radius, 1.0)[:, None], np.vecdot(slope, full) / 2


def _updated(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """BFGS with Powell's damping, which keeps the curvature positive."""
    bend = (curvature @ step[..., None])[..., 0]
    expected, found = np.vecdot(step, bend), np.vecdot(step, change)
    is_damped = found < 0.1 * expected
    trust = np.where(is_damped, 0.9 * expected, 1.0) / np.where(is_damped, np.maximum(expected - found, 1e-300), 1.0)
    change = bend + trust[:, None] * (change - bend)
    gained = change[:, None] * change[..., None] / np.vecdot(step, change)[:, None, None]
    updated = curvature + gained - bend[:, None] * bend[..., None] / expected[:, None, None]
    # Next to a pole, rounding would otherwise leave it singular.
    return updated + 1e-12 * np.abs(updated).max(axis=(1, 2), keepdims=True) * np.eye(step.shape[1])
