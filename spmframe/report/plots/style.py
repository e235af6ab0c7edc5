"""The look of every figure. Matplotlib is used without pyplot, and its global settings are left as they were."""

from __future__ import annotations

import inspect
import math
import textwrap
from collections.abc import Callable, Sequence
from functools import cache, wraps
from typing import Any, ParamSpec, TypeAlias, cast

import matplotlib
import numpy as np
import pandas as pd
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from spmframe.errors import InputError, suggest
from spmframe.interrupts import whole_imports
from spmframe.report import labels
from spmframe.report.plots.borrowing import Borrowed, kept_as_text

Arguments = ParamSpec("Arguments")
# Where to draw: axes, one for each panel; a figure or part of one; or a new figure.
Place: TypeAlias = Axes | Sequence[Axes] | np.ndarray | FigureBase | None

WIDTH = 7.5
TICK_PLACES = ((0.15, 0.5, 0.85), (0.25, 0.75))
# Okabe and Ito's colours, which the colour-blind can tell apart. Markers or lines repeat what colour says.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
MARKERS = "os^Dv<P>Xp*"
BLUE, ORANGE, RED, GREY = COLOURS[0], COLOURS[1], COLOURS[5], "#666666"
ZONE_COLOURS = labels.ZONE_COLOURS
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


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Any]:
    """A plot that was given `ax` returns its axes: a notebook would show a returned figure a second time."""

    @wraps(draw)
    def in_style(*arguments: Arguments.args, **options: Arguments.kwargs) -> Any:
        if any(isinstance(each, Axes | FigureBase) for each in arguments[1:]):
            raise InputError("Give the axes by name, as ax=...")
        given = options.get("ax")
        try:
            with whole_imports(), matplotlib.rc_context(SETTINGS | {"font.family": _fonts()}), kept_as_text(given):
                figure = draw(*arguments, **options)
        except (AttributeError, KeyError, TypeError):
            _check_subject(draw, arguments)
            raise
        return figure if given is None else given.axes if isinstance(given, FigureBase) else given

    return in_style


def _check_subject(draw: Callable[..., Any], arguments: Sequence[object]) -> None:
    subjects = [each.annotation for each in inspect.signature(draw).parameters.values()]
    if arguments and isinstance(wanted := subjects[0], str):
        kinds = {each.__name__ for each in type(arguments[0]).__mro__}
        if not any(kind in wanted for kind in kinds) and wanted[:1].isupper() and "[" not in wanted:
            found, wanted = type(arguments[0]).__name__, wanted.replace("|", "or a")
            raise InputError(f"The plot '{draw.__name__}' draws a {wanted}, and got a {found}.") from None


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
    count: int, columns: int | None = None, height: float | None = None, *, ax: Place = None, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A page-wide figure with `count` panels, each `height` inches high; or those panels in the place `ax`."""
    columns = min(count, columns or (2 if count <= 6 else 3))
    rows = math.ceil(count / columns)
    height = height or (3.0 if count == 1 else 2.3 if columns < 3 else 1.7)
    figure: FigureBase | Borrowed
    if ax is None or isinstance(ax, FigureBase):
        figure = Paper((WIDTH, rows * height + 0.4), layout="constrained") if ax is None else ax
        axes = list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())
        for spare in axes[count:]:
            spare.remove()
    else:
        figure = Borrowed(ax, count, columns)
        figure.share(**shared)
        axes = figure.axes
    for each in axes[:count]:
        each.tick_params(labelbottom=True)
        each.xaxis.set_major_formatter(tick_text)
        each.yaxis.set_major_formatter(tick_text)
    return cast(Figure, figure), axes[:count]


def chosen(asked: str | Sequence[str] | None, offered: list[str]) -> list[str]:
    """The panels that were asked for, or all of them."""
    names = [asked] if isinstance(asked, str) else list(asked or offered)
    for name in (name for name in names if name not in offered):
        raise InputError(f"This plot has no panel '{name}'. {suggest(str(name), offered)}")
    return names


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
    """How many panels of this width would fill a page."""
    if isinstance(axes.figure, Paper):
        return axes.get_gridspec().ncols
    return max(1, round(0.8 * WIDTH * axes.figure.dpi / axes.bbox.width))


def title(axes: Axes, text: str) -> None:
    axes.set_title(textwrap.fill(text, max(90 // _columns(axes), 12), break_on_hyphens=False))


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
    share = figure.bbox.width / figure.dpi / WIDTH if isinstance(figure, FigureBase) else 1
    columns = max(1, min(columns, len(entries), round(105 * share) // (longest + 7)))
    # Matplotlib leaves out a label that starts with an underscore, so the texts are set afterwards.
    drawn = figure.legend(entries.values(), ["-"] * len(entries), loc="outside upper center", ncols=columns)
    for text, name in zip(drawn.get_texts(), entries, strict=True):
        text.set_text(name)


def series_look(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)], "markersize": 3.3}


def ordered_colours(count: int) -> Sequence[Any]:
    """For things that have an order, such as peels or catches: dark to light, in any colour vision."""
    return list(matplotlib.colormaps["viridis"](np.linspace(0.1, 0.88, count)))
