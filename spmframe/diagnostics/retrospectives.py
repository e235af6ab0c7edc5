"""Retrospective analysis: the assessment as it would have stood in earlier years (Mohn 1999)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spmframe.diagnostics.estimates import HELD_INTERVAL, with_intervals
from spmframe.diagnostics.fits import group, is_continuous, observed, refits, require_one_model
from spmframe.diagnostics.inputs import UNCOVERED
from spmframe.display import Plots, Shown
from spmframe.errors import InputError, whole_number
from spmframe.interfaces import Sampler
from spmframe.model import peel
from spmframe.progress import Progress
from spmframe.results.fit import Fit
from spmframe.results.printing import short_name
from spmframe.results.reuse import as_fitted
from spmframe.results.tables import GRID, levels, trajectories

QUANTITIES = ["B", "H", "B_Bmsy", "H_Hmsy", "depletion", "MSY"]
JUDGED = ["B", "H", "B_Bmsy", "H_Hmsy"]
# A rule of thumb for long-lived stocks.
RHO_LIMITS = (-0.15, 0.2)


@dataclass(frozen=True, repr=False)
class Retrospective(Shown):
    """`trajectories` has medians and 95% intervals by peel (0 is the full fit), quantity and year.

    In continuous time they are the means over each whole year of the fine grid's medians (from `mle`, its estimates)
    and of its limits. `failures` says, for each peel that did not converge, why.
    """

    fit: Fit
    trajectories: pd.DataFrame
    failures: dict[int, list[str]]

    plot = Plots("spmframe.report.plots", "retrospectives")

    def bias(self) -> pd.DataFrame:
        """By peel k: (its median − the full fit's median) / the full fit's median, in its last year, N − k."""
        medians = self.trajectories["median"]
        peels = pd.Index(medians.index.unique("peel").drop(0), name="peel")
        # Where catches straddle the years, a peel's last whole year is earlier.
        last = {k: min(self.fit.stock.last_year - k, medians[k]["B"].index.max()) for k in peels}
        peeled, full = (
            pd.DataFrame([[medians[k * own, name, last[k]] for name in QUANTITIES] for k in peels], peels, QUANTITIES)
            for own in (1, 0)
        )
        facts = pd.DataFrame({"year": list(last.values()), "converged": [k not in self.failures for k in peels]}, peels)
        return facts.join((peeled - full) / full)

    def mohns_rho(self) -> pd.DataFrame:
        """By quantity: the mean of `bias` over every peel, and whether every one of them converged."""
        rho = self.bias()[QUANTITIES].mean(skipna=False)
        return pd.DataFrame({"rho": rho, "converged": not self.failures}).rename_axis("quantity")

    def _finding(self) -> Iterator[str | pd.DataFrame]:
        bias, (low, high) = self.bias(), RHO_LIMITS
        rho = self.mohns_rho()["rho"].rename(lambda name: short_name(self.fit, name))
        judged = rho[[short_name(self.fit, name) for name in JUDGED]].dropna()
        outside = ", ".join(judged.index[(judged < low) | (judged > high)])
        yield f"Retrospective analysis of {len(bias)} peel{'s' * (len(bias) > 1)}, back to {bias['year'].min()}."
        for k, reasons in self.failures.items():
            yield f"NOT CONVERGED: {f'peel {k}' if k else 'the full fit'}. {reasons[0]}"
        side, names = ("outside", outside) if outside else ("within", ", ".join(judged.index))
        yield f"Mohn's rho is {side} {low} to {high} for {names}."
        yield rho.map("{:.3f}".format).to_frame("Mohn's rho").rename_axis(None).T


def retrospective(
    fit: Fit,
    peels: int = 5,
    *,
    sampler: str | Sampler | None = None,
    cores: int | None = None,
    progress: bool | Progress = True,
) -> Retrospective:
    """Refit without the catches and indices of the last 1, 2, ... `peels` years.

    The refits take the fit's seed, `min_ess` and back end with its options, unless `sampler` gives another.
    """
    require_one_model(fit, "A retrospective analysis")
    last = fit.stock.last_year
    check_peels(observed(fit, "A retrospective analysis")["year"].values, last, peels)
    parts, failures = {0: _trajectories(fit)}, {0: fit.failures}
    model, runs = as_fitted(fit), {}
    for k in range(1, peels + 1):
        stock, shorter = peel(fit.stock, model, last - k)
        runs[f"Retrospective peel {k} of {peels}"] = {"stock": stock, "model": shorter, "hide_after": fit.hide_after}
    for k, peeled in enumerate(refits(fit, runs, sampler, cores, progress), start=1):
        parts[k], failures[k] = _trajectories(peeled), peeled.failures
    table = pd.concat(parts, names=["peel"]).sort_index()
    return Retrospective(fit, table, {k: reasons for k, reasons in failures.items() if reasons})


def check_peels(seen: np.ndarray, last: int, peels: int) -> None:
    """The last peel must reach past the first of the years that have an index value."""
    first_seen = int(seen.min())
    if last - whole_number("peels", peels, 1) <= first_seen:
        raise InputError(
            f"{peels} peels go back to {last - peels}, and the indices begin in {first_seen}. "
            f"There is room for {max(last - first_seen - 1, 0)} at most."
        )


def _trajectories(fit: Fit) -> pd.DataFrame:
    """Up to the last catch year. Where productivity changes, MSY is that of each year, as the peels' own are."""
    if is_continuous(fit):
        return _annual_means(fit)
    posterior = fit.posterior.sel(year=slice(None, fit.stock.last_year))
    msy = posterior["MSY_by_year"] if "MSY_by_year" in posterior else posterior["MSY"] * np.isfinite(posterior["B"])
    return trajectories(posterior.assign(MSY=msy)[QUANTITIES], 0.95)


def _annual_means(fit: Fit) -> pd.DataFrame:
    """Up to the last year that the catches see the end of. H has its season, as a year's mean F does."""
    grid, catches = group(fit, GRID), fit.stock.records.query("kind == 'catch'")
    year = pd.Index(np.floor(grid["time"].values + 1e-9).astype(int), name="year")
    is_past = year + 1 <= (catches["time"] + catches["duration"]).max() + UNCOVERED
    best = with_intervals(fit, ["MSY"], HELD_INTERVAL).loc["MSY", ["lower", "estimate", "upper"]].to_numpy(float)
    # F / Fmsy has the season averaged out, and H / F puts it back.
    season = (grid["H"] / grid["F"]).fillna(0.0).sel(level="median")
    by_point = grid.assign(H_Hmsy=grid["F_Fmsy"] * season, MSY=(grid["B"].dims, np.outer(best, np.ones(year.size))))
    parts = {name: pd.DataFrame(by_point[name].values.T, year, list(levels(HELD_INTERVAL))) for name in QUANTITIES}
    return pd.concat({name: each[is_past].groupby("year").mean() for name, each in parts.items()}, names=["quantity"])
