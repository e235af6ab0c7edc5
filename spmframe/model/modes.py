"""Start values: the modes of the parameters' marginal density, and the curvature there.

With the guide linearised about its own result, the density at z = 0 is a Gauss-Newton form of Laplace's
approximation to that marginal. Newton steps on the parameters therefore alternate with updates of the reference.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from spmframe.errors import InputError
from spmframe.model.constraints import unconstrain
from spmframe.model.slots import Slot, log_q_biomass, rows_by_q
from spmframe.model.structure import Reference
from spmframe.model.target import ModelTarget

CANDIDATES = 48
CLIMBS = 3
MAX_STEPS = 40
DIFFERENCE = 1e-5
STEP_LENGTHS = np.array([1.5, 1.0, 0.5, 0.25, 0.1, 0.02, 0.004])
# A mode with less than exp(−5) of the best one's mass cannot move a 95% interval much.
RIVAL_MARGIN = 5.0


class Mode(NamedTuple):
    position: np.ndarray
    covariance: np.ndarray
    reference: Reference
    log_mass: float

    def is_near(self, position: np.ndarray) -> bool:
        gap = position - self.position
        return bool(gap @ np.linalg.solve(self.covariance, gap) < 2.0)


def tuned(target: ModelTarget) -> ModelTarget:
    """The target with its mode, covariance, rivals and reference trajectory. Nothing here depends on a seed."""
    spread = _prior_spread(target)
    modes: list[Mode] = []
    for start in _starts(target):
        if mode := _climb(target, start, spread, modes):
            modes.append(mode)
    if not modes:
        raise InputError(
            "No parameter values give these data a finite density. Check that the priors on K and q are in the "
            "units of the catch and the indices, and that the catches can be taken from a stock of that size."
        )
    best, *others = sorted(modes, key=lambda mode: -mode.log_mass)
    rivals = tuple(mode.position for mode in others if mode.log_mass > best.log_mass - RIVAL_MARGIN)
    centred = target.with_reference(best.reference)
    return dataclasses.replace(centred, mode=best.position, covariance=best.covariance, rivals=rivals)


def _prior_spread(target: ModelTarget) -> np.ndarray:
    """Roughly each prior's sd in its coordinate: what the posterior has where the density shows no curvature."""
    ends = np.array([slot.prior.quantile(np.array([0.1, 0.9])) for slot in target.problem.free if slot.prior])
    lower, upper = unconstrain(ends.T, target.data.bounds)
    return np.where(upper > lower, np.clip((upper - lower) / 2, 1e-8, 4.0), 4.0)


def _starts(target: ModelTarget) -> np.ndarray:
    """The best of some plausible values, then the best among the smaller stocks and among the larger."""
    rng = np.random.default_rng(0)
    problem, n_q = target.problem, target.structure.n_free_q
    values = np.column_stack([_plausible(slot, float(problem.stock.catches.max()), rng) for slot in problem.free])
    positions = target.position_of(values)
    groups = {group.label: rows for group, rows in rows_by_q(problem.rows).items()}
    for column in range(target.n_parameters - n_q, target.n_parameters):
        rows = groups[str(problem.free[column].label)]
        if any(row.seen.any() for row in rows):
            positions[:, column] = log_q_biomass(problem.options, problem.stock, rows) - np.log(0.6)
    density = np.nan_to_num(target.gradients(positions)[0], nan=-np.inf, neginf=-np.inf)
    ranked = np.argsort(-density)[: CANDIDATES // 2]
    by_size = ranked[np.argsort(positions[ranked, 0])]
    best_of_each = [part[density[part].argmax()] for part in np.array_split(by_size, CLIMBS)]
    return positions[sorted(best_of_each, key=lambda row: -density[row]), : target.n_parameters]


def _plausible(slot: Slot, largest_catch: float, rng: np.random.Generator) -> np.ndarray:
    """Values that stocks commonly have, as far as the prior allows. A vague prior's own draws would be absurd."""
    assert slot.prior is not None
    usual = {
        "K": (4 * largest_catch, 60 * largest_catch),
        "MSY": (0.3 * largest_catch, 2 * largest_catch),
        "r": (0.08, 0.8),
        "Hmsy": (0.04, 0.4),
        "initial_depletion": (0.4, 1.0),
        "process_sd": (0.05, 0.15),
        "process_variance": (0.05**2, 0.15**2),
        "observation_sd": (0.15, 0.25),
        "observation_variance": (0.15**2, 0.25**2),
    }.get(slot.name)
    if usual is None or usual[0] == 0:
        return np.clip(slot.prior.quantile(rng.uniform(0.25, 0.75, CANDIDATES)), -1e100, 1e100)
    allowed = slot.prior.quantile(np.array([0.0005, 0.9995]))
    low, high = np.log(usual)
    return np.clip(np.exp(rng.uniform(low, high, CANDIDATES)), *allowed)


def _climb(target: ModelTarget, start: np.ndarray, spread: np.ndarray, known: list[Mode]) -> Mode | None:
    """Newton's method with a line search. None if it fails, or arrives at a mode that is known."""
    size, position, mode = target.n_parameters, start, None
    probes = np.vstack([np.zeros(size), np.diag(DIFFERENCE * spread)])
    path = np.asarray(target.data.reference.log_depletion)
    for _ in range(MAX_STEPS):
        if any(each.is_near(position) for each in known):
            return None
        guided = target.with_reference(Reference(path, np.zeros((size, path.size)), position))
        paths = guided.trajectories(_with_latents(target, position + probes)).log_depletion
        reference = Reference(paths[0], (paths[1:] - paths[0]) / (DIFFERENCE * spread[:, None]), position)
        guided = target.with_reference(reference)
        density, gradients = guided.gradients(_with_latents(target, position + probes))
        if not (np.isfinite(density).all() and np.isfinite(gradients).all()):
            break
        covariance = _covariance(gradients[:, :size], spread)
        mode = Mode(position, covariance, reference, density[0] + np.linalg.slogdet(covariance)[1] / 2)
        step = covariance @ gradients[0, :size]
        tried = position + STEP_LENGTHS[:, None] * step / max(1.0, np.abs(step).max() / 1.5)
        gains = np.nan_to_num(guided.gradients(_with_latents(target, tried))[0] - density[0], nan=-np.inf)
        if gains.max() < 0.02 and np.abs(paths[0] - path).max() < 0.05:
            break
        moved = tried[gains.argmax()] if gains.max() > 0 else position
        path, position = paths[0] + np.clip((moved - position) @ reference.sensitivity, -0.5, 0.5), moved
    return mode


def _covariance(gradients: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """The inverse of the finite-difference Hessian, made positive and no wider than the priors."""
    hessian = (gradients[0] - gradients[1:]) * spread / DIFFERENCE
    curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    return (axes / np.clip(np.abs(curvatures), 1.0, 1e12)) @ axes.T * np.outer(spread, spread)


def _with_latents(target: ModelTarget, parameters: np.ndarray) -> np.ndarray:
    return np.hstack([parameters, np.zeros((len(parameters), target.dimension - target.n_parameters))])
