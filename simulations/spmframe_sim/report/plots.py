"""Figures of one scenario of a study, from its replicates or its rows of the metrics."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import binom

from spmframe.report.plots import style
from spmframe_sim.scoring.montecarlo import LEVELS, RANKS, rank_counts
from spmframe_sim.scoring.standard import relative_error

SKILLS = {"mase": "MASE", "crps_ratio": "CRPS ratio"}


@style.styled
def errors(replicates: xr.Dataset) -> Figure:
    """The median, quartiles and central 90% of the relative error, by estimator."""
    names = replicates["estimator"].values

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

    return _panels(_quantities(replicates), draw, "Relative error (%)", "", height=0.55 + 0.2 * len(names))


@style.styled
def coverage(replicates: xr.Dataset, table: pd.DataFrame) -> Figure:
    """Coverage against the nominal levels."""
    places = {f"coverage_{level}": place for place, level in enumerate(LEVELS)}
    rows = table.assign(x=table["metric"].map(places), value=100 * table["value"], mcse=100 * table["mcse"])

    def draw(axes: Axes, quantity: str) -> None:
        _by_estimator(axes, replicates, rows[(rows["quantity"] == quantity) & rows["x"].notna()], line="none")
        axes.hlines(LEVELS, np.arange(3) - 0.45, np.arange(3) + 0.45, **style.REFERENCE)
        axes.set(xticks=range(3), xticklabels=LEVELS, ylim=(-3, 103))

    return _panels(_quantities(replicates, "rank"), draw, "Interval (%)", "Coverage (%)")


@style.styled
def ranks(replicates: xr.Dataset) -> Figure:
    """Histograms of the truth's rank, over the band that holds 95% of a calibrated estimator's bins."""

    def draw(axes: Axes, quantity: str) -> None:
        counts = [rank_counts(each) for each in replicates["rank"].sel(quantity=quantity).values]
        for number, (name, each) in enumerate(zip(replicates["estimator"].values, counts, strict=True)):
            if each.any():
                edges, line = np.linspace(0, RANKS, len(each) + 1), ("-", "--", ":", "-.")[number % 4]
                axes.stairs(each / each.mean(), edges, baseline=None, color=_colour(number), linestyle=line, gid=name)
        fullest = max(counts, key=np.sum)
        low, high = np.array(binom.interval(0.95, fullest.sum(), 1 / len(fullest))) / fullest.mean()
        axes.axhspan(low, high, color="0.92", zorder=0)
        axes.update_datalim([(0, 0)])

    return _panels(_quantities(replicates, "rank"), draw, "Rank of the truth", "Count over expected")


@style.styled
def skill(replicates: xr.Dataset, table: pd.DataFrame) -> Figure:
    """Prediction error over that of the naive forecast, by horizon."""
    rows = table[table["metric"].isin(list(SKILLS))]
    titles = pd.Series([f"{row.quantity}: {SKILLS[str(row.metric)]}" for row in rows.itertuples()], rows.index)

    def draw(axes: Axes, title: str) -> None:
        _by_estimator(axes, replicates, rows.assign(x=rows["horizon"])[titles == title], line="-")
        axes.axhline(1, **style.REFERENCE)
        style.year_axis(axes)

    return _panels(list(titles.unique()), draw, "Years ahead", "Over the naive forecast")


def _panels(titles: Sequence[str], draw: Callable[[Axes, str], None], x: str, y: str, height: float = 1.6) -> Figure:
    """A panel for each title. Whatever is drawn with a `gid` goes into the legend under that name."""
    columns = {5: 5, 6: 3}.get(len(titles), 4)
    figure, panels = style.panels(len(titles), columns, height, sharey=True)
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


def _quantities(replicates: xr.Dataset, having: str = "median") -> list[str]:
    present = replicates[having].notnull().any(["estimator", "replicate"]).values
    return [str(name) for name in replicates["quantity"].values[present]]


def _colour(number: int) -> str:
    return style.COLOURS[number % len(style.COLOURS)]
