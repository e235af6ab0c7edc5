"""Estimators in order of their losses on the same replicates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from spmframe_sim.scoring import montecarlo as mc
from spmframe_sim.scoring.metric import Metric
from spmframe_sim.scoring.metrics import values_for
from spmframe_sim.scoring.replicates import CELL
from spmframe_sim.scoring.standard import relative_error

COLUMNS = ["scenario", "quantity", "loss", "rank", "estimator", "value", "mcse", "behind_best", "paired_mcse", "n"]
BEST_COLUMNS = [
    *("scenario", "quantity", "loss", "estimator", "value", "mcse", "runner_up", "lead", "paired_mcse", "n"),
    *("is_clear", "as_good"),
]
ERROR = "absolute_relative_error"


def ranking(replicates: xr.Dataset, more: Mapping[str, Metric]) -> pd.DataFrame:
    """Each estimator's mean loss, and how far that is behind the best, with the error of the paired difference."""
    rows = [
        (str(scenario), quantity, loss, *row)
        for scenario in replicates["scenario"].values
        for losses in (_losses, partial(_own_losses, more))
        for quantity, loss, values in losses(replicates.sel(scenario=scenario))
        for row in _ranked(replicates["estimator"].values, values)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def best(ranked: pd.DataFrame) -> pd.DataFrame:
    """The first of each ranking. Its lead `is_clear` only if every other is behind by more than chance explains.

    That every one must be allows for the first having been picked by looking. The rest are `as_good`.
    """
    rows = []
    for _, group in ranked.groupby(["scenario", "quantity", "loss"], sort=False):
        first, *others = group.to_dict("records")
        behind = {
            each["estimator"]: mc.Statistic(each["behind_best"], each["paired_mcse"], each["n"]) for each in others
        }
        as_good = [name for name, each in behind.items() if not mc.is_clear(each)]
        runner_up, (lead, mcse, _) = next(iter(behind.items()), (None, (np.nan, np.nan, 0)))
        verdict = {"is_clear": bool(others) and not as_good, "as_good": "; ".join(as_good)}
        rows.append(first | {"runner_up": runner_up, "lead": lead, "paired_mcse": mcse} | verdict)
    return pd.DataFrame(rows, columns=BEST_COLUMNS)


def _losses(scenario: xr.Dataset) -> Iterator[tuple[str, str, np.ndarray]]:
    """Each loss by estimator and replicate."""
    for quantity in scenario["quantity"].values:
        errors = relative_error(values_for("", scenario.sel(quantity=quantity)))
        yield str(quantity), ERROR, np.abs(errors)
    yield "status", "brier_overfished", ((scenario["p_overfished"] - scenario["overfished"]) ** 2).values
    for target in scenario["target"].values if scenario.sizes["horizon"] else ():
        own, shared = (scenario[name].sel(target=target) for name in ("crps", "shared_crps"))
        # Biomass has one value a year, and records of format 1 need not have the shared score.
        scores = shared.where(shared.notnull().any(["estimator", "horizon"]), own)
        yield str(target), "crps", _over_shared_horizons(scores)


def _own_losses(metrics: Mapping[str, Metric], scenario: xr.Dataset) -> Iterator[tuple[str, str, np.ndarray]]:
    def scores(label: str, part: xr.Dataset) -> np.ndarray:
        each_one = (part.sel(estimator=name) for name in part["estimator"].values)
        return np.array([metrics[label].score(values_for(label, each)) for each in each_one], dtype=float)

    for label, metric in ((label, each) for label, each in metrics.items() if each.is_loss):
        if metric.of == "status":
            yield "status", label, scores(label, scenario)
        for quantity in scenario["quantity"].values if metric.of == "quantity" else ():
            yield str(quantity), label, scores(label, scenario.sel(quantity=quantity))
        for target in scenario["target"].values if metric.of == "forecast" and scenario.sizes["horizon"] else ():
            by_horizon = [
                scores(label, scenario.sel(target=target, horizon=each)) for each in scenario["horizon"].values
            ]
            yield str(target), label, _over_shared_horizons(xr.DataArray(by_horizon, dims=("horizon", *CELL[1:])))


def _over_shared_horizons(scores: xr.DataArray) -> np.ndarray:
    """The mean over the horizons that every estimator predicted in that replicate, of those that ever predict any."""
    never = scores.isnull().all(["replicate", "horizon"])
    return scores.where((scores.notnull() | never).all("estimator")).mean("horizon").values


def _ranked(names: np.ndarray, losses: np.ndarray) -> Iterator[tuple[object, ...]]:
    """On the replicates in which every estimator has a loss, leaving aside those that never have one."""
    entered = ~np.isnan(losses).all(axis=1)
    names, losses = names[entered], losses[entered]
    losses = losses[:, ~np.isnan(losses).any(axis=0)]
    if not losses.size:
        return
    order = np.argsort(losses.mean(axis=1), kind="stable")
    for place, row in enumerate(order, start=1):
        yield place, str(names[row]), *mc.mean(losses[row])[:2], *mc.mean(losses[row] - losses[order[0]])
