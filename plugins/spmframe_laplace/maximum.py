"""Finding a maximum, and telling whether it lies on a boundary.

A parameter's bound is infinitely far away in its coordinate. Near it the objective is flat, whether the maximum is
there or the optimiser has only overshot. So each flat coordinate is walked through again before it is believed.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from spmframe.interfaces import Target
from spmframe_laplace.integrated import Point

Objective: TypeAlias = Callable[[np.ndarray], Point]

# In log-likelihood: a difference of no statistical meaning, and one that is beyond the optimiser's precision.
NEGLIGIBLE, UNSEEN = 1e-3, 1e-6
PROBE, FARTHEST = 3.0, 24
DIFFERENCE = 5e-5


class Maximum(NamedTuple):
    """`sides` is −1 or 1 for a parameter that is held at its lower or upper bound, and otherwise 0."""

    point: Point
    sides: np.ndarray

    @property
    def free(self) -> np.ndarray:
        return self.sides == 0


def climb(
    objective: Objective, start: np.ndarray, covariance: np.ndarray, free: np.ndarray, roughly: bool = False
) -> Point:
    """BFGS over the `free` coordinates, scaled by a guess at their covariance."""
    from scipy.optimize import minimize

    best = objective(start)
    if not (free.any() and np.isfinite(best.value)):
        return best
    basis = np.eye(start.size)[:, free] @ np.linalg.cholesky(covariance[np.ix_(free, free)])
    floor = best.value - 1e3

    def loss(white: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal best
        point = objective(start + basis @ white)
        best = max(best, point, key=lambda each: each.value)
        # Past a cliff, a finite loss with no slope makes the line search turn back.
        return (-point.value, -point.gradient @ basis) if point.value > floor else (-floor, np.zeros(white.size))

    with np.errstate(all="ignore"):
        minimize(
            loss,
            np.zeros(free.sum()),
            jac=True,
            method="BFGS",
            options={"gtol": 5e-3 if roughly else 2e-5, "maxiter": 300},
        )
    return best


def settle(objective: Objective, point: Point, target: Target) -> Maximum:
    """From where a climb ended: hold what runs to a bound, bring back what overshot, and climb again."""
    sides = np.zeros(target.n_parameters, dtype=int)
    for _ in range(5):
        before, held = point.value, sides.copy()
        for column in range(target.n_parameters):
            point, sides[column] = _walked(objective, point, column, target)
        if point.value < before + NEGLIGIBLE and np.array_equal(held, sides):
            break
        point = climb(objective, point.parameters, target.covariance, sides == 0)
    return Maximum(point, sides)


def released(objective: Objective, maximum: Maximum, target: Target) -> Maximum:
    """Let go of a bound that is only one end of a level ridge: other parameters can make up for leaving it."""
    for column in np.flatnonzero(maximum.sides):
        start, lowest = maximum.point.parameters.copy(), maximum.point.value - NEGLIGIBLE
        start[column] = target.mode[column]
        if objective(start).value < lowest:
            inside = climb(objective, start, target.covariance, maximum.free)
            if inside.value > lowest:
                maximum = Maximum(inside, np.where(np.arange(start.size) == column, 0, maximum.sides))
    return maximum


def _walked(objective: Objective, point: Point, column: int, target: Target) -> tuple[Point, int]:
    """The best point along one coordinate, and the side on which it is a bound, if it is."""

    def at(coordinate: float) -> Point:
        return objective(np.where(np.arange(target.n_parameters) == column, coordinate, point.parameters))

    here, centre = point.parameters[column], target.mode[column]
    unit = max(1.0, float(np.sqrt(target.covariance[column, column])) / 4)
    flat = [side for side in (-1, 1) if at(here + side * PROBE * unit).value > point.value - NEGLIGIBLE]
    if not flat:
        return point, 0
    side = flat[0] if len(flat) == 1 else (1 if here > centre else -1)
    path = [at(centre - side * PROBE * unit)]
    for step in range(1 - int(PROBE), FARTHEST):
        path.append(at(centre + side * step * unit))
        recent = [each.value for each in path[-3:]]
        if step > 1 and abs(max(recent) - min(recent)) < UNSEEN and recent[-1] > point.value - NEGLIGIBLE:
            break
    best = max([point, *path], key=lambda each: each.value)
    # It peaks on the way, or it is flat throughout, which is for the Hessian to report.
    if not path[-1].value > best.value - NEGLIGIBLE or path[0].value > best.value - NEGLIGIBLE:
        return best, 0
    return next(each for each in path[::-1][2::-1] if each.value > path[-1].value - UNSEEN), side


def curvature(objective: Objective, maximum: Maximum) -> tuple[np.ndarray, np.ndarray]:
    """Minus the Hessian over the free coordinates, and its asymmetry, which measures its error."""
    centre, free = maximum.point.parameters, maximum.free
    steps = DIFFERENCE * np.eye(centre.size)[free]
    rows = [(objective(centre - step).gradient - objective(centre + step).gradient)[free] for step in steps]
    hessian = np.reshape(rows, (len(steps), len(steps))) / (2 * DIFFERENCE)
    return (hessian + hessian.T) / 2, np.abs(hessian - hessian.T)
