"""Every call to ArviZ. Only its array interface is used, which is the same on all supported versions."""

from typing import Any

import numpy as np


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


def leave_one_out_weights(log_likelihood: np.ndarray, relative_ess: float) -> tuple[np.ndarray, np.ndarray]:
    """Pareto-smoothed, normalised log weights and each Pareto k, from values of shape (observation, draw)."""
    log_weights, pareto_k = array_stats().psislw(log_likelihood, r_eff=relative_ess)
    # ArviZ negates its input, and does not promise to. A draw that fits a value worst must weigh most without it.
    rows = np.arange(len(log_likelihood))
    if np.any(log_weights[rows, log_likelihood.argmin(axis=1)] < log_weights[rows, log_likelihood.argmax(axis=1)]):
        raise RuntimeError("This version of arviz-stats takes another sign in psislw, so LOO would be wrong.")
    return log_weights - np.logaddexp.reduce(log_weights, axis=1, keepdims=True), pareto_k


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
