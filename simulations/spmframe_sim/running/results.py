"""The results of a study."""

from __future__ import annotations

import os
from collections.abc import Iterator

import pandas as pd

from spmframe.display import Plots, Shown
from spmframe.errors import InputError
from spmframe.files import check_own_report, csv_text, together, write_text
from spmframe_sim.report import findings
from spmframe_sim.running.loop_results import LoopResults
from spmframe_sim.running.store import Store
from spmframe_sim.scoring.performance import trajectories
from spmframe_sim.scoring.replicates import tabulate, tabulate_years
from spmframe_sim.scoring.tables import Tables

MOST_ROWS = 16
LEGEND = "bias and error: the median relative error, and the median of its size. Each is ± its Monte Carlo error."


class StudyResults(Shown, Tables):
    """`replicates` has each fit's summary, by scenario, estimator and replicate; all else is computed from it.

    A fit that did not converge is counted as such, and its estimates are kept: see `converged_only`.
    """

    plot = Plots("spmframe_sim.report.plots", "by_factor", "errors", "errors_by_year", "coverage", "ranks", "skill")

    def write(self, folder: str | os.PathLike[str]) -> None:
        """The tables as CSV, and report.html."""
        from spmframe_sim.report.page import report_html

        tables = {
            "metrics": self.table(),
            "timings": self.timings(),
            "ranking": self.ranking(),
            "best": self.best(),
            "failures": self.failures(),
            "estimates": self.estimates(),
            **({"errors_by_year": self.errors_by_year()} if self._has_years() else {}),
        }
        check_own_report(folder, "a study")
        with together(folder, ["errors_by_year.csv"]) as scratch:
            for name, table in tables.items():
                write_text(scratch / f"{name}.csv", csv_text(table))
            write_text(scratch / "report.html", report_html(self))

    def _finding(self) -> Iterator[str | pd.DataFrame]:
        leading, summary = findings.leading_quantities(self), self.summary()
        yield from (self.study["title"], *findings.headlines(self), *findings.cautions(self))
        if len(contest := findings.contest(self, leading)):
            yield from (contest.set_index(["quantity", "scenario"]), findings.CONTEST)
        if len(summary) > MOST_ROWS:
            yield summary[summary.index.isin(leading, "quantity")]
            yield f"{LEGEND} The report and summary() have the other quantities."
        elif len(summary):
            yield from (summary, LEGEND)
        yield from filter(None, (self.tally(), self._lack_of_years()))


def load_results(folder: str | os.PathLike[str]) -> StudyResults | LoopResults:
    """The results in a study's folder, also while it runs or after it was stopped. It needs no plugin."""
    store = Store(folder)
    study = store.description() | store.factors()
    try:
        if "management" in study:
            return LoopResults(study, *trajectories.tabulate(study, store.records()), store.tuned(), store.notices())
        replicates = tabulate(study, store.records())
        study |= {"notices": notices} if (notices := store.notices()) else {}
        return StudyResults(study, replicates, tabulate_years(replicates, store.records()))
    except InputError:
        raise
    except (KeyError, TypeError, AttributeError, ValueError, IndexError) as error:
        raise InputError(
            f"{store.log.file} does not fit {store.header} ({type(error).__name__}: {error}). "
            "Run the study in a new folder."
        ) from None
