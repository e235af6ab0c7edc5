"""Whether a series of residuals is random, as JABBA tests it (Carvalho et al. 2017)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Runs(NamedTuple):
    """Either is NaN where there are too few residuals to say."""

    p_value: float
    three_sigma: float


def runs_test(residuals: ArrayLike) -> Runs:
    """The one-sided test for too few runs of one sign, and the three-sigma limit of residuals in time order."""
    values = np.asarray(residuals, dtype=float)
    return Runs(_p_value(values[values != 0] > 0), _three_sigma(values))


def _p_value(positive: np.ndarray) -> float:
    """Φ((runs − μ) / σ), with μ = 1 + 2 n₊ n₋ / n and σ² = (μ − 1)(μ − 2) / (n − 1) (Wald and Wolfowitz 1940)."""
    n, above = len(positive), int(positive.sum())
    if n < 3:
        return math.nan
    if above in (0, n):
        # The normal approximation has no variance here. This is the chance that n fair signs all agree.
        return 0.5 ** (n - 1)
    runs = 1 + np.count_nonzero(positive[1:] != positive[:-1])
    mean = 1 + 2 * above * (n - above) / n
    return 0.5 * math.erfc((mean - runs) / math.sqrt(2 * (mean - 1) * (mean - 2) / (n - 1)))


def _three_sigma(values: np.ndarray) -> float:
    """3 × the mean moving range / 1.128, without ranges of 3.267 × their mean or more (Nelson 1982)."""
    ranges = np.abs(np.diff(values))
    return float(3 * ranges[ranges < 3.267 * ranges.mean()].mean() / 1.128) if ranges.any() else math.nan
