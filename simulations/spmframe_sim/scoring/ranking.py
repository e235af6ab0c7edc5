"""Estimators in order of their losses on the same replicates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from spmframe_sim.scoring import montecarlo as mc
from spmframe_sim.scoring.metrics import relative_error

COLUMNS = ["scenario", "quantity", "loss", "rank", "estimator", "value", "mcse", "behind_best", "paired_mcse", "n"]


def ranking(replicates: xr.Dataset) -> pd.DataFrame:
    """Each estimator's mean loss, and how far that is behind the best, with the error of the paired difference."""
    rows = [
        (str(scenario), quantity, loss, *row)
        for scenario in replicates["scenario"].values
        for quantity, loss, values in _losses(replicates.sel(scenario=scenario))
        for row in _ranked(replicates["estimator"].values, values)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def _losses(scenario: xr.Dataset) -> Iterator[tuple[str, str, np.ndarray]]:
    """Each loss by estimator and replicate."""
    for quantity in scenario["quantity"].values:
        one = scenario.sel(quantity=quantity)
        yield (
            str(quantity),
            "absolute_relative_error",
            np.abs(relative_error(one["median"].values, one["truth"].values)),
        )
    yield "status", "brier_overfished", ((scenario["p_overfished"] - scenario["overfished"]) ** 2).values
    for target in scenario["target"].values if scenario.sizes["horizon"] else ():
        own, shared = (scenario[name].sel(target=target) for name in ("crps", "shared_crps"))
        # Biomass has one value a year, and records of format 1 need not have the shared score.
        scores = shared.where(shared.notnull().any(["estimator", "horizon"]), own)
        yield str(target), "crps", _over_shared_horizons(scores)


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
