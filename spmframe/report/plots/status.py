"""Figures of stock status: the Kobe plot, the stock without fishing, and status across models."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from spmframe import advice
from spmframe.advice.status import status_so_far
from spmframe.advice.unfished import against_unfished
from spmframe.diagnostics import Sensitivity
from spmframe.diagnostics.estimates import with_intervals
from spmframe.diagnostics.fits import by_name, time_name
from spmframe.display import percent
from spmframe.errors import InputError
from spmframe.report.labels import central_word, label
from spmframe.report.plots import style
from spmframe.report.plots.histories import mark_year
from spmframe.report.plots.style import Place
from spmframe.results.fit import Fit
from spmframe.results.printing import now
from spmframe.results.tables import POINT_ESTIMATE

CONTOURS = {0.95: ":", 0.8: "--", 0.5: "-"}
# Beside the axes, the legend could cover the user's next panel.
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
INSIDE: dict[str, Any] = {"loc": "upper right", "frameon": True, "fontsize": 7, "title_fontsize": 7}
POINTS_SHOWN = 2000
COMPARED = ("MSY", "B_Bmsy", "H_Hmsy")


@style.styled
def kobe(fit: Fit, *, ax: Place = None) -> Figure:
    """The median trajectory, and the draws of current status within contours that hold 50%, 80% and 95% of them."""
    last, ratios, best = now(fit), status_so_far(fit, fit.posterior), fit.group(POINT_ESTIMATE)
    medians = ratios.median(["chain", "draw"], skipna=False) if best is None else status_so_far(fit, best)
    parts, chances = (medians, ratios.isel({time_name(fit): -1})), advice.kobe(fit).iloc[-1]
    path, cloud = (np.array([each.values.ravel() for each in part.values()]) for part in parts)
    if not np.isfinite(cloud).all():
        raise InputError("Some draws of status are not numbers, so there is no Kobe plot.")
    right, top = np.max([1.08 * path.max(axis=1), 1.1 * np.quantile(cloud, 0.985, axis=1), [2, 2]], axis=0)
    cloud = cloud[:, :: max(1, cloud.shape[1] // POINTS_SHOWN)]
    figure, (axes,) = style.panels(1, height=5.0, ax=ax)
    paint_zones(axes, right, top)
    axes.plot(*cloud, ".", color="white", markersize=2.5, alpha=0.6, markeredgewidth=0)
    contours = _contours(axes, cloud)
    (line,) = axes.plot(*path, **style.PATH)
    for end, text in {0: str(fit.stock.first_year), -1: last}.items():
        mark_year(axes, text, *path[:, end])
    axes.set(xlabel=label(fit, "B_Bmsy"), ylabel=label(fit, "H_Hmsy"))
    zones = {
        f"{zone.title()}: {percent(chances[zone])}": Patch(color=colour) for zone, colour in style.ZONE_COLOURS.items()
    }
    entries = zones | {central_word(fit): line} | contours
    axes.legend(entries.values(), entries, title=f"Status in {last}", **(BESIDE if ax is None else INSIDE))
    return figure


def paint_zones(axes: Axes, right: float, top: float) -> None:
    for zone, corner in {"green": (1, 0), "yellow": (0, 0), "orange": (1, 1), "red": (0, 1)}.items():
        size = (right if corner[0] else 1, top if corner[1] else 1)
        axes.add_patch(Rectangle(corner, *size, color=style.ZONE_COLOURS[zone], linewidth=0, zorder=0))
    axes.axhline(1, color="black", linewidth=0.6, zorder=2.1)
    axes.axvline(1, color="black", linewidth=0.6, zorder=2.1)
    axes.set(xlim=(0, right), ylim=(0, top))


def _contours(axes: Axes, cloud: np.ndarray) -> dict:
    """From a kernel density of the logarithms. Each level is set by the share of draws inside it."""
    from scipy.stats import gaussian_kde

    if cloud.min() <= 0 or np.linalg.matrix_rank(np.cov(np.log(cloud)), tol=1e-9) < 2:
        return {}
    logs = np.log(cloud)
    density, ends = gaussian_kde(logs, 1.3 * logs.shape[1] ** (-1 / 6)), np.quantile(logs, [0.001, 0.999], axis=1).T
    grid = np.array(
        np.meshgrid(*(np.linspace(low - 0.1 * (high - low), high + 0.1 * (high - low), 70) for low, high in ends))
    )
    heights = np.quantile(density(logs), [1 - share for share in CONTOURS])
    surface = density(grid.reshape(2, -1)).reshape(grid.shape[1:])
    drawn = axes.contour(
        *np.exp(grid), surface, heights, colors="#08306B", linewidths=1, linestyles=[*CONTOURS.values()]
    )
    lines = zip(CONTOURS, drawn.legend_elements()[0], strict=True)
    return {f"{share:.0%} of draws": line for share, line in reversed(list(lines))}


@style.styled
def dynamic_B0(
    fit: Fit, interval: float = 0.95, *, quantities: Sequence[str] | None = None, ax: Place = None
) -> Figure:
    """Biomass beside what it would have been with no catch, B(F=0), and their ratio: medians and intervals.

    `quantities` chooses among the panels "B" and "B_Bunfished".
    """
    table, names = against_unfished(fit, interval), style.chosen(quantities, ["B", "B_Bunfished"])
    figure, axes = style.panels(len(names), sharex=True, ax=ax)
    for panel, name in zip(axes, names, strict=True):
        if name == "B":
            unfished = style.band(panel, table.loc["B_unfished"], style.ORANGE, linestyle="--")
            fished = style.band(panel, fit.trajectories(interval).loc["B"])
            style.legend(figure, {"With no catch, B(F=0)": unfished, "With the catches": fished})
        else:
            style.band(panel, table.loc[name])
        style.ratio_axis(panel, name, label(fit, name))
    figure.supxlabel("Year")
    return figure


@style.styled
def comparison(fits: Mapping[str, Fit] | Sensitivity, interval: float = 0.95, *, ax: Place = None) -> Figure:
    """MSY and status across models or sensitivity runs, with intervals. Status is each fit's current one."""
    fits = fits.fits if isinstance(fits, Sensitivity) else fits
    by_name(fits, Fit)
    first, years = next(iter(fits.values())), {name: now(each) for name, each in fits.items()}
    units = {name: each.stock.attrs["units"] for name, each in fits.items() if each.stock.attrs.get("units")}
    if len(set(units.values())) > 1:
        raise InputError(f"The fits differ in their units of catch ({units}), so their MSYs cannot share an axis.")
    one_year = len(set(years.values())) == 1
    figure, axes = style.panels(3, columns=3, height=0.7 + 0.3 * len(fits), sharey=True, ax=ax)
    tables = [with_intervals(each, COMPARED, interval) for each in fits.values()]
    rows = np.arange(len(fits))
    for panel, name in zip(axes, COMPARED, strict=True):
        median, lower, upper = np.transpose([each.loc[name] for each in tables])
        when = f" in {now(first)}" * (one_year and name != "MSY")
        panel.hlines(rows, lower, upper, color=[style.BLUE if each.converged else style.RED for each in fits.values()])
        panel.plot(median, rows, **style.POINTS)
        if name != "MSY":
            panel.axvline(1, **style.REFERENCE)
        panel.set(xlabel=label(first, name) + when, xlim=(0, None))
        panel.locator_params(axis="x", nbins=3)
    names = [
        textwrap.fill(name + f", in {years[name]}" * (not one_year) + " (not converged)" * (not each.converged), 40)
        for name, each in fits.items()
    ]
    axes[0].set_yticks(rows, names)
    axes[0].set_ylim(len(fits) - 0.5, -0.5)
    return figure
