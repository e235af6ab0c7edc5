"""The classical tests of Markov chains that assessment reports quote, with the conventions of R's coda."""

import math
from typing import NamedTuple

import numpy as np

LEVEL = 0.05
RELATIVE_HALFWIDTH = 0.1


class Stationarity(NamedTuple):
    """`start` is the first draw kept, counted from 1. All after `p_value` is None or NaN if no start passes."""

    stationary: bool
    p_value: float
    start: int | None = None
    halfwidth_passed: bool | None = None
    mean: float = math.nan
    halfwidth: float = math.nan


def psrf(chains: np.ndarray) -> tuple[float, float]:
    """√(V / W · (d + 3) / (d + 1)) and its 97.5% limit (Gelman and Rubin 1992; Brooks and Gelman 1998).

    W is the variance within chains, V the estimate of the whole variance and d its degrees of freedom. `chains` has
    the shape (chain, draw), and is used whole and untransformed.
    """
    from scipy.special import fdtri

    m, n = chains.shape
    if m < 2 or not np.ptp(chains, axis=1).any():
        return math.nan, math.nan
    means, variances = chains.mean(axis=1), chains.var(axis=1, ddof=1)
    within, between, inflation = variances.mean(), n * means.var(ddof=1), 1 + 1 / m
    var_within, var_between = variances.var(ddof=1) / m, 2 * between**2 / (m - 1)
    covariance = n / m * np.cov(variances, (means - means.mean()) ** 2)[0, 1]
    whole = ((n - 1) * within + inflation * between) / n
    var_whole = ((n - 1) ** 2 * var_within + inflation**2 * var_between + 2 * (n - 1) * inflation * covariance) / n**2
    correction = (2 * whole**2 + 3 * var_whole) / (2 * whole**2 + var_whole)
    upper = fdtri(m - 1, 2 * within**2 / max(var_within, 1e-9 * within**2), 0.975)
    estimate, limit = np.sqrt(correction * (n - 1 + np.array([1, upper]) * inflation * between / within) / n)
    return float(estimate), float(limit)


def geweke(chain: np.ndarray) -> float:
    """The z-score of the mean of the first tenth against that of the last half (Geweke 1992)."""
    n = len(chain)
    early, late = chain[: math.ceil(1 + 0.1 * (n - 1))], chain[math.floor(n - 0.5 * (n - 1)) - 1 :]
    variance = spectrum_at_zero(early) / len(early) + spectrum_at_zero(late) / len(late)
    return float((early.mean() - late.mean()) / math.sqrt(variance)) if variance > 0 else math.nan


def heidelberger_welch(chain: np.ndarray) -> Stationarity:
    """A Cramér-von Mises test of the chain's Brownian bridge, dropping a tenth at a time up to half the draws.

    What is kept must also give the mean to within a tenth, at 95% (Heidelberger and Welch 1983).
    """
    spectrum, p_value = spectrum_at_zero(chain[math.ceil(len(chain) / 2) - 1 :]), math.nan
    for tenths in range(5 if spectrum > 0 else 0):
        dropped = math.ceil(tenths * len(chain) / 10)
        kept = chain[dropped:]
        mean = float(kept.mean())
        p_value = _cramer_von_mises_tail(np.sum(np.cumsum(kept - mean) ** 2) / (len(kept) ** 2 * spectrum))
        if p_value > LEVEL:
            halfwidth = 1.96 * math.sqrt(spectrum_at_zero(kept) / len(kept))
            return Stationarity(
                True, p_value, dropped + 1, halfwidth <= RELATIVE_HALFWIDTH * abs(mean), mean, halfwidth
            )
    return Stationarity(False, p_value)


def autocovariances(chain: np.ndarray, lags: int) -> np.ndarray:
    """At lags 0 to `lags`, each divided by the length of the chain."""
    centred, n = chain - chain.mean(), len(chain)
    return np.array([centred[: n - lag] @ centred[lag:] for lag in range(lags + 1)]) / n


def spectrum_at_zero(chain: np.ndarray) -> float:
    """σ² / (1 − Σφ)² of the Yule-Walker autoregression with the lowest AIC, by Levinson's recursion."""
    n = len(chain)
    if np.ptp(chain) == 0:
        return 0.0
    covariances = autocovariances(chain, min(n - 2, math.floor(10 * math.log10(n))))
    phi, variance = np.zeros(0), covariances[0]
    orders = [(n * math.log(variance), variance * n / (n - 1))]
    for order in range(1, len(covariances)):
        partial = (covariances[order] - phi @ covariances[order - 1 : 0 : -1]) / variance
        phi, variance = np.append(phi - partial * phi[::-1], partial), variance * (1 - partial**2)
        orders.append((n * math.log(variance) + 2 * order, variance * n / (n - order - 1) / (1 - phi.sum()) ** 2))
    return float(min(orders)[1])


def _cramer_von_mises_tail(statistic: float) -> float:
    """P(ω² > statistic), by the series of Anderson and Darling (1952).

    coda stops at four terms, which are too few for a large statistic, and so passes chains that drift far.
    """
    from scipy.special import gammaln, kv

    if statistic > 10:
        return 0.0
    k = np.arange(20)
    u = (4 * k + 1) ** 2 / (16 * statistic)
    terms = np.exp(gammaln(k + 0.5) - gammaln(k + 1) - u) * np.sqrt(4 * k + 1) * kv(0.25, u)
    return max(1 - float(terms.sum()) / (math.pi**1.5 * math.sqrt(statistic)), 0.0)
