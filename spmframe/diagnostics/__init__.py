"""Whether a fit converged, fits its data and predicts, and which of several models to believe."""

from spmframe.diagnostics.acceptance import ices_checklist
from spmframe.diagnostics.approximation import compare_approximation
from spmframe.diagnostics.chains import autocorrelation, convergence, stationarity
from spmframe.diagnostics.comparisons import compare, compare_hindcasts, model_weights
from spmframe.diagnostics.four_tests import residual_tests
from spmframe.diagnostics.hindcasts import Hindcast, hindcast
from spmframe.diagnostics.inputs import input_correlations
from spmframe.diagnostics.one_step_ahead import one_step_ahead
from spmframe.diagnostics.prior_posterior import information, prior_posterior
from spmframe.diagnostics.residuals import goodness_of_fit, process_checks, process_deviations, residuals
from spmframe.diagnostics.retrospectives import Retrospective, retrospective
from spmframe.diagnostics.scores import crps, log_score
from spmframe.diagnostics.sensitivity_runs import Sensitivity, sensitivity

__all__ = [
    "Hindcast",
    "Retrospective",
    "Sensitivity",
    "autocorrelation",
    "compare",
    "compare_approximation",
    "compare_hindcasts",
    "convergence",
    "crps",
    "goodness_of_fit",
    "hindcast",
    "ices_checklist",
    "information",
    "input_correlations",
    "log_score",
    "model_weights",
    "one_step_ahead",
    "prior_posterior",
    "process_checks",
    "process_deviations",
    "residual_tests",
    "residuals",
    "retrospective",
    "sensitivity",
    "stationarity",
]
