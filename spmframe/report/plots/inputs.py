"""Figures of the data alone."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from spmframe.data.records.stored import has_records
from spmframe.data.stock import WHOLE_YEARS, Stock
from spmframe.diagnostics import input_correlations
from spmframe.errors import InputError
from spmframe.report.plots import style
from spmframe.report.plots.continuous import as_recorded
from spmframe.report.plots.style import Place
from spmframe.results.fit import Fit


@style.styled
def data(stock: Stock | Fit, *, ax: Place = None) -> Figure:
    """The catch, and each index over its own geometric mean."""
    stock = stock.stock if isinstance(stock, Fit) else stock
    if has_records(stock.variables) and WHOLE_YEARS not in stock.attrs:
        return as_recorded(stock, ax=ax)
    figure, axes = style.panels(2 if stock.index_names else 1, columns=1, height=2.4, sharex=True, ax=ax)
    years, units = stock["year"].values, stock.attrs.get("units")
    axes[0].bar(years[:-1], stock.catches, color=style.GREY, width=0.85)
    axes[0].set_ylabel(f"Catch ({units})" if units else "Catch")
    lines = {}
    for number, name in enumerate(stock.index_names):
        values = stock["index"].sel(series=name).values
        if not np.isnan(values).all():
            scaled = values / np.exp(np.nanmean(np.log(values)))
            (lines[name],) = axes[1].plot(years, scaled, linewidth=0.9, **style.series_look(number))
    if lines:
        axes[1].set(ylabel="Index / its geometric mean", ylim=(0, None))
        style.legend(figure, lines)
    style.year_axis(axes[-1])
    axes[-1].set_xlabel("Year")
    return figure


@style.styled
def correlations(stock: Stock | Fit, *, ax: Place = None) -> Figure:
    """The correlation of each pair among the catch and the indices. A pair with too few shared years is blank."""
    stock = stock.stock if isinstance(stock, Fit) else stock
    if not stock.index_names:
        raise InputError("The stock has no index, so there is no pair of series to correlate.")
    names, count = ["Catch", *stock.index_names], len(stock.index_names)
    matrix = np.full((count, count), np.nan)
    matrix.T[np.triu_indices(count)] = input_correlations(stock)["correlation"]
    figure, (axes,) = style.panels(1, height=1.2 + 0.36 * count, ax=ax)
    cells = axes.imshow(matrix, cmap="RdBu", vmin=-1, vmax=1, aspect="auto")
    for row, column in np.argwhere(~np.isnan(matrix)):
        value = matrix[row, column]
        axes.text(column, row, f"{value:.2f}", ha="center", va="center", color="white" if abs(value) > 0.6 else "black")
    axes.set_xticks(range(count), names[:-1], rotation=35, ha="right")
    axes.set_yticks(range(count), names[1:])
    figure.colorbar(cells, label="Correlation")
    return figure
