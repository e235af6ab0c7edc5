"""The look of every figure. Matplotlib is used without pyplot, and its global settings are left as they were."""

import math
import textwrap
from collections.abc import Callable, Sequence
from functools import cache, wraps
from typing import Any, ParamSpec

import matplotlib
import numpy as np
import pandas as pd
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Arguments = ParamSpec("Arguments")

WIDTH = 7.5
TICK_PLACES = ((0.15, 0.5, 0.85), (0.25, 0.75))
# Okabe and Ito's colours, which the colour-blind can tell apart. Markers or lines repeat what colour says.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
MARKERS = "os^Dv<P>Xp*"
BLUE, ORANGE, RED, GREY = COLOURS[0], COLOURS[1], COLOURS[5], "#666666"
ZONE_COLOURS = {"green": "#7FCDB5", "yellow": "#FBF3A6", "orange": "#F5BE62", "red": "#DB7B6B"}
REFERENCE: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "linestyle": "--", "zorder": 1}
POINTS: dict[str, Any] = {
    "marker": "o",
    "linestyle": "",
    "markersize": 3.2,
    "color": "black",
    "markerfacecolor": "white",
}
# For names in scripts that DejaVu lacks.
FALLBACK_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Microsoft YaHei", "Arial Unicode MS")
PATH: dict[str, Any] = POINTS | {"linestyle": "-", "linewidth": 0.7}
SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "figure.labelsize": 9,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.4,
    "lines.markeredgewidth": 0.7,
    # Users' names are text, whatever dollar signs they hold.
    "text.parse_math": False,
    "text.usetex": False,
}


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    @wraps(draw)
    def in_style(*arguments: Arguments.args, **options: Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(SETTINGS | {"font.family": _fonts()}):
            return draw(*arguments, **options)

    return in_style


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in FALLBACK_FONTS if name in installed)]


class Paper(Figure):
    """A Figure that shows itself in a notebook, which a plain one does only after pyplot has been used."""

    def _repr_png_(self) -> bytes:
        from spmframe.report.rendering import image

        return image(self, "png", dpi=110)


def panels(
    count: int, columns: int | None = None, height: float | None = None, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A page-wide figure with `count` panels, each `height` inches high."""
    columns = min(count, columns or (2 if count <= 6 else 3))
    rows = math.ceil(count / columns)
    height = height or (3.0 if count == 1 else 2.3 if columns < 3 else 1.7)
    figure = Paper((WIDTH, rows * height + 0.4), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())
    for spare in axes[count:]:
        spare.remove()
    for each in axes[:count]:
        each.tick_params(labelbottom=True)
        each.xaxis.set_major_formatter(tick_text)
        each.yaxis.set_major_formatter(tick_text)
    return figure, axes[:count]


def tick_text(value: float, position: int | None = None) -> str:
    """In full, with no offset or multiplier in a corner for the reader to miss."""
    return (f"{value:,.0f}" if 1000 <= abs(value) < 1e10 else f"{value:.4g}").replace("-", "−")


def year_axis(axes: Axes) -> None:
    most = {1: 10, 2: 6}.get(_columns(axes), 5)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")


def log_axis(axis: Any) -> None:
    """Round numbers, evenly spread, on a short axis that has a log scale and its final limits."""
    low, high = np.log10(axis.get_view_interval())
    digits = max(1, math.ceil(-math.log10(high - low) + 0.95))
    three, two = ([float(f"{10 ** (low + at * (high - low)):.{digits}g}") for at in places] for places in TICK_PLACES)
    crowded = axis.axis_name == "x" and sum(len(tick_text(each)) for each in three) > 60 // _columns(axis.axes)
    axis.set_major_locator(ticker.FixedLocator(two if crowded else three))
    axis.set_major_formatter(tick_text)
    axis.set_minor_locator(ticker.NullLocator())


def _columns(axes: Any) -> int:
    return axes.get_gridspec().ncols


def title(axes: Axes, text: str) -> None:
    axes.set_title(textwrap.fill(text, 90 // _columns(axes), break_on_hyphens=False))


def band(axes: Axes, table: pd.DataFrame, colour: Any = BLUE, alpha: float = 0.2, **line: Any) -> Any:
    """A median with its interval, from a table by year whose columns are the lower limit, median and upper limit."""
    lower, median, upper = table.to_numpy().T[:3]
    axes.fill_between(table.index, lower, upper, color=colour, alpha=alpha, linewidth=0)
    return axes.plot(table.index, median, color=colour, **line)[0]


def ratio_axis(axes: Axes, name: str, text: str) -> None:
    """A quantity that starts from zero, by year, with its reference line if it is a ratio to one."""
    if name in ("B_Bmsy", "H_Hmsy", "F_Fmsy"):
        axes.axhline(1, **REFERENCE)
    axes.set_ylabel(text)
    axes.set_ylim(bottom=0)
    year_axis(axes)


def legend(figure: Figure, entries: dict[str, Any], columns: int = 5) -> None:
    longest = max(map(len, entries))
    columns = max(1, min(columns, len(entries), 105 // (longest + 7)))
    # Matplotlib leaves out a label that starts with an underscore, so the texts are set afterwards.
    drawn = figure.legend(entries.values(), ["-"] * len(entries), loc="outside upper center", ncols=columns)
    for text, name in zip(drawn.get_texts(), entries, strict=True):
        text.set_text(name)


def series_look(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)], "markersize": 3.3}


def ordered_colours(count: int) -> Sequence[Any]:
    """For things that have an order, such as peels or catches: dark to light, in any colour vision."""
    return list(matplotlib.colormaps["viridis"](np.linspace(0.1, 0.88, count)))
