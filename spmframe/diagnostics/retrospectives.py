"""Retrospective analysis: the assessment as it would have stood in earlier years (Mohn 1999)."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spmframe.diagnostics.fits import observed, refits, require_one_model
from spmframe.errors import InputError, whole_number
from spmframe.interfaces import Sampler
from spmframe.model import peel
from spmframe.progress import Progress
from spmframe.results.fit import Fit
from spmframe.results.reuse import as_fitted
from spmframe.results.tables import trajectories

QUANTITIES = ["B", "H", "B_Bmsy", "H_Hmsy", "depletion", "MSY"]


@dataclass(frozen=True)
class Retrospective:
    """`trajectories` has medians and 95% intervals by peel (0 is the full fit), quantity and year.

    `failures` says, for each peel that did not converge, why.
    """

    fit: Fit = field(repr=False)
    trajectories: pd.DataFrame = field(repr=False)
    failures: dict[int, list[str]]

    def bias(self) -> pd.DataFrame:
        """By peel k: (its median − the full fit's median) / the full fit's median, in its last year, N − k."""
        medians, last = self.trajectories["median"], self.fit.stock.last_year
        peels = pd.Index(medians.index.unique("peel").drop(0), name="peel")
        peeled, full = (
            pd.DataFrame([[medians[k * own, name, last - k] for name in QUANTITIES] for k in peels], peels, QUANTITIES)
            for own in (1, 0)
        )
        facts = pd.DataFrame({"year": last - peels, "converged": [k not in self.failures for k in peels]}, peels)
        return facts.join((peeled - full) / full)

    def mohns_rho(self) -> pd.DataFrame:
        """By quantity: the mean of `bias` over every peel, and whether every one of them converged."""
        rho = self.bias()[QUANTITIES].mean(skipna=False)
        return pd.DataFrame({"rho": rho, "converged": not self.failures}).rename_axis("quantity")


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
    posterior = fit.posterior.sel(year=slice(None, fit.stock.last_year))
    msy = posterior["MSY_by_year"] if "MSY_by_year" in posterior else posterior["MSY"] * np.isfinite(posterior["B"])
    return trajectories(posterior.assign(MSY=msy)[QUANTITIES], 0.95)
