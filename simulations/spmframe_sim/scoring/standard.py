"""The metrics that every study reports. Errors are those of the median, and like widths are relative to the truth."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from spmframe_sim.scoring import montecarlo as mc
from spmframe_sim.scoring.metric import Metric, Values
from spmframe_sim.scoring.montecarlo import LEVELS, Statistic

HEADLINE = {"median_relative_error": "bias", "median_absolute_relative_error": "error", "coverage_95": "coverage_95"}


def relative_error(values: Values) -> np.ndarray:
    return (values["median"] - values["truth"]) / _scale(values)


def _scale(values: Values) -> np.ndarray:
    """A true value of 0 has no relative error."""
    return np.where(values["truth"] == 0, np.nan, np.abs(values["truth"]))


def _coverage(level: int, values: Values) -> Statistic:
    lower, truth, upper = values[f"lower_{level}"], values["truth"], values[f"upper_{level}"]
    return mc.share(np.where(np.isnan(lower), np.nan, (lower <= truth) & (truth <= upper)))


def _mean(name: str, values: Values) -> Statistic:
    return mc.mean(values[name])


def _brier(name: str, values: Values) -> Statistic:
    """The mean of (probability − outcome)²: 0 is perfect, and always saying 50% gives 0.25."""
    return mc.mean((values[f"p_{name}"] - values[name]) ** 2)


SUMMARIES: dict[str, dict[str, Callable[[Values], Statistic]]] = {
    "quantity": {
        "mean_relative_error": lambda each: mc.mean(relative_error(each)),
        "median_relative_error": lambda each: mc.median(relative_error(each)),
        "empirical_sd": lambda each: mc.sd(relative_error(each)),
        "rmse": lambda each: mc.root_mean(relative_error(each) ** 2),
        "median_absolute_relative_error": lambda each: mc.median(np.abs(relative_error(each))),
        "interval_width": lambda each: mc.mean((each["upper_95"] - each["lower_95"]) / _scale(each)),
        **{f"coverage_{level}": partial(_coverage, level) for level in LEVELS},
        "rank_uniformity_p": lambda each: mc.uniformity(each["rank"]),
    },
    "status": {
        "kobe_zone_correct": lambda each: mc.share(each["zone_correct"]),
        **{f"brier_{name}": partial(_brier, name) for name in ("overfished", "overfishing")},
    },
    "forecast": {
        "forecast_rmse": lambda each: mc.root_mean(each["squared_error"]),
        "naive_rmse": lambda each: mc.root_mean(each["naive_squared_error"]),
        "mase": lambda each: mc.ratio(each["absolute_error"], each["naive_absolute_error"]),
        **{name: partial(_mean, name) for name in ("crps", "naive_crps", "log_score", "naive_log_score")},
        "crps_ratio": lambda each: mc.ratio(each["crps"], each["naive_crps"]),
        "log_score_difference": lambda each: mc.mean(each["log_score"] - each["naive_log_score"]),
        "forecast_coverage_95": partial(_mean, "covered"),
    },
}
STANDARD: dict[str, type[Metric]] = {
    name: type(
        name, (Metric,), {"name": name, "of": subject, "summarise": staticmethod(summary), "__module__": __name__}
    )
    for subject, summaries in SUMMARIES.items()
    for name, summary in summaries.items()
}
