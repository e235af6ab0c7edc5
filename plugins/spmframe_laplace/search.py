"""From the starts to the maximum and its ridge: by a shortcut where the likelihood is regular, or else in full."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from spmframe import InputError
from spmframe.interfaces import Settings, Target
from spmframe_laplace.guided import Expansion, GuidedLikelihood
from spmframe_laplace.integrated import IntegratedLikelihood, Point
from spmframe_laplace.maximum import PROBE, Maximum, climb, curvature, released, settle
from spmframe_laplace.ridge import Ridge, Surface, corrected, trace
from spmframe_laplace.uncertainty import Normal, normal_at

# A wide start that is this much lower than the mode may lie past a collapse, where there is no slope to follow.
HOPELESS = 100.0
# In log-likelihood: what the shortcut may leave ungained, and how far it must fall on every side of a regular maximum.
UNGAINED, FALL = 1e-7, 0.5
# A start's climb on the stand-in ends when a step would gain less than this.
ARRIVAL = 1e-3
MOST_CORRECTIONS = 8
# The step of the differences that give the correction's curvature, in standard errors.
NUDGE = 0.01
# The latents' sds given the parameters must be within this factor of 1, as the stand-in takes them to be.
LATENT_FACTOR = 1.5


class Found(NamedTuple):
    """Positions are in the coordinates of `target`. `heights` are those that the starts reached, the best first."""

    target: Target
    maximum: Maximum
    normal: Normal
    ridge: Ridge
    heights: list[float]


def search(target: Target, priors: bool, count: int, rng: np.random.Generator, settings: Settings) -> Found:
    """The first of `count` starts are the posterior's modes, and the rest are scattered."""
    settings.progress("Maximising", 0.05)
    near = target.starts(rng, count)[:, : target.n_parameters]
    wide = np.array([target.mode, *target.rivals, *(2 * near - target.mode)][:count])
    with np.errstate(all="ignore"):
        found = _shortcut(target.lightly_refined(), priors, wide, near)
        return found or _in_full(target, priors, wide, near, settings)


def _in_full(target: Target, priors: bool, wide: np.ndarray, near: np.ndarray, settings: Settings) -> Found:
    objective, ends = IntegratedLikelihood(target.likelihood(priors)), []
    for number, start in enumerate(wide):
        settings.progress(f"Maximising: start {number + 1} of {len(wide)}", 0.9 * number / len(wide))
        start = start if objective(start).value > objective(target.mode).value - HOPELESS else near[number]
        ends.append(climb(objective, start, target.covariance, np.full(start.size, True)))
    ends.sort(key=lambda end: -end.value)
    if not np.isfinite(ends[0].value):
        raise InputError("No start gives a finite likelihood with a mode of the states. Use the sampler numpyro.")
    settings.progress("Checking the bounds and the curvature", 0.9)
    maximum = released(objective, settle(objective, ends[0], target), target)
    normal = normal_at(maximum, *curvature(objective, maximum), target)
    return Found(target, maximum, normal, trace(_surface(objective), maximum, normal), [end.value for end in ends])


def _surface(objective: IntegratedLikelihood) -> Surface:
    def climbs(starts: np.ndarray, covariances: Sequence[np.ndarray], free: np.ndarray) -> list[Point]:
        return [climb(objective, *each, free, roughly=True) for each in zip(starts, covariances, strict=True)]

    return Surface(objective.target, climbs, partial(curvature, objective))


def _shortcut(target: Target, priors: bool, wide: np.ndarray, near: np.ndarray) -> Found | None:
    """The stand-in does the searching. The estimate, its height and its curvature are the integrated likelihood's own.

    None unless every start leads to one maximum, clear of any bound, about which the stand-in is close.
    """
    likelihood = target.likelihood(priors)
    exact, guided = IntegratedLikelihood(likelihood, gentle=True), GuidedLikelihood(likelihood)
    if (top := _one_maximum(guided, wide, near)) is None or (point := _polished(exact, top)) is None:
        return None
    if not np.all(np.abs(np.log(np.sum(point.root**2, axis=0))) < 2 * np.log(LATENT_FACTOR)):
        return None
    if (correction := _correction(exact, guided, point)) is None:
        return None
    maximum, guided = Maximum(point, np.zeros(target.n_parameters, dtype=int)), GuidedLikelihood(likelihood, correction)
    normal = normal_at(maximum, *guided.curvature(maximum), target)
    if len(normal.flat):
        return None
    ridge = corrected(trace(Surface(likelihood, guided.climbs, guided.curvature), maximum, normal), exact, point.value)
    return Found(
        target,
        maximum,
        normal,
        ridge or trace(_surface(IntegratedLikelihood(likelihood)), maximum, normal),
        [point.value] * len(wide),
    )


def _one_maximum(guided: GuidedLikelihood, wide: np.ndarray, near: np.ndarray) -> Expansion | None:
    heights, size = guided.at(wide)[0], wide.shape[1]
    starts = np.where((heights > heights[0] - HOPELESS)[:, None], wide, near)
    ends, steps = guided.maxima(starts, np.full(size, True), ARRIVAL)
    arrived = np.all(np.isfinite(ends.value) & ends.has_arrived(steps, ARRIVAL))
    top = Expansion(*(each[ends.value.argmax()] for each in ends))
    if not arrived or np.linalg.eigvalsh(top.hessian + top.hessian.T).max() >= 0:
        return None
    gaps = ends.parameters - top.parameters
    probes = PROBE * np.diag(np.maximum(np.sqrt(np.diag(guided.target.covariance)) / 4, 1.0))
    falls = guided.at(top.parameters + np.vstack([probes, -probes]))[0] < top.value - FALL
    return top if falls.all() and np.sum(gaps @ -top.hessian * gaps, axis=1).max() < 0.1 else None


def _polished(exact: IntegratedLikelihood, top: Expansion) -> Point | None:
    """Newton's steps on the integrated likelihood, from the stand-in's maximum and with its curvature."""
    inverse = np.linalg.inv(-(top.hessian + top.hessian.T) / 2)
    point = exact(top.parameters)
    for _ in range(MOST_CORRECTIONS * np.isfinite(point.value)):
        step = inverse @ point.gradient
        if step @ point.gradient < 2 * UNGAINED:
            return point
        earlier, point = point, exact(point.parameters + step)
        if not point.value > earlier.value - 10 * UNGAINED:
            break
    return None


def _correction(exact: IntegratedLikelihood, guided: GuidedLikelihood, point: Point) -> Expansion | None:
    """The integrated likelihood less its stand-in, to second order about this point."""
    nudges = NUDGE / np.sqrt(np.abs(np.diag(guided.expanded(point.parameters[None]).hessian[0])))
    rows = point.parameters + nudges * np.eye(nudges.size + 1, nudges.size, -1)
    points, (values, gradients) = [point, *map(exact, rows[1:])], guided.at(rows)
    gaps = np.array([each.gradient for each in points]) - gradients
    if not np.isfinite([each.value for each in points] - values).all():
        return None
    hessian = (gaps[1:] - gaps[0]) / nudges[:, None]
    return Expansion(point.parameters, point.value - values[0], gaps[0], (hessian + hessian.T) / 2)
