"""The results of a closed loop."""

import html
import os

import pandas as pd

from spmframe.files import csv_text, together, write_bytes, write_text
from spmframe_sim.report import verdicts
from spmframe_sim.scoring.performance.tables import Performance

LEGEND = "Each value is a mean over replicates, ± its Monte Carlo error."


class LoopResults(Performance):
    """`trajectories` are by scenario, procedure, replicate and managed year; all else is computed from them."""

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
        with together(folder) as scratch:
            for name, table in tables.items():
                write_text(scratch / f"{name}.csv", csv_text(table))
            write_bytes(scratch / "trajectories.nc", self.trajectories.to_netcdf(engine="h5netcdf"))
            write_text(scratch / "report.html", report_html(self))

    def summary(self) -> pd.DataFrame:
        """The main metrics as text, and the verdict on the objectives."""
        return verdicts.by_scenario(self)

    def __repr__(self) -> str:
        return "\n".join([self.study["title"], verdicts.headline(self), self.summary().to_string(), *self._notes()])

    def _repr_html_(self) -> str:
        title = html.escape(self.study["title"])
        head = f"<p><strong>{title}</strong><br>{html.escape(verdicts.headline(self))}</p>"
        return f"{head}{self.summary().to_html()}<p>{'<br>'.join(map(html.escape, self._notes()))}</p>"

    def _notes(self) -> list[str]:
        return [LEGEND, *verdicts.tuning_lines(self), *verdicts.cautions(self)]
