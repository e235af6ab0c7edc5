"""The Kobe plot of many stocks."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spmframe.overview.labelling import label_points
from spmframe.overview.result import Overview, harvest_ratio, stocks
from spmframe.overview.rows import DOUBTS, NOT_CONVERGED, marks
from spmframe.report.plots import style
from spmframe.report.plots.status import BESIDE, INSIDE, paint_zones
from spmframe.report.plots.style import Place

LOOKS: dict[str, dict[str, Any]] = {
    "from the data": {"marker": "o", "markerfacecolor": "black"},
    DOUBTS["size_from_priors"]: {"marker": "s", "markerfacecolor": "#999999"},
    DOUBTS["status_from_priors"]: {"marker": "o", "markerfacecolor": "white"},
    DOUBTS["unexplained"]: {"marker": "^", "markerfacecolor": "white"},
    NOT_CONVERGED: {"marker": "X", "markerfacecolor": "white", "markersize": 6},
}
# With more stocks than this, names and intervals would hide the points.
MOST_NAMED = 15
LETTERS_SHOWN = 24
LINEAR_UP_TO = 2


@style.styled
def kobe(overview: Overview, *, ax: Place = None) -> Figure:
    """Each stock's current status. A few stocks get their names and intervals, and many the numbers of their rows."""
    table = plotted(overview.table)
    figure, (axes,) = style.panels(1, height=5.2, ax=ax)
    axes.set(xlabel="B/Bmsy", ylabel=harvest_ratio(table))
    paint_zones(axes, _scaled(axes, "x", table["B_Bmsy"]), _scaled(axes, "y", table["H_Hmsy"]))
    if few := len(overview.table) <= MOST_NAMED:
        faint: dict[str, Any] = {"color": "black", "alpha": 0.3, "linewidth": 0.6}
        axes.hlines(table["H_Hmsy"], table["B_Bmsy_lower"], table["B_Bmsy_upper"], **faint)
        axes.vlines(table["B_Bmsy"], table["H_Hmsy_lower"], table["H_Hmsy_upper"], **faint)
    kinds, entries = [[*marks(row), "from the data"][0] for _, row in table.iterrows()], {}
    for kind in (kind for kind in LOOKS if kind in kinds):
        own = table[[each == kind for each in kinds]]
        look: dict[str, Any] = style.POINTS | {"markersize": 4.5, "clip_on": False, "zorder": 3} | LOOKS[kind]
        (entries[f"{kind.capitalize()} ({len(own)})"],) = axes.plot(own["B_Bmsy"], own["H_Hmsy"], **look)
    texts = [_shortened(str(each)) for each in (table.index if few else table["number"])]
    label_points(axes, table[["B_Bmsy", "H_Hmsy"]].to_numpy(), texts, 7.5 if few else 5.5)
    absent = len(overview.table) - len(table)
    title = stocks(len(table)) + f"; {absent} not shown" * bool(absent)
    axes.legend(entries.values(), entries, title=title, **(BESIDE if ax is None else INSIDE))
    return figure


def plotted(table: pd.DataFrame) -> pd.DataFrame:
    """The stocks that have a status, each with the `number` of its row."""
    numbered = table.assign(number=np.arange(len(table)) + 1)
    return numbered[np.isfinite(table[["B_Bmsy", "H_Hmsy"]]).all(axis=1)]


def _scaled(axes: Axes, name: str, values: pd.Series) -> float:
    """The axis's end. A long axis turns logarithmic, so that a stock far out does not squeeze the rest."""
    end = max(1.12 * values.to_numpy().max(initial=0), LINEAR_UP_TO)
    if end > 2 * LINEAR_UP_TO:
        getattr(axes, f"set_{name}scale")("symlog", linthresh=LINEAR_UP_TO, linscale=1.2)
        far = [3, 5, 10, 20, 50] if end < 100 else list(ticker.LogLocator(numticks=6).tick_values(10, end))
        axis = getattr(axes, f"{name}axis")
        axis.set_major_locator(ticker.FixedLocator([0, 0.5, 1, 1.5, 2, *(each for each in far if each > 2)]))
        axis.set_major_formatter(style.tick_text)
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_label_text(f"{axis.get_label_text()} (logarithmic above {LINEAR_UP_TO})")
    return end


def _shortened(name: str) -> str:
    """Names often differ only at their ends."""
    half = LETTERS_SHOWN // 2
    return name if len(name) <= LETTERS_SHOWN else f"{name[:half]}…{name[1 - half :]}"
