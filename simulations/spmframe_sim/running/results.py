"""The results of a study."""

import html
import os

from spmframe.errors import InputError
from spmframe.files import csv_text, together, write_text
from spmframe_sim.running.loop_results import LoopResults
from spmframe_sim.running.store import Store
from spmframe_sim.scoring.performance import trajectories
from spmframe_sim.scoring.replicates import tabulate
from spmframe_sim.scoring.tables import Tables

LEGEND = "bias and error: the median relative error, and the median of its size. Each is ± its Monte Carlo error."


class StudyResults(Tables):
    """`replicates` has each fit's summary, by scenario, estimator and replicate; all else is computed from it.

    A fit that did not converge is counted as such, and its estimates are kept: see `converged_only`.
    """

    def write(self, folder: str | os.PathLike[str]) -> None:
        """metrics.csv, timings.csv, ranking.csv, failures.csv and report.html."""
        from spmframe_sim.report.page import report_html

        tables = {
            "metrics": self.table(),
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


def load_results(folder: str | os.PathLike[str]) -> StudyResults | LoopResults:
    """The results in a study's folder, also while it runs or after it was stopped. It needs no plugin."""
    store = Store(folder)
    study = store.description()
    try:
        if "management" in study:
            return LoopResults(study, *trajectories.tabulate(study, store.records()), store.tuned(), store.notices())
        return StudyResults(study, tabulate(study, store.records()))
    except InputError:
        raise
    except (KeyError, TypeError, AttributeError, ValueError, IndexError) as error:
        raise InputError(
            f"{store.log.file} does not fit {store.header} ({type(error).__name__}: {error}). "
            "Run the study in a new folder."
        ) from None
