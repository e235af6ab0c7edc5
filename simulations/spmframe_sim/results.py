"""The results of a study."""

import html
import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.errors import InputError
from spmframe.files import csv_text, together, write_text
from spmframe_sim import metrics
from spmframe_sim.montecarlo import with_error
from spmframe_sim.ranking import ranking
from spmframe_sim.store import Store
from spmframe_sim.table import BOOKKEEPING, CELL, NOT_RUN, tabulate

HEADLINE = {"median_relative_error": "bias", "median_absolute_relative_error": "error", "coverage_95": "coverage_95"}
LEGEND = "bias and error: the median relative error, and the median of its size. Each is ± its Monte Carlo error."


class StudyResults:
    """`replicates` has each fit's summary, by scenario, estimator and replicate; all else is computed from it.

    A fit that did not converge is counted as such, and its estimates are kept: see `converged_only`.
    """

    def __init__(self, study: Mapping[str, Any], replicates: xr.Dataset) -> None:
        self.study, self.replicates = study, replicates

    @cached_property
    def metrics(self) -> xr.Dataset:
        """`value`, `mcse` and `n` by scenario, estimator, quantity, metric and horizon. Times are among them."""
        keys = ["scenario", "estimator", "quantity", "metric", "horizon"]
        table = pd.concat([self.table(), self.timings()])
        found = table.set_index(keys).to_xarray().reindex({key: table[key].unique() for key in keys})
        return found.assign(n=found["n"].fillna(0).astype(int))

    def table(self) -> pd.DataFrame:
        """The metrics as in metrics.csv."""
        return self._table.copy()

    def timings(self) -> pd.DataFrame:
        """Seconds for each fit and its scores. A choice or an average includes its members' time."""
        return metrics.timings(self.replicates)

    def ranking(self) -> pd.DataFrame:
        """The estimators in order of each loss, with the paired Monte Carlo error of the distance to the best."""
        return ranking(self.replicates)

    def failures(self) -> pd.DataFrame:
        """Each fit that failed or did not converge, with the reason."""
        fits = self.replicates[["status", "reason"]].to_dataframe(dim_order=CELL).reset_index()
        return fits[fits["status"].isin(["failed", "unconverged"])].reset_index(drop=True)

    def converged_only(self) -> "StudyResults":
        """The same results without the estimates of unconverged fits, which are still counted."""
        kept = self.replicates[list(BOOKKEEPING)]
        estimates = self.replicates.drop_vars(list(kept)).where(kept["status"] == "converged")
        return StudyResults(self.study, estimates.assign(kept.data_vars))

    def summary(self) -> pd.DataFrame:
        """Bias, error and coverage as text, each with its Monte Carlo error."""
        keys = ["scenario", "estimator", "quantity"]
        rows = self._table[self._table["metric"].isin(list(HEADLINE))]
        rows = rows.assign(text=[with_error(*each) for each in zip(rows["value"], rows["mcse"], strict=True)])
        found = rows.groupby(keys, sort=False)[["n"]].min()
        for metric, name in HEADLINE.items():
            found[name] = rows[rows["metric"] == metric].set_index(keys)["text"]
        return found[[*HEADLINE.values(), "n"]]

    def tally(self) -> str:
        """How the fits ended, and how many worlds could not supply their catches."""
        status = self.replicates["status"].values
        counts = {name: int((status == name).sum()) for name in ("converged", "unconverged", "failed", NOT_RUN)}
        fits = f"Fits: {', '.join(f'{count:,} {name}' for name, count in counts.items() if count)}."
        return " ".join([fits, *self._redrawn()])

    def _redrawn(self) -> Iterator[str]:
        first = self.replicates.isel(estimator=0)
        for name, shares, status in zip(
            first["scenario"].values, first["share_redrawn"].values, first["status"].values, strict=True
        ):
            known = ~np.isnan(shares)
            if known.any() and (share := shares[known].mean()) >= 0.005:
                yield f"In {name}, {share:.0%} of worlds could not supply the catches, and were drawn again."
            if known.any() and (older := np.sum(~known & np.isin(status, ["converged", "unconverged"]))):
                yield f"In {name}, {older} replicates predate the survival condition: run the study in a new folder."

    def write(self, folder: str | os.PathLike[str]) -> None:
        """metrics.csv, timings.csv, ranking.csv, failures.csv and report.html."""
        from spmframe_sim.report import report_html

        tables = {
            "metrics": self._table,
            "timings": self.timings(),
            "ranking": self.ranking(),
            "failures": self.failures(),
        }
        with together(folder) as scratch:
            for name, table in tables.items():
                write_text(scratch / f"{name}.csv", csv_text(table))
            write_text(scratch / "report.html", report_html(self))

    def __repr__(self) -> str:
        summary = self.summary()
        return "\n".join([self.study["title"], self.tally(), *([summary.to_string(), LEGEND] if len(summary) else [])])

    def _repr_html_(self) -> str:
        title = html.escape(self.study["title"])
        return (
            f"<p><strong>{title}</strong><br>{html.escape(self.tally())}</p>{self.summary().to_html()}<p>{LEGEND}</p>"
        )

    @cached_property
    def _table(self) -> pd.DataFrame:
        return metrics.metrics(self.replicates)


def load_results(folder: str | os.PathLike[str]) -> StudyResults:
    """The results in a study's folder, also while it runs or after it was stopped. It needs no plugin."""
    store = Store(folder)
    study = store.description()
    try:
        return StudyResults(study, tabulate(study, store.records()))
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{store.log} does not fit {store.header} ({type(error).__name__}: {error}). Run the study in a new folder."
        ) from None
