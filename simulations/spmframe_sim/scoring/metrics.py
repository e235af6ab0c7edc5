"""Performance by scenario and estimator. Horizon 0 is the year of the assessment."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from spmframe_sim.scoring import montecarlo as mc
from spmframe_sim.scoring.montecarlo import Statistic
from spmframe_sim.scoring.outcome import LEVELS
from spmframe_sim.scoring.replicates import NOT_RUN

COLUMNS = ["scenario", "estimator", "quantity", "metric", "value", "mcse", "n", "horizon"]
Values = Mapping[str, np.ndarray]
Rows = Iterator[tuple[str, int, dict[str, Statistic]]]


def metrics(replicates: xr.Dataset) -> pd.DataFrame:
    """Everything that follows from the study and its seed alone."""
    return _table(replicates, _metric_rows)


def timings(replicates: xr.Dataset) -> pd.DataFrame:
    """Kept apart from the metrics, since no two runs take the same time. The mean includes compiling."""

    def rows(cell: xr.Dataset) -> Rows:
        seconds = cell["seconds"].values
        yield "fit", 0, {"mean_seconds": mc.mean(seconds), "median_seconds": mc.median(seconds)}

    return _table(replicates, rows)


def relative_error(estimate: np.ndarray, truth: np.ndarray) -> np.ndarray:
    return (estimate - truth) / _scale(truth)


def estimation_metrics(values: Values) -> dict[str, Statistic]:
    """Errors are those of the posterior median, and like widths are relative to the truth."""
    truth = values["truth"]
    error = relative_error(values["median"], truth)
    covered = {level: (values[f"lower_{level}"] <= truth) & (truth <= values[f"upper_{level}"]) for level in LEVELS}
    return {
        "mean_relative_error": mc.mean(error),
        "median_relative_error": mc.median(error),
        "empirical_sd": mc.sd(error),
        "rmse": mc.root_mean(error**2),
        "median_absolute_relative_error": mc.median(np.abs(error)),
        "interval_width": mc.mean((values["upper_95"] - values["lower_95"]) / _scale(truth)),
        **{f"coverage_{level}": mc.share(np.where(np.isnan(truth), np.nan, hit)) for level, hit in covered.items()},
        "rank_uniformity_p": mc.uniformity(values["rank"]),
    }


def forecast_metrics(values: Values) -> dict[str, Statistic]:
    return {
        "forecast_rmse": mc.root_mean(values["squared_error"]),
        "naive_rmse": mc.root_mean(values["naive_squared_error"]),
        "mase": mc.ratio(values["absolute_error"], values["naive_absolute_error"]),
        **{name: mc.mean(values[name]) for name in ("crps", "naive_crps", "log_score", "naive_log_score")},
        "crps_ratio": mc.ratio(values["crps"], values["naive_crps"]),
        "log_score_difference": mc.mean(values["log_score"] - values["naive_log_score"]),
        "forecast_coverage_95": mc.mean(values["covered"]),
    }


def decision_metrics(values: Values) -> dict[str, Statistic]:
    """A Brier score is the mean of (probability − outcome)²: 0 is perfect, and always saying 50% gives 0.25."""
    briers = {f"brier_{name}": (values[f"p_{name}"] - values[name]) ** 2 for name in ("overfished", "overfishing")}
    return {"kobe_zone_correct": mc.share(values["zone_correct"])} | {
        name: mc.mean(each) for name, each in briers.items()
    }


def _metric_rows(cell: xr.Dataset) -> Rows:
    status = cell["status"].values[cell["status"].values != NOT_RUN]
    yield "fit", 0, {f"share_{name}": mc.share(status == name) for name in ("converged", "unconverged", "failed")}
    yield "world", 0, {"share_redrawn": mc.mean(cell["share_redrawn"].values)}
    for quantity in cell["quantity"].values:
        yield quantity, 0, estimation_metrics(_values(cell, quantity=quantity))
    yield "status", 0, decision_metrics(_values(cell))
    for member in cell["member"].values:
        yield member, 0, {"mean_weight": mc.mean(cell["weight"].sel(member=member).values)}
    for target in cell["target"].values:
        for horizon in cell["horizon"].values:
            yield target, horizon, forecast_metrics(_values(cell, target=target, horizon=horizon))


def _table(replicates: xr.Dataset, rows_of: Callable[[xr.Dataset], Rows]) -> pd.DataFrame:
    """A metric that no replicate has, such as r against an age-structured truth, gets no row."""
    rows = [
        (str(scenario), str(estimator), str(quantity), metric, *statistic, horizon)
        for scenario in replicates["scenario"].values
        for estimator in replicates["estimator"].values
        for quantity, horizon, found in rows_of(replicates.sel(scenario=scenario, estimator=estimator))
        for metric, statistic in found.items()
        if statistic.n
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def _values(cell: xr.Dataset, **labels: object) -> Values:
    return {str(name): each.values for name, each in cell.sel(labels).variables.items()}


def _scale(truth: np.ndarray) -> np.ndarray:
    """A true value of 0 has no relative error."""
    return np.where(truth == 0, np.nan, np.abs(truth))
