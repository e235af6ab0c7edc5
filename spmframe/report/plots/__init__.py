"""Figures for a paper, readable by the colour-blind. Each function returns a Matplotlib Figure.

Given `ax`, it draws there and returns the axes. That is one axes for each panel, or a figure or subfigure to fill.
"""

from spmframe.report.plots import style
from spmframe.report.plots.ahead import one_step_ahead
from spmframe.report.plots.continuous import catches
from spmframe.report.plots.futures import kobe_matrix, projection_bands, projections, risks
from spmframe.report.plots.histories import (
    process_deviations,
    production,
    retrospectives,
    trajectories,
)
from spmframe.report.plots.indices import fits, hindcasts, residuals, standardised_residuals
from spmframe.report.plots.inputs import correlations, data
from spmframe.report.plots.parameters import pairs, posteriors, traces
from spmframe.report.plots.status import comparison, dynamic_B0, kobe

__all__ = [
    "catches",
    "comparison",
    "correlations",
    "data",
    "dynamic_B0",
    "fits",
    "hindcasts",
    "kobe",
    "kobe_matrix",
    "one_step_ahead",
    "pairs",
    "posteriors",
    "process_deviations",
    "production",
    "projection_bands",
    "projections",
    "residuals",
    "retrospectives",
    "risks",
    "standardised_residuals",
    "style",
    "traces",
    "trajectories",
]
