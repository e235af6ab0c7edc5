"""The figure of one-step-ahead residuals."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spmframe import diagnostics
from spmframe.diagnostics.coda import LEVEL, autocovariances
from spmframe.diagnostics.four_tests import LAGS
from spmframe.errors import InputError
from spmframe.report.labels import p_text
from spmframe.report.plots import style
from spmframe.report.plots.style import Place
from spmframe.results.fit import Fit


@style.styled
def one_step_ahead(residuals: Fit | pd.DataFrame, *, ax: Place = None) -> Figure:
    """Each series' one-step-ahead residuals, their autocorrelations and their quantiles, each with its test.

    It takes a fit, or the table that `diagnostics.one_step_ahead` made of it.
    """
    residuals = diagnostics.one_step_ahead(residuals) if isinstance(residuals, Fit) else residuals
    tests = diagnostics.residual_tests(residuals).query("n > 0")
    if tests.empty:
        raise InputError("There are no one-step-ahead residuals to plot.")
    figure, axes = style.panels(3 * len(tests), columns=3, height=1.55, width_ratios=[2, 1.1, 1.1], ax=ax)
    for row, (name, p_values) in enumerate(tests.iterrows()):
        values = residuals["residual"].xs(name).dropna().sort_index()
        by_time, by_lag, by_rank = axes[3 * row : 3 * row + 3]
        by_time.axhline(0, **style.REFERENCE)
        by_time.vlines(values.index, 0, values, color="black", linewidth=0.6)
        by_time.plot(values, **style.POINTS)
        style.year_axis(by_time)
        _autocorrelations(by_lag, values.to_numpy())
        normal = [NormalDist().inv_cdf((rank + 0.5) / values.size) for rank in range(values.size)]
        by_rank.axline((0, 0), slope=1, **style.REFERENCE)
        by_rank.plot(normal, np.sort(values), **style.POINTS)
        _verdict(by_time, f"{name}: bias", p_values["bias_p"])
        _verdict(by_lag, "Autocorrelation", p_values["box_p"])
        _verdict(by_rank, "Normality", p_values["shapiro_p"])
    for panel, text in zip(axes[-3:], ("Year", "Lag", "Normal quantile"), strict=True):
        panel.set_xlabel(text)
    figure.supylabel("One-step-ahead residual")
    return figure


def _autocorrelations(axes: Axes, values: np.ndarray) -> None:
    """Within the band that holds each one of pure noise 95% of the time."""
    axes.set(xlim=(0.4, LAGS + 0.6), ylim=(-1, 1), xticks=range(1, LAGS + 1))
    if values.size > LAGS and np.ptp(values) > 0:
        found, limit = autocovariances(values, LAGS), NormalDist().inv_cdf(1 - LEVEL / 2) / np.sqrt(values.size)
        axes.axhspan(-limit, limit, color=style.BLUE, alpha=0.15, linewidth=0)
        axes.bar(range(1, LAGS + 1), found[1:] / found[0], 0.4, color=style.GREY)


def _verdict(axes: Axes, text: str, p_value: float) -> None:
    style.title(axes, f"{text}, {'no test' if np.isnan(p_value) else p_text(p_value)}" + " ✗" * bool(p_value < LEVEL))
    axes.title.set_fontsize(8)
