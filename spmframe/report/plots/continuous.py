"""Figures of what only continuous time has: values at their own times, the fine grid, and the fit to the catches."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spmframe.data.stock import Stock
from spmframe.diagnostics.estimates import along_time
from spmframe.diagnostics.fits import group, require_continuous
from spmframe.report.labels import central_word, label, with_units
from spmframe.report.plots import style
from spmframe.report.plots.style import Place, chosen
from spmframe.results.fit import Fit
from spmframe.results.printing import now

# An axis ends at this many times the highest median, so that a few wide intervals do not flatten the rest.
HEADROOM = 4.0


@style.styled
def as_recorded(stock: Stock, *, ax: Place = None) -> Figure:
    """A total is drawn as its rate over its interval, so that its area is its size."""
    kinds, units = dict(list(stock.records.groupby("kind", sort=False))), stock.attrs.get("units")
    figure, axes = style.panels(len(kinds), columns=1, height=2.4, sharex=True, ax=ax)
    lines = {}
    for panel, (kind, records) in zip(axes, kinds.items(), strict=True):
        if kind == "index":
            for number, (name, rows) in enumerate(records.groupby("series", sort=False)):
                scaled = rows["value"] / np.exp(np.log(rows["value"]).mean())
                (lines[str(name)],) = panel.plot(rows["time"], scaled, linewidth=0.9, **style.series_look(number))
            panel.set(ylabel="Index / its geometric mean", ylim=(0, None))
        else:
            rate, width = records["value"] / records["duration"], 0.9 * records["duration"]
            panel.bar(records["time"], rate, width, align="edge", color=style.GREY)
            panel.set_ylabel(f"{str(kind).title()} a year" + f" ({units})" * bool(units and kind == "catch"))
    if lines:
        style.legend(figure, lines)
    style.year_axis(axes[-1])
    axes[-1].set_xlabel("Year")
    return figure


def on_the_grid(fit: Fit, interval: float, quantities: Sequence[str] | None, ax: Place) -> Figure:
    """Any season is averaged out of F, and drawn as a thin line."""
    table = along_time(fit, interval)
    names = chosen(quantities, [name for name in table.index.unique("quantity") if name != "H"])
    figure, axes = style.panels(len(names), columns=2, height=2.0, sharex=True, ax=ax)
    entries = {}
    for panel, name in zip(axes, names, strict=True):
        entries[f"{central_word(fit)}, with {100 * interval:g}% interval"] = style.band(panel, table.loc[name])
        time = fit.posterior.attrs["current_time"]
        entries[f"Current status, {now(fit)}"] = panel.axvline(time, color=style.GREY, linewidth=0.8, linestyle=":")
        highest = table.loc[name, "median"].max()
        if name == "F" and "H" in table.index:
            (entries["With the season"],) = panel.plot(table.loc["H", "median"], color=style.ORANGE, linewidth=0.4)
            highest = table.loc["H", "median"].max()
        style.ratio_axis(panel, name, label(fit, name))
        panel.set_ylim(top=np.fmin(panel.get_ylim()[1], HEADROOM * highest))
    style.legend(figure, entries)
    figure.supxlabel("Year")
    return figure


def catch_table(fit: Fit) -> pd.DataFrame:
    """By each interval's start: its duration and catch, and the model's catch with its 95% interval."""
    require_continuous(fit, "The fit to the catches")
    found = group(fit, "catches")
    fitted = dict(zip(("lower", "fitted", "upper"), found["fitted"].values, strict=True))
    given = {name: found[name].values for name in ("duration", "observed")}
    return pd.DataFrame(given | fitted, pd.Index(found["start"].values, name="time"))


@style.styled
def catches(fit: Fit, *, ax: Place = None) -> Figure:
    """Of a fit in continuous time: each reported catch, and the true one that the model infers, with its interval."""
    table = catch_table(fit)
    table.index += table["duration"].to_numpy() / 2
    figure, (axes,) = style.panels(1, ax=ax)
    line = style.band(axes, table[["lower", "fitted", "upper"]], linewidth=1)
    (points,) = axes.plot(table["observed"], **style.POINTS)
    style.ratio_axis(axes, "catch", with_units(fit, "Catch in each interval"))
    axes.set_xlabel("Year")
    style.legend(figure, {"Reported": points, f"{central_word(fit)} of the true catch, with 95% interval": line})
    return figure
