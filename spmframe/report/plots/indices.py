"""Figures of the indices against the model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spmframe import diagnostics
from spmframe.diagnostics import Hindcast
from spmframe.diagnostics.coda import LEVEL
from spmframe.diagnostics.fits import efforts, is_continuous, time_name
from spmframe.report.labels import p_text
from spmframe.report.plots import style
from spmframe.report.plots.style import Place, chosen
from spmframe.results.fit import Fit

FEWEST_YEARS_TO_SMOOTH = 10
YEARS_BEFORE_CUT = 10
LONGEST_BRIDGED = 1.5


@style.styled
def fits(fit: Fit, interval: float = 0.95, *, series: Sequence[str] | None = None, ax: Place = None) -> Figure:
    """Each index with its median fit, and the band in which a new value would fall."""
    by_series = _by_series(diagnostics.residuals(fit, interval), series)
    figure, axes = style.panels(len(by_series), ax=ax)
    for panel, (name, rows) in zip(axes, by_series.items(), strict=True):
        rows = _with_gaps(rows)
        alone = rows[rows["fitted"].shift(1).isna() & rows["fitted"].shift(-1).isna()].dropna()
        panel.vlines(alone.index, alone["lower"], alone["upper"], color=style.BLUE, alpha=0.2, linewidth=4)
        panel.plot(alone.index, alone["fitted"], "_", color=style.BLUE, markeredgewidth=1.4)
        line = style.band(panel, rows[["lower", "fitted", "upper"]])
        (points,) = panel.plot(rows.index, rows["observed"], **style.POINTS)
        style.title(panel, name)
        style.ratio_axis(panel, "index", "")
    style.legend(figure, {"Observed": points, f"Median fit, with {100 * interval:g}% predictive band": line})
    figure.supylabel(_what(fit))
    figure.supxlabel("Year")
    return figure


def _with_gaps(rows: pd.DataFrame) -> pd.DataFrame:
    """A blank row wherever a year has no value: the band there is not known."""
    times = rows.index.to_numpy(float)
    after = times[:-1][np.diff(times) > LONGEST_BRIDGED] + 1
    return pd.concat([rows, pd.DataFrame(np.nan, after, rows.columns)]).sort_index(kind="stable")


@style.styled
def residuals(fit: Fit, *, series: Sequence[str] | None = None, ax: Place = None) -> Figure:
    """Each index's log residuals within their three-sigma limits, with its runs test."""
    by_series, tests = _by_series(diagnostics.residuals(fit), series), diagnostics.goodness_of_fit(fit)
    figure, axes = style.panels(len(by_series), ax=ax)
    for panel, (name, rows) in zip(axes, by_series.items(), strict=True):
        p_value, limit = tests.loc[name, ["runs_p", "three_sigma"]]
        verdict = "no test" if np.isnan(p_value) else f"{'fails' if p_value < LEVEL else 'passes'}, {p_text(p_value)}"
        if limit > 0:
            panel.axhspan(-limit, limit, color=style.ORANGE if p_value < LEVEL else style.BLUE, alpha=0.15, linewidth=0)
        panel.axhline(0, **style.REFERENCE)
        panel.vlines(rows.index, 0, rows["residual"], color="black", linewidth=0.6)
        panel.plot(rows["residual"], **style.POINTS)
        panel.plot(rows["residual"][rows["residual"].abs() > limit], "D", color=style.RED, markersize=4)
        style.title(panel, f"{name}: {verdict}")
        style.year_axis(panel)
    figure.supylabel("Log residual")
    figure.supxlabel("Year")
    return figure


@style.styled
def standardised_residuals(fit: Fit, *, ax: Place = None) -> Figure:
    """The standardised residuals of all indices together, with a loess curve and its 95% band."""
    table = diagnostics.residuals(fit)
    figure, (axes,) = style.panels(1, ax=ax)
    entries = {}
    for number, (name, rows) in enumerate(_by_series(table).items()):
        (entries[name],) = axes.plot(rows["standardised"], linestyle="", **style.series_look(number))
    _loess(axes, table["standardised"].droplevel("series"))
    axes.axhline(0, **style.REFERENCE)
    axes.set(xlabel="Year", ylabel="Standardised residual")
    style.year_axis(axes)
    style.legend(figure, entries)
    return figure


def _loess(axes: Axes, values: pd.Series) -> None:
    from skmisc.loess import loess

    years = np.unique(values.index).astype(float)
    if len(years) >= FEWEST_YEARS_TO_SMOOTH:
        curve = loess(np.array(values.index, dtype=float), np.array(values), surface="direct")
        curve.fit()
        smooth = curve.predict(years, stderror=True)
        limits = smooth.confidence()
        style.band(axes, pd.DataFrame(np.transpose([limits.lower, limits.fit, limits.upper]), years), "black", 0.12)


@style.styled
def hindcasts(hindcast: Hindcast, *, series: Sequence[str] | None = None, ax: Place = None) -> Figure:
    """For each cut: the fit to the values before it (solid), and the predictions after it (dashed)."""
    predictions, fitted, when = hindcast.predictions, hindcast.fitted, time_name(hindcast.fit)
    values = _values(hindcast.fit)
    names = chosen(series, [name for name in values if name in set(predictions["series"])])
    cuts = sorted(hindcast.draws)
    start, colours = cuts[0] - YEARS_BEFORE_CUT, dict(zip(cuts, style.ordered_colours(len(cuts)), strict=True))
    figure, axes = style.panels(len(names), sharex=True, ax=ax)
    entries = {}
    for panel, name in zip(axes, names, strict=True):
        for cut, ahead in predictions[predictions["series"] == name].groupby("cut"):
            before = fitted[(fitted["series"] == name) & (fitted["cut"] == cut) & (fitted["year"] >= start)]
            panel.plot(before[when], before["fitted"], color=colours[cut], linewidth=1)
            path = pd.concat([before.set_index(when)["fitted"].tail(1), ahead.set_index(when)["predicted"]])
            text = f"Cut {cut}" + " (not converged)" * (cut in hindcast.failures)
            (entries[text],) = panel.plot(path, "--s", color=colours[cut], markersize=2.5, linewidth=1)
        (points,) = panel.plot(values[name].loc[start:], **style.POINTS)
        style.title(panel, name)
        style.ratio_axis(panel, "index", "")
    style.legend(figure, {"Observed": points} | dict(sorted(entries.items())), columns=6)
    figure.supylabel(_what(hindcast.fit))
    figure.supxlabel("Year")
    return figure


def _values(fit: Fit) -> dict[str, pd.Series]:
    if is_continuous(fit):
        return {name: rows["observed"] for name, rows in _by_series(diagnostics.residuals(fit)).items()}
    return {name: fit.stock["index"].sel(series=name).to_series() for name in fit.stock.index_names}


def _what(fit: Fit) -> str:
    return "Index or effort" if efforts(fit) else "Index"


def _by_series(table: pd.DataFrame, series: Sequence[str] | None = None) -> dict[str, pd.DataFrame]:
    found = {str(name): rows.droplevel("series").sort_index() for name, rows in table.groupby("series", sort=False)}
    return {name: found[name] for name in chosen(series, list(found))}
