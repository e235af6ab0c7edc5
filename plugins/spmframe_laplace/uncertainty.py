"""Standard errors at a maximum, and the reasons that some quantities have none."""

import math
from typing import NamedTuple

import numpy as np

from spmframe.interfaces import Target
from spmframe_laplace.maximum import NEGLIGIBLE, Maximum

NUDGE = 1e-5
# A quantity depends on a parameter, or on a flat direction, if it moves by this much for each unit of that.
SENSITIVE = 0.01
UNDETERMINED = "not determined: singular Hessian"


class Normal(NamedTuple):
    """The asymptotic distribution of the position, as rows of independent, standard directions about the maximum.

    `flat` has the unit directions in which the likelihood has no curvature; they are not among `directions`.
    `shortfall` is what one more Newton step would gain.
    """

    directions: np.ndarray
    flat: np.ndarray
    shortfall: float


class Estimate(NamedTuple):
    """`flag` says why there is no `se`. `estimate` is NaN too, where any number would be arbitrary."""

    estimate: float
    se: float
    flag: str = ""


def normal_at(maximum: Maximum, hessian: np.ndarray, error: np.ndarray, target: Target) -> Normal:
    """The parameters have the inverse Hessian as their covariance, and z given them is Normal(ẑ(θ), H⁻¹).

    `hessian` and `error` are as `curvature` gives them.
    """
    point, free = maximum.point, maximum.free
    units = np.maximum(np.sqrt(np.diag(target.covariance))[free] / 4, 1.0)
    curvatures, axes = np.linalg.eigh(hessian * np.outer(units, units))
    steps = axes.T * units
    curved = curvatures > np.maximum(NEGLIGIBLE, 3 * np.sum(np.abs(steps) @ error * np.abs(steps), axis=1))
    standard = steps[curved] / np.sqrt(curvatures[curved, None])
    tangents = point.tangents[free]
    directions = np.vstack([standard @ tangents, point.latent_directions])
    shortfall = 0.5 * float(np.sum((standard @ point.gradient[free]) ** 2))
    return Normal(directions, steps[~curved] @ tangents, shortfall)


def slopes(target: Target, position: np.ndarray, directions: np.ndarray) -> dict[str, np.ndarray]:
    """Each quantity's derivative along each row of `directions`."""
    rows = np.vstack([position, position + NUDGE * directions, position - NUDGE * directions])
    return {name: np.subtract(*np.split(each[1:], 2)) / (2 * NUDGE) for name, each in target.quantities(rows).items()}


def estimates(target: Target, maximum: Maximum, normal: Normal) -> dict[str, Estimate]:
    """Every quantity, with its standard error by the delta method, the states' own uncertainty included."""
    position = maximum.point.position
    along, curved = slopes(target, position, np.vstack([normal.directions, normal.flat])), len(normal.directions)
    found = {}
    for name, (value,) in target.quantities(position[None]).items():
        if np.linalg.norm(along[name][curved:]) > SENSITIVE * abs(value):
            found[name] = Estimate(math.nan, math.nan, UNDETERMINED)
        else:
            se = float(np.linalg.norm(along[name][:curved]))
            found[name] = (
                Estimate(float(value), se) if se > 1e-9 * abs(value) else Estimate(float(value), math.nan, "fixed")
            )
    for column in np.flatnonzero(maximum.sides):
        found |= _at_bound(target, maximum, int(column), found)
    return found


def bound_of(target: Target, maximum: Maximum, column: int) -> float:
    return float(target.bounds[column, int(maximum.sides[column] > 0)])


def _at_bound(target: Target, maximum: Maximum, column: int, found: dict[str, Estimate]) -> dict[str, Estimate]:
    """A held parameter, and the quantities that move in proportion when it does."""
    name, side, bound = target.names[column], maximum.sides[column], bound_of(target, maximum, column)
    # An error that is stated as a variance is reported as its sd.
    own = name if name in found else name.replace("_variance", "_sd", 1)
    values = np.repeat(target.values(maximum.point.position[None]), 2, axis=0)
    values[1, column] -= side * 1e-3 * abs(values[0, column])
    rows = target.position_of(values)
    rows[:, target.n_parameters :] = maximum.point.position[target.n_parameters :]
    # Where the bound is zero or infinite, so is whatever moves with it: the number reached on the way means nothing.
    reachable = math.isfinite(bound) and bound != 0
    flagged = {
        each: Estimate(found[each].estimate if reachable else math.nan, math.nan, f"set by the bound on {own}")
        for each, (held, moved) in target.quantities(rows).items()
        if abs(moved - held) > 1e-3 * SENSITIVE * abs(held) and not found[each].flag.startswith(("at its", "no finite"))
    }
    if math.isinf(bound):
        return flagged | {own: Estimate(math.nan, math.nan, "no finite estimate")}
    value = bound if own == name else math.sqrt(bound)
    return flagged | {own: Estimate(value, math.nan, f"at its {'upper' if side > 0 else 'lower'} bound")}
