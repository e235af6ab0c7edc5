"""Figures of a projection."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spmframe.advice import Projection
from spmframe.advice.limits import levels_of
from spmframe.advice.outcomes import ANY_YEAR, some_years
from spmframe.display import percent
from spmframe.errors import InputError
from spmframe.report.labels import label, symbol, with_units
from spmframe.report.plots import style
from spmframe.report.plots.histories import YEARS_BEFORE
from spmframe.report.plots.style import Place

YEARS_SHOWN = 15
LONGEST_NAME = 48
RULE_LINES = ("--", ":", "-.")
# A collapsed stock's harvest rate is many times Hmsy, and would flatten every other line.
HIGHEST_HARVEST_RATIO = 4.0


@style.styled
def projections(projection: Projection, interval: float = 0.95, *, ax: Place = None) -> Figure:
    """Medians under each scenario, after the recent past and its interval. Only constant catches have solid lines."""
    fit, ahead, looks = projection.fit, projection.summary(interval), _looks(projection)
    last, past = fit.stock.last_year, fit.trajectories(interval)
    figure, axes = style.panels(4, sharex=True, ax=ax)
    entries = {}
    for panel, name in zip(axes, ("B_Bmsy", "H_Hmsy", "B", "catch"), strict=True):
        reported = pd.DataFrame(dict.fromkeys(past.columns, fit.stock["catch"].to_series().dropna()))
        history = (past.loc[name] if name in fit.posterior else reported).loc[last - YEARS_BEFORE :]
        style.band(panel, history, "black", 0.12)
        for scenario, look in looks.items():
            medians = ahead["median"].xs(scenario).xs(name)
            (entries[textwrap.fill(scenario, LONGEST_NAME)],) = panel.plot(
                pd.concat([history["median"].loc[last:last], medians]), linewidth=1.2, **look
            )
        panel.axvline(last + 0.5, color=style.GREY, linewidth=0.8, linestyle=":")
        style.ratio_axis(panel, name, with_units(fit, "Catch taken") if name == "catch" else label(fit, name))
        if name == "H_Hmsy":
            panel.set_ylim(top=min(panel.get_ylim()[1], max(HIGHEST_HARVEST_RATIO, 1.1 * history["median"].max())))
    style.legend(figure, entries)
    figure.supxlabel("Year")
    return figure


@style.styled
def projection_bands(projection: Projection, interval: float = 0.95, *, ax: Place = None) -> Figure:
    """B/Bmsy under each scenario, with its interval."""
    fit, ahead = projection.fit, projection.summary(interval).xs("B_Bmsy", level="quantity")
    past = fit.trajectories(interval).loc["B_Bmsy"].loc[fit.stock.last_year - YEARS_BEFORE // 2 :]
    scenarios = projection.draws["scenario"].values
    figure, axes = style.panels(len(scenarios), columns=3, height=1.6, sharex=True, sharey=True, ax=ax)
    for panel, scenario in zip(axes, scenarios, strict=True):
        style.band(panel, past, "black", 0.12)
        style.band(panel, ahead.xs(scenario))
        style.title(panel, scenario)
    for panel in axes:
        style.ratio_axis(panel, "B_Bmsy", "")
    figure.supylabel(label(fit, "B_Bmsy"))
    figure.supxlabel("Year")
    return figure


@style.styled
def kobe_matrix(projection: Projection, *, fixed: bool = False, ax: Place = None) -> Figure:
    """The Kobe II strategy matrix, in percent. Darker cells are better in all three panels.

    With `fixed`, the reference points are their posterior means.
    """
    fit, rows = projection.fit, projection.draws.sizes["scenario"]
    figure, axes = style.panels(3, columns=1, height=0.55 + 0.2 * rows, ax=ax)
    for panel, name in zip(axes, ("p_overfished", "p_overfishing", "green"), strict=True):
        table = some_years(projection.matrix(name, fixed=fixed), YEARS_SHOWN)
        goodness = table.to_numpy() if name == "green" else 1 - table.to_numpy()
        panel.imshow(goodness, cmap="GnBu", vmin=0, vmax=1, aspect="auto")
        for (row, column), value in np.ndenumerate(table):
            colour = "white" if goodness[row, column] > 0.72 else "black"
            panel.text(column, row, percent(value)[:-1], ha="center", va="center", color=colour, fontsize=7.5)
        panel.set_xticks(range(table.shape[1]), table.columns)
        panel.set_yticks(range(rows), [_shortened(each) for each in table.index])
        panel.tick_params(length=0)
        panel.spines[:].set_visible(False)
        panel.set_title(f"{symbol(fit, name)}, %" + ", with fixed reference points" * fixed)
    return figure


@style.styled
def risks(projection: Projection, limits: Iterable[str | float] = ("Bmsy", "Hmsy"), *, ax: Place = None) -> Figure:
    """The probability of being past each limit, such as "0.4 Bmsy", by scenario and year."""
    if not (levels := levels_of(projection.fit, limits)):
        raise InputError('limits is empty. Give at least one, such as ["0.4 Bmsy"].')
    figure, axes = style.panels(len(levels), sharex=True, ax=ax)
    entries = {}
    for panel, (stated, level) in zip(axes, levels.items(), strict=True):
        table = 100 * projection.risk(stated).drop(columns=ANY_YEAR)
        for scenario, look in _looks(projection).items():
            line = panel.plot(list(table), table.loc[scenario].to_numpy(), marker=".", linewidth=1.2, **look)
            (entries[textwrap.fill(scenario, LONGEST_NAME)],) = line
        panel.set_ylabel(f"P({level.breach}), %")
        # A risk of next to nothing must not fill the panel.
        panel.set_ylim(0, max(10.0, min(102.0, panel.get_ylim()[1])))
        style.year_axis(panel)
    style.legend(figure, entries)
    figure.supxlabel("Year")
    return figure


def _looks(projection: Projection) -> dict[str, dict[str, Any]]:
    quotas = projection.draws["quota"].to_series()
    catches, rules = quotas.dropna().sort_values().index, quotas.index[quotas.isna()]
    looks = {name: {"color": each} for name, each in zip(catches, style.ordered_colours(len(catches)), strict=True)}
    looks |= {
        name: {"color": (style.RED, "black", style.COLOURS[3], style.GREY)[at % 4], "linestyle": RULE_LINES[at % 3]}
        for at, name in enumerate(rules)
    }
    return looks


def _shortened(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 18]} … {name[-15:]}"
