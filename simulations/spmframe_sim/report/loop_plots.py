"""Figures of a closed loop. Those of one scenario draw the first, unless they are given another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from spmframe import InputError
from spmframe.report.plots import style
from spmframe_sim.report.comparing import Column, along, error_bars, side_by_side
from spmframe_sim.report.wording import one_of, shortened
from spmframe_sim.scoring.performance.measures import zones
from spmframe_sim.scoring.performance.tables import Performance

SINGLES = 3
BAND: dict[str, Any] = {"color": style.BLUE, "alpha": 0.17, "linewidth": 0}
SINGLE: dict[str, Any] = {"color": style.GREY, "linewidth": 0.5}
LIMIT: dict[str, Any] = {"color": style.RED, "linewidth": 0.8, "linestyle": ":"}
MOST_POINTS = 1500
OVER_TIME = (("B_Bmsy", "B / Bmsy"), ("catch", "Catch"))
RISKS = {"p_below_limit": "Chance of falling below the limit", "p_green": "Share of years outside the green zone"}
ACROSS = {"p_green": "Years in the green zone", "p_below_limit": "Falls below the limit", "mean_catch": "Catch / MSY"}
Names = str | Sequence[str] | None


@style.styled
def trade_off(results: Performance, *, scenarios: Names = None, ax: style.Place = None) -> Figure:
    """Catch against risk: a row for each scenario, and a column for each measure of risk."""
    table, objectives = _rows(results, scenarios), results.study["management"]["objectives"]
    names, drawn = table["scenario"].unique(), {}
    figure, panels = style.panels(2 * len(names), 2, 2.6 if len(names) == 1 else 2.0, sharey=True, sharex="col", ax=ax)
    for at, axes in enumerate(panels):
        scenario, (metric, label) = names[at // 2], list(RISKS.items())[at % 2]
        rows, flipped = table[table["scenario"] == scenario], metric == "p_green"
        risk, catch = (rows[rows["metric"] == each].to_dict("records") for each in (metric, "mean_catch"))
        for number, (x, y) in enumerate(zip(risk, catch, strict=True)):
            x["value"] = 1 - x["value"] if flipped else x["value"]
            errors = (error_bars(pd.DataFrame([each])) for each in (y, x))
            drawn[x["procedure"]] = _point(axes, number, x["value"], y["value"], *errors)
        if metric in objectives:
            axes.axvline(1 - objectives[metric] if flipped else objectives[metric], **style.REFERENCE)
        axes.set(xlabel=label, ylabel="" if at % 2 else "Catch / MSY")
        style.title(axes, "" if at % 2 else scenario)
    style.legend(figure, drawn)
    return figure


@style.styled
def by_scenario(results: Performance, *, scenarios: Names = None, ax: style.Place = None) -> Figure:
    """Risk and catch: a row for each procedure, with a mark for each scenario."""
    table, objectives = _rows(results, scenarios), results.study["management"]["objectives"]
    shown, names, drawn = table["scenario"].unique(), table["procedure"].unique(), {}
    height = min(0.7 + len(names) * (0.16 + 0.07 * len(shown)), 30.0)
    figure, panels = style.panels(len(ACROSS), len(ACROSS), height, sharey=True, ax=ax)
    for axes, (metric, label) in zip(panels, ACROSS.items(), strict=True):
        for number, scenario in enumerate(shown):
            own = table[(table["metric"] == metric) & (table["scenario"] == scenario)]
            rows = np.arange(len(names)) + 0.6 * ((number + 0.5) / len(shown) - 0.5)
            drawn[scenario] = _point(axes, number, own["value"], rows, None, error_bars(own))
        if metric in objectives:
            axes.axvline(objectives[metric], **style.REFERENCE)
        axes.set(xlabel=label, yticks=range(len(names)), ylim=(len(names) - 0.5, -0.5))
        axes.yaxis.set_major_formatter(
            lambda row, _: shortened(names[round(row)]) if 0 <= round(row) < len(names) else ""
        )
    style.legend(figure, drawn)
    return figure


@style.styled
def by_factor(results: Performance, factor: str | None = None, *, ax: style.Place = None) -> Figure:
    """Risk and catch, with a factor along the axis.

    `factor` is a factor's column in the tables, by default the first; or "scenario", for all the scenarios by name.
    """
    objectives = results.study["management"]["objectives"]
    columns = {metric: Column(label, reference=objectives.get(metric)) for metric, label in ACROSS.items()}
    return side_by_side(_rows(results, None), "procedure", *along(results.study, factor), columns, ax)


@style.styled
def over_time(
    results: Performance, scenario: str | None = None, *, procedures: Names = None, ax: style.Place = None
) -> Figure:
    """Status and catch in each year: a row for each procedure."""
    (paths, where), limit = _paths(results, scenario, procedures), results.study["management"]["limit"]
    names, years = paths["procedure"].values, paths["year"].values
    figure, panels = style.panels(2 * len(names), 2, 1.35, sharey="col", ax=ax)
    for at, axes in enumerate(panels):
        quantity = OVER_TIME[at % 2][0]
        values = paths[quantity].values[at // 2]
        low, lower, median, upper, high = np.percentile(values, [5, 25, 50, 75, 95], axis=0)
        for ends in ((low, high), (lower, upper)):
            axes.fill_between(years, *ends, **BAND)
        axes.plot(years, values[:SINGLES].T, **SINGLE)
        axes.plot(years, median, color=style.BLUE, marker="o" * (years.size == 1))
        if quantity == "B_Bmsy":
            axes.axhline(limit, **LIMIT)
            style.title(axes, names[at // 2])
    # The shared limits are settled only once every row is drawn.
    for at, axes in enumerate(panels):
        style.ratio_axis(axes, *OVER_TIME[at % 2])
    style.legend(figure, _over_time_key())
    figure.supxlabel(f"Year{where}")
    return figure


def _over_time_key() -> dict[str, Any]:
    return {
        "Median": Line2D([], [], color=style.BLUE),
        # The inner band lies over the outer.
        "Central 50%": Patch(**BAND | {"alpha": 1 - (1 - BAND["alpha"]) ** 2}),
        "Central 90%": Patch(**BAND),
        "One replicate": Line2D([], [], **SINGLE),
        "Limit": Line2D([], [], **LIMIT),
    }


@style.styled
def kobe_by_year(
    results: Performance, scenario: str | None = None, *, procedures: Names = None, ax: style.Place = None
) -> Figure:
    """The share of replicates in each Kobe zone, by year."""
    paths, where = _paths(results, scenario, procedures)
    names, years = paths["procedure"].values, paths["year"].values
    figure, panels = style.panels(len(names), 3 if len(names) != 4 else 2, 1.5, sharey=True, ax=ax)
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
    figure.supxlabel(f"Year{where}")
    figure.supylabel("Replicates (%)")
    meanings = ("Green: neither", "Yellow: overfished", "Orange: overfishing", "Red: both")
    style.legend(
        figure, {text: Patch(color=each) for text, each in zip(meanings, style.ZONE_COLOURS.values(), strict=True)}
    )
    return figure


@style.styled
def estimates(
    results: Performance, scenario: str | None = None, *, procedures: Names = None, ax: style.Place = None
) -> Figure:
    """The status that each procedure's estimator saw, against the true one."""
    paths, where = _paths(results, scenario, procedures)
    paths = paths.isel(procedure=paths["estimated_B_Bmsy"].notnull().any(["replicate", "managed_year"]).values)
    if not paths.sizes["procedure"]:
        raise InputError("There is nothing to draw: none of these procedures has estimates from an estimator.")
    figure, panels = style.panels(paths.sizes["procedure"], 3, 2.2, sharex=True, sharey=True, ax=ax)
    for at, axes in enumerate(panels):
        true, seen = (paths[name].values[at].ravel() for name in ("B_Bmsy", "estimated_B_Bmsy"))
        shown = np.flatnonzero(~np.isnan(seen))[:MOST_POINTS]
        axes.plot(true[shown], seen[shown], ".", color=style.BLUE, markersize=2.5, alpha=0.4)
        axes.axline((0, 0), (1, 1), **style.REFERENCE)
        style.title(axes, paths["procedure"].values[at])
    figure.supxlabel(f"True B / Bmsy{where}")
    figure.supylabel("Estimated")
    return figure


def _point(axes: Axes, number: int, *place_and_errors: Any) -> Any:
    look: dict[str, Any] = style.series_look(number) | {"markersize": 5, "linestyle": "", "elinewidth": 0.8}
    return axes.errorbar(*place_and_errors, **look)


def _rows(results: Performance, scenarios: Names) -> pd.DataFrame:
    table = results.table()
    asked = [one_of("scenario", each, list(results.study["scenarios"])) for each in _as_list(scenarios)]
    table = table[table["scenario"].isin(asked)] if asked else table
    return table[table["scenario"].isin(table["scenario"][table["n"] > 0])] if table["n"].any() else _not_run()


def _paths(results: Performance, scenario: str | None, procedures: Names) -> tuple[xr.Dataset, str]:
    """The replicates that have been run; and words that say of which scenario, if there are others."""
    scenarios, known = list(results.study["scenarios"]), list(results.study["procedures"])
    name = one_of("scenario", scenario, scenarios)
    asked = [one_of("procedure", each, known) for each in _as_list(procedures)]
    paths = results.trajectories.sel(scenario=name, procedure=asked or known)
    run = paths["last_catch"].notnull().values
    return paths.isel(replicate=run) if run.any() else _not_run(), f", in {name}" * (len(scenarios) > 1)


def _as_list(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _not_run() -> NoReturn:
    raise InputError("There is nothing to draw: no replicate of that has been run. Resume the study.")
