"""The results of a closed loop."""

from __future__ import annotations

import os
from collections.abc import Iterator

import pandas as pd

from spmframe.display import Plots, Shown
from spmframe.files import check_own_report, csv_text, together, write_bytes, write_text
from spmframe_sim.report import verdicts
from spmframe_sim.scoring.performance.tables import Performance

LEGEND = "Each value is a mean over replicates, ± its Monte Carlo error."


class LoopResults(Shown, Performance):
    """`trajectories` are by scenario, procedure, replicate and managed year; all else is computed from them."""

    plot = Plots(
        "spmframe_sim.report.loop_plots",
        "trade_off",
        "by_scenario",
        "by_factor",
        "over_time",
        "kobe_by_year",
        "estimates",
    )

    def write(self, folder: str | os.PathLike[str]) -> None:
        """The tables as CSV, trajectories.nc and report.html."""
        from spmframe_sim.report.managers import report_html

        tables = {
            "performance": self.table(),
            "differences": self.differences(),
            "objectives": self.objectives(),
            "failures": self.failures(),
            **({"tuning": self.tuning(), "trials": self.trials()} if len(self.tuning()) else {}),
        }
        check_own_report(folder, "a study")
        with together(folder) as scratch:
            for name, table in tables.items():
                write_text(scratch / f"{name}.csv", csv_text(table))
            write_bytes(scratch / "trajectories.nc", self.trajectories.to_netcdf(engine="h5netcdf"))
            write_text(scratch / "report.html", report_html(self))

    def summary(self) -> pd.DataFrame:
        """The main metrics as text, and the verdict on the objectives."""
        return verdicts.by_scenario(self)

    def _finding(self) -> Iterator[str | pd.DataFrame]:
        yield from (self.study["title"], verdicts.headline(self), self.summary(), LEGEND)
        yield from (*verdicts.tuning_lines(self), *verdicts.cautions(self))
