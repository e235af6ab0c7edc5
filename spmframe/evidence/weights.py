"""Importance weights, from their logarithms."""

import numpy as np


def effective_size(log_weights: np.ndarray) -> float:
    """(Σw)² / Σw² (Kish 1965); 0 where there is no weight."""
    if not np.isfinite(log_weights.max(initial=-np.inf)):
        return 0.0
    return float(effective_weights(log_weights).sum())


def thinned(weights: np.ndarray, most: int) -> np.ndarray:
    """The same in distribution, with no more than about `most` above 0. Light ones pool their weight in a few."""
    level = weights.sum() / most
    pooled = np.diff(np.floor(np.cumsum(np.where(weights < level, weights, 0.0)) / level + 0.5), prepend=0.0)
    return np.where(weights < level, pooled * level, weights)


def effective_weights(log_weights: np.ndarray, least: float = 0.0) -> np.ndarray:
    """Weights that add up to their effective size. Poor ones are flattened until that is `least`."""
    logs = log_weights - log_weights.max()
    for _ in range(40):
        weights = np.exp(logs)
        weights *= weights.sum() / (weights @ weights)
        if weights.sum() >= least:
            break
        logs = 0.8 * logs
    return weights
