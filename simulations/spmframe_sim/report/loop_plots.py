"""Figures of a closed loop, from its rows of performance or one scenario's trajectories."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from spmframe.report.plots import style
from spmframe_sim.scoring.performance.measures import zones

SINGLES = 3
MOST_POINTS = 1500
OVER_TIME = (("B_Bmsy", "B / Bmsy"), ("catch", "Catch"))
RISKS = {"p_below_limit": "Chance of falling below the limit", "p_green": "Share of years outside the green zone"}
ACROSS = {"p_green": "Years in the green zone", "p_below_limit": "Falls below the limit", "mean_catch": "Catch / MSY"}


@style.styled
def trade_off(table: pd.DataFrame, objectives: Mapping[str, float]) -> Figure:
    """A row for each scenario, and a column for each measure of risk."""
    scenarios, drawn = table["scenario"].unique(), {}
    figure, panels = style.panels(2 * len(scenarios), 2, 2.6 if len(scenarios) == 1 else 2.0, sharey=True, sharex="col")
    for at, axes in enumerate(panels):
        scenario, (metric, label) = scenarios[at // 2], list(RISKS.items())[at % 2]
        rows, flipped = table[table["scenario"] == scenario], metric == "p_green"
        risk, catch = (rows[rows["metric"] == each].to_dict("records") for each in (metric, "mean_catch"))
        for number, (x, y) in enumerate(zip(risk, catch, strict=True)):
            place, errors = (1 - x["value"] if flipped else x["value"], y["value"]), (y["mcse"], x["mcse"])
            drawn[x["procedure"]] = _point(axes, number, *place, *(1.96 * each for each in errors))
        if metric in objectives:
            axes.axvline(1 - objectives[metric] if flipped else objectives[metric], **style.REFERENCE)
        axes.set(xlabel=label, ylabel="" if at % 2 else "Catch / MSY")
        style.title(axes, "" if at % 2 else scenario)
    style.legend(figure, drawn)
    return figure


@style.styled
def by_scenario(table: pd.DataFrame, objectives: Mapping[str, float]) -> Figure:
    """A row for each procedure, with a mark for each scenario."""
    scenarios, names, drawn = table["scenario"].unique(), table["procedure"].unique(), {}
    height = min(0.7 + len(names) * (0.16 + 0.07 * len(scenarios)), 30.0)
    figure, panels = style.panels(len(ACROSS), len(ACROSS), height, sharey=True)
    for axes, (metric, label) in zip(panels, ACROSS.items(), strict=True):
        for number, scenario in enumerate(scenarios):
            own = table[(table["metric"] == metric) & (table["scenario"] == scenario)]
            rows = np.arange(len(names)) + 0.6 * ((number + 0.5) / len(scenarios) - 0.5)
            drawn[scenario] = _point(axes, number, own["value"], rows, None, 1.96 * own["mcse"])
        if metric in objectives:
            axes.axvline(objectives[metric], **style.REFERENCE)
        axes.set(xlabel=label, yticks=range(len(names)), ylim=(len(names) - 0.5, -0.5))
        axes.yaxis.set_major_formatter(lambda row, _: _short(names[round(row)]) if 0 <= round(row) < len(names) else "")
    style.legend(figure, drawn)
    return figure


@style.styled
def over_time(paths: xr.Dataset, limit: float) -> Figure:
    """A row for each procedure."""
    names, years = paths["procedure"].values, paths["year"].values
    figure, panels = style.panels(2 * len(names), 2, 1.35, sharey="col")
    for at, axes in enumerate(panels):
        quantity = OVER_TIME[at % 2][0]
        values = paths[quantity].values[at // 2]
        low, lower, median, upper, high = np.percentile(values, [5, 25, 50, 75, 95], axis=0)
        for ends in ((low, high), (lower, upper)):
            axes.fill_between(years, *ends, color=style.BLUE, alpha=0.17, linewidth=0)
        axes.plot(years, values[:SINGLES].T, color=style.GREY, linewidth=0.5)
        axes.plot(years, median, color=style.BLUE, marker="o" * (years.size == 1))
        if quantity == "B_Bmsy":
            axes.axhline(limit, color=style.RED, linewidth=0.8, linestyle=":")
            style.title(axes, names[at // 2])
    # The shared limits are settled only once every row is drawn.
    for at, axes in enumerate(panels):
        style.ratio_axis(axes, *OVER_TIME[at % 2])
    return figure


@style.styled
def kobe_by_year(paths: xr.Dataset) -> Figure:
    names, years = paths["procedure"].values, paths["year"].values
    figure, panels = style.panels(len(names), 3 if len(names) != 4 else 2, 1.5, sharey=True)
    in_zone, edges = zones(paths["B_Bmsy"].values, paths["H_Hmsy"].values), np.append(years, years[-1] + 1) - 0.5
    for at, (axes, name) in enumerate(zip(panels, names, strict=True)):
        below = np.zeros(years.size)
        for zone, colour in style.ZONE_COLOURS.items():
            above = below + 100 * in_zone[zone][at].mean(axis=0)
            axes.stairs(above, edges, baseline=below, fill=True, color=colour, linewidth=0)
            below = above
        axes.set(ylim=(0, 100), xlim=edges[[0, -1]])
        style.year_axis(axes)
        style.title(axes, name)
    figure.supylabel("Replicates (%)")
    meanings = ("Green: neither", "Yellow: overfished", "Orange: overfishing", "Red: both")
    style.legend(
        figure, {text: Patch(color=each) for text, each in zip(meanings, style.ZONE_COLOURS.values(), strict=True)}
    )
    return figure


@style.styled
def estimates(paths: xr.Dataset) -> Figure:
    """For each procedure that has an estimator."""
    paths = paths.isel(procedure=paths["estimated_B_Bmsy"].notnull().any(["replicate", "managed_year"]).values)
    figure, panels = style.panels(paths.sizes["procedure"], 3, 2.2, sharex=True, sharey=True)
    for at, axes in enumerate(panels):
        true, seen = (paths[name].values[at].ravel() for name in ("B_Bmsy", "estimated_B_Bmsy"))
        shown = np.flatnonzero(~np.isnan(seen))[:MOST_POINTS]
        axes.plot(true[shown], seen[shown], ".", color=style.BLUE, markersize=2.5, alpha=0.4)
        axes.axline((0, 0), (1, 1), **style.REFERENCE)
        style.title(axes, paths["procedure"].values[at])
    figure.supxlabel("True B / Bmsy")
    figure.supylabel("Estimated")
    return figure


def _point(axes: Axes, number: int, *place_and_errors: Any) -> Any:
    look: dict[str, Any] = style.series_look(number) | {"markersize": 5, "linestyle": "", "elinewidth": 0.8}
    return axes.errorbar(*place_and_errors, **look)


def _short(name: str) -> str:
    return name if len(name) <= 32 else f"{name[:12]}…{name[-19:]}"
