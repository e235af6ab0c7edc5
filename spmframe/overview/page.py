"""Writing the table, the Kobe plot and the page of many stocks."""

from __future__ import annotations

import base64
import warnings
from importlib import metadata
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from spmframe import files
from spmframe.display import figure, percent
from spmframe.overview import plots
from spmframe.overview.folder import PAGE, PLOT, SIGNATURE, TABLE
from spmframe.overview.result import Overview, harvest_ratio, headlines
from spmframe.overview.rows import CONVERGED, ENDS, caution
from spmframe.report import image
from spmframe.report.plots.style import ZONE_COLOURS
from spmframe.results.zones import is_overfished, is_overfishing

ZONES = {(False, False): "green", (True, False): "yellow", (False, True): "orange", (True, True): "red"}


def write_overview(overview: Overview) -> None:
    drawn = plots.kobe(overview)
    with warnings.catch_warnings():
        # A box stands for a letter that no font has, and the table has the name in full.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        png = image(drawn, "png")
    with files.together(overview.folder) as scratch:
        files.write_text(scratch / TABLE, files.csv_text(overview.table.reset_index()))
        files.write_bytes(scratch / PLOT, png)
        files.write_text(scratch / PAGE, _page(overview, png, _spots(drawn, overview.table)))


def _page(overview: Overview, png: bytes, spots: list[dict[str, Any]]) -> str:
    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(f"spmframe.{name}", ".") for name in ("overview", "report")])
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    table = overview.table
    return environment.get_template("overview.html.jinja").render(
        signature=SIGNATURE,
        headlines=headlines(table),
        notices=overview.notices,
        failures=overview.failures,
        png=base64.b64encode(png).decode(),
        spots=spots,
        named=len(table) <= plots.MOST_NAMED,
        harvest=harvest_ratio(table),
        intervals=" or ".join(f"{100 * each:g}%" for each in sorted(table["interval"].dropna().unique())),
        has_units=(table["units"] != "").any(),
        rows=[_cells(str(name), row) for name, row in table.iterrows()],
        colours=ZONE_COLOURS,
        files={"table": TABLE, "plot": PLOT},
        version=metadata.version("spmframe"),
    )


def _spots(drawn: Figure, table: pd.DataFrame) -> list[dict[str, Any]]:
    """Where each stock's point is in the picture, in percent from its left and its foot, so that it can be a link."""
    to_figure = drawn.axes[0].transData + drawn.transFigure.inverted()
    return [
        {"name": name, "report": row["report"], "at": 100 * to_figure.transform((row["B_Bmsy"], row["H_Hmsy"]))}
        for name, row in plots.plotted(table).iterrows()
    ]


def _cells(name: str, row: pd.Series) -> dict[str, Any]:
    cells = {"name": name, "report": row["report"], "result": row["result"], "caution": caution(row)}
    if not row["report"]:
        return cells
    is_settled = row["result"] == CONVERGED and not (row["status_from_priors"] or row["unexplained"])
    return cells | {
        "year": f"{row['year']:.6g}",
        "ratios": [[_ratio(row[each + end]) for end in ENDS] for each in ("B_Bmsy", "H_Hmsy")],
        "p_green": percent(row["p_green"]) if pd.notna(row["p_green"]) else "-",
        "zone": ZONES[is_overfished(row["B_Bmsy"]), is_overfishing(row["H_Hmsy"])] if is_settled else "",
        "catches": [figure(row[each]) if row[each] else "0" for each in ("MSY", "recent_catch", "ices_advice")],
        "units": row["units"],
        "failed": list(filter(None, row["failed_diagnostics"].split("; "))),
        "cautions": row["cautions"],
    }


def _ratio(value: float) -> str:
    return f"{value:.2f}" if value < 100 else figure(value)
