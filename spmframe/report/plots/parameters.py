"""Figures of the draws of the parameters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from spmframe import diagnostics
from spmframe.diagnostics.chains import markov_chains
from spmframe.diagnostics.fits import is_average, is_likelihood_fit
from spmframe.diagnostics.prior_posterior import given_catches, updates
from spmframe.errors import InputError, suggest
from spmframe.mixing import varying
from spmframe.report.labels import label
from spmframe.report.plots import style
from spmframe.report.plots.style import Place
from spmframe.results.fit import Fit
from spmframe.results.printing import now
from spmframe.results.tables import STATUS, scalar_draws

MAIN = ("K", "r", "m", "MSY", "B_Bmsy", "H_Hmsy", "initial_depletion", "process_sd")
POINTS_SHOWN = 1500
BINS = 160


@style.styled
def posteriors(fit: Fit, *, ax: Place = None) -> Figure:
    """Each posterior against its prior, as stated and given the catches. Positive quantities have a log axis."""
    drawn = {name: each.ravel() for name, each in _chosen(fit, None).items()}
    stated = {} if is_average(fit) or is_likelihood_fit(fit) else updates(fit)
    drawn |= {name: update.posterior for name, update in stated.items()}
    surviving = _given_catches(fit) if stated else {}
    figure, axes = style.panels(len(drawn), columns=3 if len(drawn) < 10 else 4, height=1.45, ax=ax)
    entries: dict[str, Any] = {}
    for panel, (name, values) in zip(axes, drawn.items(), strict=True):
        prior = stated[name].prior if name in stated else None
        positive = bool(values.min() > 0 and (prior is None or prior.min() >= 0))
        entries |= _densities(panel, values, prior, surviving.get(name), positive)
        style.title(panel, _dated(fit, name))
        panel.title.set_fontsize(8)
        panel.set(yticks=[], ylim=(0, None))
        panel.spines["left"].set_visible(False)
    if stated:
        style.legend(figure, entries)
    figure.supylabel("Density")
    return figure


def _given_catches(fit: Fit) -> dict[str, np.ndarray]:
    try:
        quantiles = given_catches(fit)["value"]
    except InputError:
        return {}
    return dict(zip(quantiles["quantity"].values, quantiles.values, strict=True))


def _densities(
    axes: Axes, posterior: np.ndarray, prior: np.ndarray | None, surviving: np.ndarray | None, positive: bool
) -> dict:
    with np.errstate(divide="ignore", invalid="ignore"):
        forward, back = (np.log, np.exp) if positive else (np.asarray, np.asarray)
        after = forward(posterior)
        before, given = (None if each is None else forward(each) for each in (prior, surviving))
    low, high = np.quantile(after, [0.001, 0.999])
    if (shown := before if given is None else given) is not None:
        # Room for the prior, but not so much that a vague one hides the posterior.
        ends, reach = np.quantile(shown, [0.01, 0.99], method="nearest"), 0.6 * (high - low)
        low, high = np.clip(ends[0], low - reach, low), np.clip(ends[1], high, high + reach)
    edges = np.linspace(low, high, BINS + 1)
    centres = back((edges[1:] + edges[:-1]) / 2)
    entries: dict[str, Any] = {
        "Posterior": axes.fill_between(centres, _smooth(after, edges), color=style.BLUE, alpha=0.55, linewidth=0)
    }
    if before is not None:
        (entries["Prior"],) = axes.plot(centres, _binned(before, edges), ":", color=style.GREY, linewidth=1)
    if given is not None:
        from scipy.ndimage import gaussian_filter1d

        # These quantiles are from draws, and so are rough.
        mass = gaussian_filter1d(_binned(given, edges), BINS / 50)
        (entries["Prior given the catches"],) = axes.plot(centres, mass, "--", color="black", linewidth=1)
    _scale(axes, "x", back([low, high]), positive)
    return entries


def _binned(quantiles: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The probability in each bin, from evenly spaced quantiles."""
    finite = np.isfinite(quantiles)
    return np.diff(np.interp(edges, quantiles[finite], np.linspace(0, 1, quantiles.size)[finite]))


def _smooth(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The probability in each bin, under a Gaussian kernel of Silverman's width that reflects at the extremes."""
    from scipy.ndimage import gaussian_filter1d

    mass = np.histogram(values, edges)[0] / values.size
    first, last = np.flatnonzero(mass)[[0, -1]]
    width = 0.9 * np.ptp(np.quantile(values, [0.25, 0.75])) / 1.34 * values.size**-0.2 / (edges[1] - edges[0])
    mass[first : last + 1] = gaussian_filter1d(mass[first : last + 1], max(width, 0.5))
    return mass


def _scale(axes: Axes, which: str, limits: Iterable[float], logarithmic: bool) -> None:
    axes.set(**{f"{which}scale": "log" if logarithmic else "linear", f"{which}lim": tuple(limits)})
    axis = getattr(axes, f"{which}axis")
    if logarithmic:
        style.log_axis(axis)
    else:
        axis.set_major_locator(MaxNLocator(3))
        axis.set_major_formatter(style.tick_text)


@style.styled
def pairs(fit: Fit, quantities: Sequence[str] | None = None, *, ax: Place = None) -> Figure:
    """The joint posterior of each pair of quantities (names as in `Fit.summary`), with their rank correlation."""
    from scipy.stats import spearmanr

    drawn = {name: each.ravel() for name, each in _chosen(fit, quantities).items()}
    names = list(drawn)[: None if quantities else 5]
    if len(names) < 2:
        raise InputError(f"A plot of pairs needs two quantities that vary, and has only {names}.")
    size, every = len(names) - 1, max(1, drawn[names[0]].size // POINTS_SHOWN)
    figure, axes = style.panels(size**2, columns=size, height=6.0 / max(size, 2), ax=ax)
    for (row, column), panel in zip(np.ndindex(size, size), axes, strict=True):
        if column > row:
            panel.set_visible(False)
            continue
        x, y = drawn[names[column]], drawn[names[row + 1]]
        panel.plot(x[::every], y[::every], ".", color=style.BLUE, markersize=2.5, alpha=0.3, markeredgewidth=0)
        panel.set_title(f"rank correlation {spearmanr(x, y)[0]:.2f}", fontsize=7.5, color=style.GREY)
        for which, values in {"x": x, "y": y}.items():
            _scale(panel, which, (values.min(), values.max()), values.min() > 0)
        panel.set_xlabel(_dated(fit, names[column]) if row == size - 1 else "")
        panel.set_ylabel("" if column else _dated(fit, names[row + 1]))
        panel.tick_params(labelleft=not column, labelbottom=row == size - 1)
    return figure


@style.styled
def traces(fit: Fit, quantities: Sequence[str] | None = None, *, ax: Place = None) -> Figure:
    """Each chain's draws in order, beside their autocorrelation."""
    markov_chains(fit)
    drawn, correlations = _chosen(fit, quantities), diagnostics.autocorrelation(fit)
    figure, axes = style.panels(2 * len(drawn), columns=2, height=1.05, width_ratios=[3, 1], sharex="col", ax=ax)
    for (name, chains), trace, lags in zip(drawn.items(), axes[::2], axes[1::2], strict=True):
        for number, chain in enumerate(chains):
            trace.plot(chain, color=style.COLOURS[number % len(style.COLOURS)], linewidth=0.4, alpha=0.7)
        _scale(trace, "y", (chains.min(), chains.max()), chains.min() > 0)
        trace.set_title(_dated(fit, name))
        trace.margins(x=0)
        lags.bar(correlations.index, correlations[name], color=style.GREY)
        lags.set(ylim=(-0.5, 1), yticks=[0, 1])
    for panel in axes[:-2]:
        panel.tick_params(labelbottom=False)
    axes[1].set_title("Autocorrelation")
    axes[-2].set_xlabel("Draw")
    axes[-1].set_xlabel("Lag")
    return figure


def _chosen(fit: Fit, quantities: Sequence[str] | None) -> dict[str, np.ndarray]:
    drawn = varying(scalar_draws(fit.posterior, fit.stock.last_year))
    for name in (name for name in quantities or () if name not in drawn):
        raise InputError(f"The fit estimates no quantity '{name}'. {suggest(name, drawn)}")
    for name in (name for name in quantities or () if np.isnan(drawn[name]).any()):
        raise InputError(f"'{name}' is undefined in some draws, so it cannot be plotted.")
    return {name: drawn[name] for name in quantities or MAIN if name in drawn}


def _dated(fit: Fit, name: str) -> str:
    return f"{label(fit, name)} in {now(fit)}" if name in STATUS else label(fit, name)
