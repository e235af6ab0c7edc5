"""Every call to ArviZ, in forms that all supported versions take."""

import dataclasses
import inspect
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr


def array_stats() -> Any:
    from arviz_stats.base import array_stats as statistics

    return statistics


def ess_and_rhat(chains: np.ndarray) -> dict[str, float]:
    """Bulk ESS, ESS of the 5% and 95% quantiles, and rank-normalised R-hat, from values of shape (chain, draw)."""
    statistics = array_stats()
    return {
        "ess_bulk": float(statistics.ess(chains, method="bulk")),
        "ess_tail": float(statistics.ess(chains, method="tail", prob=(0.05, 0.95))),
        "rhat": float(statistics.rhat(chains)) if len(chains) > 1 else np.nan,
    }


def leave_one_out(log_likelihood: np.ndarray, relative_ess: float) -> Any:
    """ArviZ's pointwise LOO, from values of shape (chain, draw, observation)."""
    from arviz_stats import loo

    values = xr.Dataset({"log_index": (("chain", "draw", "observation"), log_likelihood)})
    with warnings.catch_warnings():
        # The table counts the values whose Pareto k is too high.
        warnings.filterwarnings("ignore", "Estimated shape parameter")
        return loo(xr.DataTree.from_dict({"log_likelihood": values}), pointwise=True, reff=relative_ess)


def loo_table(by_model: Mapping[str, Any]) -> pd.DataFrame:
    """ArviZ's comparison of such results, with its stacking weights (Yao et al. 2018), in the models' own order."""
    from arviz_stats import compare

    # Only differences count, and the density of a value that every model misses would round to 0.
    best = np.max([each.elpd_i.values for each in by_model.values()], axis=0)
    shifted = {name: dataclasses.replace(each, elpd_i=each.elpd_i - best) for name, each in by_model.items()}
    unrounded = {"round_to": "none"} if "round_to" in inspect.signature(compare).parameters else {}
    table = compare(shifted, method="stacking", **unrounded).loc[list(by_model)]
    weights = table["weight"].where(table["weight"] > 1e-9, 0.0)
    columns = {
        "elpd_loo": table["elpd"],
        "se": table["se"],
        "delta": table["elpd_diff"].abs(),
        "delta_se": table["dse"],
    }
    return pd.DataFrame(columns | {"weight": weights / weights.sum()}, dtype=float)


def pareto_k(log_weights: np.ndarray) -> float:
    """The shape of a generalised Pareto fitted to the largest of independent weights; infinite where none fits."""
    with np.errstate(all="ignore"):
        weights = np.exp(log_weights - log_weights.max())
        if not np.isfinite(weights).all():
            return np.inf
        # ArviZ refuses a flat top, which is the lightest tail of all.
        if np.mean(weights > 1 - 1e-9) > 0.2:
            return -np.inf
        shape = float(array_stats().pareto_khat(weights[None], r_eff=1.0, tail="right"))
    return np.inf if np.isnan(shape) else shape
