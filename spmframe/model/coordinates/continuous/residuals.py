"""One-step-ahead residuals from Laplace's approximation (Thygesen et al. 2017).

With L[j] the objective of the observations up to y[j], D = L[j] − L[j−1], g = ∂L[j]/∂y[j], and W Lambert's function:

    residual = sign(g) √W(g² exp(2 D) / 2π)

That is (y − mean) / sd if the prediction is normal.
"""

import math
from typing import NamedTuple

import numpy as np

from spmframe.model.coordinates.continuous.marginal import Marginal
from spmframe.model.coordinates.continuous.starts import starts
from spmframe.model.equations.continuous.assembly import FineEquations

NUDGE, ARRIVED = 1e-4, 1e-7
# An observation counts once it is complete. At one instant, catch comes first, then effort, then the indices.
EARLINESS = {"catch": 1e-4, "effort": 1e-5, "index": 0.0}


class Observation(NamedTuple):
    """`place` is among the readings of its kind."""

    complete: float
    kind: str
    place: int
    series: str
    time: float
    observed: float


def residuals(equations: FineEquations, parameters: np.ndarray) -> dict[Observation, float]:
    """Of all after the first year, at these coordinates. One is NaN where the states have no mode without it."""
    begun, start = starts(equations, 1, np.random.default_rng(0), equations.random_start), equations.fine.grid.start
    parameters = np.where(begun.basis.any(axis=0), parameters, begun.parameters)
    states, height = _settled(equations, parameters, begun.states)
    found = {}
    # From the last back, so that each mode is sought from one that is near it.
    for each in sorted((each for each in _observations(equations) if each.time >= start + 1 - 1e-9), reverse=True):
        value = equations.data.readings[each.kind].log_value[each.place]
        below, above = (
            _settled(_with(equations, each, log_value=value + by), parameters, states)[1] for by in (-NUDGE, NUDGE)
        )
        equations = _with(equations, each, seen=0.0)
        states, earlier = _settled(equations, parameters, states)
        found[each], height = _residual(earlier - height, (below - above) / (2 * NUDGE)), earlier
    return dict(reversed(found.items()))


def _observations(equations: FineEquations) -> list[Observation]:
    catches, cells = equations.fine.catches, equations.fine.cells
    columns = {"catch": (["catch"] * catches.time.size, catches.time, catches.duration, catches.log_value)}
    for kind, own in (("effort", cells.is_effort), ("index", ~cells.is_effort)):
        columns[kind] = cells.series[own].tolist(), cells.time[own], cells.duration[own], cells.log_value[own]
    return [
        Observation(time + duration - EARLINESS[kind], kind, place, series, time, math.exp(log_value))
        for kind, each in columns.items()
        for place, (series, time, duration, log_value) in enumerate(zip(*each, strict=True))
        if equations.data.readings[kind].seen[place]
    ]


def _with(equations: FineEquations, observation: Observation, **changes: float) -> FineEquations:
    readings = equations.data.readings[observation.kind]
    here = np.arange(readings.at.size) == observation.place
    changed = readings._replace(
        **{key: np.where(here, value, getattr(readings, key)) for key, value in changes.items()}
    )
    return equations.replace(readings=equations.data.readings | {observation.kind: changed})


def _settled(equations: FineEquations, parameters: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, float]:
    found, (height,) = Marginal(equations).settled(parameters, states, arrived=ARRIVED)
    return (found, float(height)) if np.isfinite(height) else (states, math.nan)


def _residual(surprise: float, slope: float) -> float:
    """W(exp x) is Wright's omega of x, which does not overflow."""
    from scipy.special import wrightomega

    with np.errstate(all="ignore"):
        return float(np.sign(slope) * np.sqrt(wrightomega(np.log(slope**2 / (2 * math.pi)) + 2 * surprise)))
