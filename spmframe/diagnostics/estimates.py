"""A fit's estimates with their intervals: now, and through time."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd

from spmframe.diagnostics.fits import is_continuous, is_likelihood_fit
from spmframe.results.fit import Fit
from spmframe.results.tables import GRID, central_now, levels, scalar_draws

ENDS = ["estimate", "lower", "upper"]
# The width of the intervals that a fit holds for its grid.
HELD_INTERVAL = 0.95
AT_AN_INSTANT = ["B", "F", "B_Bmsy", "F_Fmsy", "depletion"]


def with_intervals(fit: Fit, names: Sequence[str], interval: float) -> pd.DataFrame:
    """By quantity, with current status among them. A normal approximation has the exact limits of its summary."""
    (low, _, high), year = levels(interval).items(), fit.stock.last_year
    draws, best = scalar_draws(fit.posterior, year, names), central_now(fit, names, year)
    if is_continuous(fit) and is_likelihood_fit(fit):
        limits = fit.summary(interval).reindex(names)[[low[0], high[0]]].to_numpy()
    else:
        limits = np.array([np.quantile(draws[name], [low[1], high[1]]) for name in names])
    return pd.DataFrame(np.column_stack([list(best.values()), limits]), pd.Index(names, name="quantity"), ENDS)


def along_time(fit: Fit, interval: float) -> pd.DataFrame:
    """Of a fit in continuous time, by quantity and time: on its fine grid, or failing that on each 1 January.

    An average holds no grid, and a posterior only the grid's 95% intervals.
    """
    grid, ends = fit.group(GRID), levels(interval)
    if grid is None or not (interval == HELD_INTERVAL or is_likelihood_fit(fit)):
        yearly = fit.trajectories(interval).loc[AT_AN_INSTANT, list(ends)]
        return yearly.rename_axis(["quantity", "time"])
    wanted, held = (NormalDist().inv_cdf((1 + each) / 2) for each in (interval, HELD_INTERVAL))
    names, power, parts = AT_AN_INSTANT + ["H"] * ("season" in fit.posterior), wanted / held, {}
    for name in names:
        values = grid[name].values
        ratios = np.divide(values, values[1], out=np.ones_like(values), where=values[1] > 0)
        rescaled = values if interval == HELD_INTERVAL else values[1] * ratios**power
        parts[name] = pd.DataFrame(rescaled.T, grid.indexes["time"], list(ends))
    return pd.concat(parts, names=["quantity"])
