"""Figures of a study of estimators. Those of one scenario draw the first, unless they are given another."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import binom

from spmframe import InputError
from spmframe.report.plots import style
from spmframe_sim.report.comparing import Column, along, side_by_side
from spmframe_sim.report.findings import leading_quantities
from spmframe_sim.report.wording import one_of, shortened
from spmframe_sim.scoring.montecarlo import LEVELS, RANKS, rank_counts
from spmframe_sim.scoring.replicates import scored_quantities
from spmframe_sim.scoring.standard import relative_error
from spmframe_sim.scoring.tables import Tables

LINES, QUARTILES = ("-", "--", ":", "-."), [0.25, 0.5, 0.75]
SKILLS = {"mase": "MASE", "crps_ratio": "CRPS ratio"}
ALONG = {
    "median_relative_error": Column("Bias of {} (%)", 100, 0),
    "median_absolute_relative_error": Column("Error of {} (%)", 100),
    "coverage_95": Column("Coverage of {} (%)", 100, 95),
}
Names = str | Sequence[str] | None


@style.styled
def by_factor(
    results: Tables, factor: str | None = None, quantity: str | None = None, *, ax: style.Place = None
) -> Figure:
    """A quantity's bias, error and 95% coverage, with a factor along the axis.

    `factor` is a factor's column in the tables, by default the first; or "scenario", for all the scenarios by name.
    """
    quantities = _some([*leading_quantities(results), *scored_quantities(results.replicates)], "estimates")
    quantity, table = one_of("estimates of", quantity, quantities), results.table()
    columns = {metric: each._replace(label=each.label.format(quantity)) for metric, each in ALONG.items()}
    return side_by_side(table[table["quantity"] == quantity], "estimator", *along(results.study, factor), columns, ax)


@style.styled
def errors(results: Tables, scenario: str | None = None, *, quantities: Names = None, ax: style.Place = None) -> Figure:
    """The median, quartiles and central 90% of the relative error, by estimator."""
    replicates, where = _of_scenario(results.replicates, scenario)
    names = [shortened(each) for each in replicates["estimator"].values]

    def draw(axes: Axes, quantity: str) -> None:
        one = replicates.sel(quantity=quantity)
        for row, error in enumerate(100 * relative_error({name: one[name].values for name in ("median", "truth")})):
            if not np.isnan(error).all():
                low, lower, middle, upper, high = np.nanpercentile(error, [5, 25, 50, 75, 95])
                axes.hlines([row] * 2, [low, lower], [high, upper], color=_colour(row), linewidth=[1.2, 6])
                axes.plot(middle, row, **style.POINTS)
        axes.axvline(0, **style.REFERENCE)
        axes.set(yticks=range(len(names)), ylim=(len(names) - 0.5, -0.5))
        axes.yaxis.set_major_formatter(lambda row, _: names[round(row)] if 0 <= round(row) < len(names) else "")

    titles = style.chosen(quantities, _some(scored_quantities(replicates), "estimates"))
    return _panels(titles, draw, f"Relative error (%){where}", "", ax, height=0.55 + 0.2 * len(names))


@style.styled
def errors_by_year(
    results: Tables, scenario: str | None = None, *, quantities: Names = None, ax: style.Place = None
) -> Figure:
    """The median and quartiles of the relative error in each year, by estimator."""
    paths, where = _of_scenario(results.trajectories, scenario)

    def draw(axes: Axes, quantity: str) -> None:
        one = paths.sel(quantity=quantity)
        by_estimator = 100 * relative_error({name: one[name].values for name in ("median", "truth")})
        for number, (name, error) in enumerate(zip(paths["estimator"].values, by_estimator, strict=True)):
            if len(spread := pd.DataFrame(error, columns=paths["year"].values).quantile(QUARTILES).T.dropna()):
                style.band(axes, spread, _colour(number), 0.12, linestyle=LINES[number % 4], linewidth=1.1, gid=name)
        axes.axhline(0, **style.REFERENCE)
        style.year_axis(axes)

    titles = style.chosen(quantities, _some(scored_quantities(paths), "estimates by year"))
    return _panels(titles, draw, f"Year{where}", "Relative error (%)", ax, height=1.9)


@style.styled
def coverage(
    results: Tables, scenario: str | None = None, *, quantities: Names = None, ax: style.Place = None
) -> Figure:
    """How often the intervals hold the truth, against their nominal levels."""
    replicates, where = _of_scenario(results.replicates, scenario)
    table = _rows(results, replicates)
    places = {f"coverage_{level}": place for place, level in enumerate(LEVELS)}
    rows = table.assign(x=table["metric"].map(places), value=100 * table["value"], mcse=100 * table["mcse"])

    def draw(axes: Axes, quantity: str) -> None:
        _by_estimator(axes, replicates, rows[(rows["quantity"] == quantity) & rows["x"].notna()], line="none")
        axes.hlines(LEVELS, np.arange(3) - 0.45, np.arange(3) + 0.45, **style.REFERENCE)
        axes.set(xticks=range(3), xticklabels=LEVELS, ylim=(-3, 103))

    titles = style.chosen(quantities, _some(scored_quantities(replicates, "rank"), "intervals"))
    return _panels(titles, draw, f"Interval (%){where}", "Coverage (%)", ax)


@style.styled
def ranks(results: Tables, scenario: str | None = None, *, quantities: Names = None, ax: style.Place = None) -> Figure:
    """Histograms of the truth's rank, over the band that holds 95% of a calibrated estimator's bins."""
    replicates, where = _of_scenario(results.replicates, scenario)

    def draw(axes: Axes, quantity: str) -> None:
        counts = [rank_counts(each) for each in replicates["rank"].sel(quantity=quantity).values]
        for number, (name, each) in enumerate(zip(replicates["estimator"].values, counts, strict=True)):
            if each.any():
                edges, line = np.linspace(0, RANKS, len(each) + 1), LINES[number % 4]
                axes.stairs(each / each.mean(), edges, baseline=None, color=_colour(number), linestyle=line, gid=name)
        fullest = max(counts, key=np.sum)
        low, high = np.array(binom.interval(0.95, fullest.sum(), 1 / len(fullest))) / fullest.mean()
        axes.axhspan(low, high, color="0.92", zorder=0)
        axes.update_datalim([(0, 0)])

    titles = style.chosen(quantities, _some(scored_quantities(replicates, "rank"), "intervals"))
    return _panels(titles, draw, f"Rank of the truth{where}", "Count over expected", ax)


@style.styled
def skill(results: Tables, scenario: str | None = None, *, ax: style.Place = None) -> Figure:
    """Prediction error over that of the naive forecast, by horizon."""
    replicates, where = _of_scenario(results.replicates, scenario)
    table = _rows(results, replicates)
    rows = table[table["metric"].isin(list(SKILLS))]
    titles = pd.Series([f"{row.quantity}: {SKILLS[str(row.metric)]}" for row in rows.itertuples()], rows.index)

    def draw(axes: Axes, title: str) -> None:
        _by_estimator(axes, replicates, rows.assign(x=rows["horizon"])[titles == title], line="-")
        axes.axhline(1, **style.REFERENCE)
        style.year_axis(axes)

    shown = _some(list(titles.unique()), "forecasts, which need a study with a horizon")
    return _panels(shown, draw, f"Years ahead{where}", "Over the naive forecast", ax)


def _of_scenario(values: xr.Dataset, scenario: str | None) -> tuple[xr.Dataset, str]:
    """With words that say which, if there are others."""
    name = one_of("scenario", scenario, names := values["scenario"].values.tolist())
    return values.sel(scenario=name), f", in {name}" * (len(names) > 1)


def _rows(results: Tables, replicates: xr.Dataset) -> pd.DataFrame:
    table = results.table()
    return table[table["scenario"] == replicates["scenario"].item()]


def _some(titles: list[str], what: str) -> list[str]:
    if not titles:
        raise InputError(f"There is nothing to draw: these results have no {what}.")
    return titles


def _panels(
    titles: Sequence[str], draw: Callable[[Axes, str], None], x: str, y: str, ax: style.Place, height: float = 1.6
) -> Figure:
    """A panel for each title. Whatever is drawn with a `gid` goes into the legend under that name."""
    columns = {5: 5, 6: 3}.get(len(titles), 4)
    figure, panels = style.panels(len(titles), columns, height, sharey=True, ax=ax)
    for axes, title in zip(panels, titles, strict=True):
        draw(axes, title)
        style.title(axes, title)
    figure.supxlabel(x)
    figure.supylabel(y)
    if named := {name: each for axes in panels for each in axes.get_children() if (name := each.get_gid())}:
        style.legend(figure, named)
    return figure


def _by_estimator(axes: Axes, replicates: xr.Dataset, rows: pd.DataFrame, line: Any) -> None:
    """Values with their 95% Monte Carlo intervals, side by side."""
    names = replicates["estimator"].values
    for number, name in enumerate(names):
        own, colour = rows[rows["estimator"] == name], _colour(number)
        x, marker = own["x"] + 0.6 * ((number + 0.5) / len(names) - 0.5), style.MARKERS[number % len(style.MARKERS)]
        axes.vlines(
            x, own["value"] - 1.96 * own["mcse"], own["value"] + 1.96 * own["mcse"], color=colour, linewidth=0.8
        )
        axes.plot(x, own["value"], color=colour, marker=marker, markersize=3.5, linestyle=line, gid=name)


def _colour(number: int) -> str:
    return style.COLOURS[number % len(style.COLOURS)]
