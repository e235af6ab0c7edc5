"""Figures of the stock through time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spmframe import diagnostics
from spmframe.diagnostics import Retrospective
from spmframe.diagnostics.fits import is_continuous
from spmframe.diagnostics.inputs import whole_catches
from spmframe.model import Population
from spmframe.report.labels import label, with_units
from spmframe.report.plots import style
from spmframe.report.plots.continuous import on_the_grid
from spmframe.report.plots.style import Place, chosen
from spmframe.results.fit import Fit
from spmframe.results.tables import POINT_ESTIMATE, levels

YEARS_BEFORE = 20
CURVES = 500


@style.styled
def trajectories(
    fit: Fit, interval: float = 0.95, *, quantities: Sequence[str] | None = None, ax: Place = None
) -> Figure:
    """Biomass, harvest rate and their ratios to the reference points; and what else changes by year in this model.

    `quantities` chooses among the panels, as in ["B_Bmsy"].
    """
    if is_continuous(fit):
        return on_the_grid(fit, interval, quantities, ax)
    table = fit.trajectories(interval)
    names = ["B", "H", "B_Bmsy", "H_Hmsy", "depletion"]
    names += [name for name in table.index.unique("quantity") if name not in names and not name.endswith("_by_year")]
    names = chosen(quantities, names)
    figure, axes = style.panels(len(names), columns=2, height=2.0, sharex=True, ax=ax)
    for panel, name in zip(axes, names, strict=True):
        style.band(panel, table.loc[name])
        text = label(fit, name)
        style.ratio_axis(panel, name, text[0].upper() + text[1:])
        if name == "process_deviation":
            panel.axhline(0, **style.REFERENCE)
            panel.autoscale(axis="y")
    figure.supxlabel("Year")
    return figure


@style.styled
def process_deviations(fit: Fit, interval: float = 0.95, *, ax: Place = None) -> Figure:
    """The log of each year's biomass over what the year before would lead to."""
    figure, (axes,) = style.panels(1, ax=ax)
    style.band(axes, diagnostics.process_deviations(fit, interval))
    axes.axhline(0, **style.REFERENCE)
    axes.set(xlabel="Year", ylabel="Process deviation")
    style.year_axis(axes)
    return figure


@style.styled
def production(fit: Fit, interval: float = 0.95, *, ax: Place = None) -> Figure:
    """Surplus production against depletion, at the last catch year's productivity, with the path of the catches."""
    stock, grid = fit.stock, np.linspace(0.001, 1, 50)
    every = slice(None, None, max(1, fit.posterior["K"].size // CURVES))
    curves = [_curves(member, member.posterior.isel(draw=every), grid) for member in fit.members]
    quantiles = np.quantile(np.hstack(curves), list(levels(interval).values()), axis=1)
    if is_continuous(fit) and (best := fit.group(POINT_ESTIMATE)) is not None:
        # A median of curves that peak in different places would fall short of the estimate of MSY.
        quantiles[1] = _curves(fit, best.expand_dims(["chain", "draw"]), grid)[:, 0]
    figure, (axes,) = style.panels(1, height=3.4, ax=ax)
    curve = style.band(axes, pd.DataFrame(quantiles.T, grid))
    catch = whole_catches(stock).to_xarray()
    depletion = fit.posterior["depletion"].median(["chain", "draw"]).sel(year=catch["year"])
    (path,) = axes.plot(depletion, catch, **style.PATH)
    for end in (0, -1):
        mark_year(axes, str(depletion["year"].values[end]), float(depletion[end]), float(catch[end]))
    axes.set(xlabel="B/K", ylabel=with_units(fit, "Surplus production or catch"), xlim=(0, None), ylim=(0, None))
    style.legend(
        figure, {f"Surplus production, with {100 * interval:g}% interval": curve, "Catch, at the median B/K": path}
    )
    return figure


def _curves(fit: Fit, draws: xr.Dataset, depletions: np.ndarray) -> np.ndarray:
    population = Population.from_posterior(fit.model, fit.stock, draws, fit.stock.last_year)
    return np.array([population.surplus(each) for each in depletions])


def mark_year(axes: Axes, year: str, x: float, y: float) -> None:
    axes.plot(x, y, "o", color="black", markersize=5.5, zorder=5, clip_on=False)
    box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
    axes.annotate(year, (x, y), (6, 6), textcoords="offset points", fontweight="bold", bbox=box, zorder=6)


@style.styled
def retrospectives(retrospective: Retrospective, *, ax: Place = None) -> Figure:
    """Each peel's medians against the full fit and its 95% interval."""
    fit, table, rho = retrospective.fit, retrospective.trajectories, retrospective.mohns_rho()["rho"]
    ends = retrospective.bias()["year"]
    peels = list(ends.index)
    figure, axes = style.panels(len(rho), columns=2, height=1.9, sharex=True, ax=ax)
    entries = {}
    for panel, name in zip(axes, rho.index, strict=True):
        recent = table.xs(name, level="quantity").loc[(slice(None), slice(ends.min() - YEARS_BEFORE, None)), :]
        entries["Full fit"] = style.band(panel, recent.loc[0], "black", 0.1)
        for k, colour in zip(peels, style.ordered_colours(len(peels)), strict=True):
            failed = k in retrospective.failures
            look = {
                "color": colour,
                "linewidth": 1,
                "linestyle": ":" if failed else "-",
                "marker": "o",
                "markersize": 3.5,
            }
            text = f"To {ends[k]}" + " (not converged)" * failed
            (entries[text],) = panel.plot(recent.loc[k, "median"], markevery=[-1], **look)
        style.ratio_axis(panel, name, label(fit, name))
        style.title(panel, "Mohn's ρ is not defined" if np.isnan(rho[name]) else f"Mohn's ρ = {rho[name]:.2f}")
    style.legend(figure, entries, columns=6)
    figure.supxlabel("Year")
    return figure
