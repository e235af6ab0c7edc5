"""Statistics over replicates, each with its Monte Carlo standard error (Morris, White and Crowther 2019).

NaN marks a replicate that has no value. It is left out, and `n` says how many are left.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

LEVELS, RANKS = (50, 80, 95), 100
FEWEST_PER_BIN = 5
LEVEL = 0.05
# Fewer could all fall on one side by chance more often than LEVEL, however alike they are: 2 / 2⁵ is 6%.
FEWEST_TO_TELL = 6


class Statistic(NamedTuple):
    value: float
    mcse: float
    n: int


def mean(values: np.ndarray) -> Statistic:
    """The error is s / √n."""
    x = _present(values)
    error = x.std(ddof=1) / math.sqrt(x.size) if x.size > 1 else math.nan
    return Statistic(x.mean() if x.size else math.nan, error, x.size)


def mean_of_means(parts: Sequence[Statistic]) -> Statistic:
    """Of independent parts, with equal weights. The error is √Σ mcse² / their number."""
    values, errors, counts = zip(*parts, strict=True)
    return Statistic(float(np.mean(values)), math.hypot(*errors) / len(parts), sum(counts))


def share(hits: np.ndarray) -> Statistic:
    """The error is √(p (1 − p) / n)."""
    p, _, n = mean(hits)
    return Statistic(p, math.sqrt(p * (1 - p) / n) if n > 1 else math.nan, n)


def median(values: np.ndarray) -> Statistic:
    """The error is the sd of the order statistics under Beta((n + 1) / 2, (n + 1) / 2) weights.

    For odd n that is exactly the bootstrap's (Maritz and Jarrett 1978).
    """
    x = np.sort(_present(values))
    if x.size < 2:
        return mean(x)
    weights = _order_weights(x.size)
    return Statistic(float(np.median(x)), math.sqrt(weights @ (x - weights @ x) ** 2), x.size)


@lru_cache(maxsize=16)
def _order_weights(n: int) -> np.ndarray:
    from scipy.special import betainc

    return np.diff(betainc((n + 1) / 2, (n + 1) / 2, np.linspace(0, 1, n + 1)))


def sd(values: np.ndarray) -> Statistic:
    """Var(s²) = (m₄ − s⁴ (n − 3) / (n − 1)) / n, and the delta method. Errors in K are far from normal."""
    x = _present(values)
    if x.size < 2:
        return Statistic(math.nan, math.nan, x.size)
    variance, n = x.var(ddof=1), x.size
    spread = (np.mean((x - x.mean()) ** 4) - variance**2 * (n - 3) / (n - 1)) / n
    return _root(Statistic(variance, math.sqrt(max(spread, 0.0)), n))


def root_mean(squares: np.ndarray) -> Statistic:
    """√(mean of squares), with its error by the delta method."""
    return _root(mean(squares))


def ratio(above: np.ndarray, below: np.ndarray) -> Statistic:
    """R = mean(above) / mean(below), for pairs. The error is that of mean(above − R below) / mean(below)."""
    both = ~np.isnan(above + below)
    above, below = above[both], below[both]
    if not below.sum() > 0:
        return Statistic(math.nan, math.nan, above.size)
    value = above.sum() / below.sum()
    return Statistic(value, mean((above - value * below) / below.mean()).mcse, above.size)


def rank_counts(ranks: np.ndarray) -> np.ndarray:
    """Ranks from 0 to 99 in equal bins: as many, up to 20, as leave five to expect in each."""
    x = _present(ranks).astype(int)
    bins = next((count for count in (20, 10, 5, 4) if x.size >= FEWEST_PER_BIN * count), 2)
    return np.bincount(x * bins // RANKS, minlength=bins)


def uniformity(ranks: np.ndarray) -> Statistic:
    """The p-value of Pearson's χ² test of `rank_counts`. A p-value allows for chance itself, so it has no error."""
    from scipy.special import chdtrc

    counts = rank_counts(ranks)
    n, expected = int(counts.sum()), counts.mean()
    if expected < FEWEST_PER_BIN:
        return Statistic(math.nan, math.nan, n)
    return Statistic(chdtrc(counts.size - 1, np.sum((counts - expected) ** 2) / expected), math.nan, n)


def is_clear(difference: Statistic) -> bool:
    """Whether it is above 0 by more than chance explains: Student's two-sided test at the 5% level."""
    from scipy.special import stdtrit

    value, mcse, n = difference
    # Two ways to the same number differ by their rounding, and always in the same direction.
    return bool(n >= FEWEST_TO_TELL and value > stdtrit(n - 1, 1 - LEVEL / 2) * mcse + 1e-12)


def with_error(value: float, mcse: float) -> str:
    return f"{value:.3f}" if np.isnan(mcse) else f"{value:.3f} ± {mcse:.3f}"


def _root(square: Statistic) -> Statistic:
    root = math.sqrt(square.value)
    return Statistic(root, square.mcse / (2 * root) if root else square.mcse, square.n)


def _present(values: np.ndarray) -> np.ndarray:
    x = np.asarray(values, dtype=float)
    return x[~np.isnan(x)]
