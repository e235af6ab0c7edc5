"""The ICES rule's catch: the 35th percentile of what would be caught over the advice interval if F were scaled by

    u = min(1, b / 0.5) · Fmsy / F,    or 0 if b < 0.3

b is B/Bmsy, and it, F and Fmsy are the central values at the interval's start. F goes on with its random walk.
"""

import math
from statistics import NormalDist

import numpy as np

from spmframe.interfaces import Draws
from spmframe.model.coordinates.continuous.normal import NormalTarget
from spmframe.model.coordinates.continuous.target import FineTarget
from spmframe.model.equations.continuous.draws import on_grid
from spmframe.model.equations.continuous.trajectory import Path
from spmframe.model.specification.ices import ICES_PERCENTILE, ices_share


def ices_advice(draws: Draws) -> dict[str, float]:
    """With what it rests on. SPiCT scales the F of that instant, season and all; otherwise the season is averaged."""
    target, rows = draws.target, draws.positions.reshape(-1, draws.target.dimension)
    assert isinstance(target, FineTarget)
    grid, spict = target.equations.fine.grid, target.problem.model.defaults == "spict"

    def at_start(path: Path) -> dict[str, np.ndarray]:
        found = {name: each[:, grid.advice[0]] for name, each in on_grid(path).items()}
        return found | {"Hmsy": path.scalars["Hmsy"], "catch": path.advice_catch}

    found = at_start(target.estimate) if isinstance(target, NormalTarget) else target.gathered(at_start, rows)
    central = {name: float(np.median(each)) for name, each in found.items()}
    rate = central["H" if spict else "F"]
    factor = float(ices_share(central["B_Bmsy"])) * central["Hmsy"] / rate
    return {
        "TAC": _percentile(_fished(target, factor), rows) if factor > 0 else 0.0,
        "from": grid.advice_interval[0],
        "to": grid.advice_interval[1],
        "B_Bmsy_at_start": central["B_Bmsy"],
        "F_at_start": rate,
        "u": factor,
        "mean_F_over_target": central["F"] / rate,
        "catch_at_unchanged_F": central["catch"],
    }


def _fished(target: FineTarget, factor: float) -> FineTarget:
    steps, first = target.data.steps, target.equations.fine.grid.advice[0]
    scaled = steps.fishing * np.where(np.arange(steps.fishing.size) < first, 1.0, factor)
    return target.with_data(steps=steps._replace(fishing=scaled))


def _percentile(target: FineTarget, rows: np.ndarray) -> float:

    if isinstance(target, NormalTarget):
        # The states' mode has moved, and the standard error is that about the new one.
        reference, best = target.data.reference, target.estimate
        states = np.vstack([np.log(best.by_point["depletion"]), reference.states[1]])
        error = target.with_data(reference=reference._replace(states=states)).advice_error()
        return float(best.advice_catch[0]) * math.exp(NormalDist().inv_cdf(ICES_PERCENTILE) * error)
    return float(np.quantile(np.nan_to_num(target.gathered(lambda path: path.advice_catch, rows)), ICES_PERCENTILE))
