"""Proper scores of a predictive distribution, from its draws (Gneiting and Raftery 2007). Lower is better."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike


def crps(draws: ArrayLike, observed: ArrayLike) -> np.ndarray:
    """E|X − y| − E|X − X′| / 2, for draws along the first axis. It has the units of the draws.

    With the n draws in order, E|X − X′| / 2 = Σ (2i − n − 1) x₍ᵢ₎ / n².
    """
    errors = np.sort(np.asarray(draws, dtype=float) - np.asarray(observed, dtype=float), axis=0)
    count = len(errors)
    weights = (2 * np.arange(1, count + 1) - count - 1) / count**2
    return np.abs(errors).mean(axis=0) - np.tensordot(weights, errors, axes=1)


def log_score(log_densities: ArrayLike) -> np.ndarray:
    """−ln E p(y | draw), from ln p(y | draw) with the draws along the first axis."""
    values = np.asarray(log_densities, dtype=float)
    return np.log(len(values)) - np.logaddexp.reduce(values, axis=0)
