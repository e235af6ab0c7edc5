"""Simulated stocks of the kinds that defeat a sampler, and their posteriors by brute force in plain NumPy."""

import numpy as np
from scipy import stats

from spmframe import Model, Stock

FIRST_YEAR, N = 1990, 22
OBSERVATION_SD = 0.3
MODEL = Model(priors={"observation_sd": OBSERVATION_SD})
RISING = 100 * np.sin(np.linspace(0.3, 2.4, N)) ** 2


def _stock(catch, log_index):
    """The index has its values in the last years."""
    index = np.concatenate([np.full(N - len(log_index), np.nan), np.exp(log_index), [np.nan]])
    return Stock.from_arrays(FIRST_YEAR, catch, ["survey"], index)


def trendless(seed=1, values=5):
    """Pure noise: all that bounds K from below is that the stock survived."""
    return _stock(RISING, np.random.default_rng(seed).normal(0, OBSERVATION_SD, values))


def near_collapse():
    """Catches that fall away, and an index that rises: a large stock, or a small one recovering from near nothing."""
    catch = np.concatenate([np.full(12, 100.0), np.full(N - 12, 3.0)])
    return _stock(catch, np.linspace(0, 0.9, 7) + np.random.default_rng(3).normal(0, 0.1, 7))


def uneven():
    """Catches that are large and uneven beside the stock."""
    rng = np.random.default_rng(4)
    return _stock(100 * rng.lognormal(0, 0.9, N), rng.normal(0, OBSERVATION_SD, 8))


def two_modes():
    """An index that swings: the stock swings with it, or it is noisy. For the default model."""
    swing = 0.62 * np.sin(np.arange(N) * 2 * np.pi / 13)
    return _stock(np.full(N, 100.0), swing + np.random.default_rng(2).normal(0, 0.2, N))


def prior_worlds(stock, count, seed=0):
    """The default priors and Schaefer's equation: K, r, ln P by year, and whether the stock supplied its catches."""
    rng = np.random.default_rng(seed)
    K, r, mean = (
        rng.lognormal(np.log(m), sd, count) for m, sd in ((8 * stock.catches.max(), 0.83), (0.2, 0.5), (0.9, 0.25))
    )
    process_sd, alive, path = np.sqrt(0.01 / rng.gamma(4, size=count)), np.full(count, True), []
    for catch in stock.catches:
        path.append(np.log(np.maximum(mean, 1e-9)) + process_sd * rng.standard_normal(count))
        P = np.exp(path[-1])
        mean = P + r * P * (1 - P) - catch / K
        alive &= mean > 0.001
    return K, r, np.array(path).T, alive


def brute_force(stock, count=400_000):
    """MODEL's prior draws of K, MSY and current B/Bmsy, and their likelihoods, which are zero for the dead.

    The default prior on q is flat in ln q over a factor of 1e8, so q integrates out in closed form.
    """
    K, r, path, alive = prior_worlds(stock, count)
    log_index = np.log(stock["index"].values[0, :-1])
    residuals = (log_index - path)[:, ~np.isnan(log_index)]
    n, centred = residuals.shape[1], residuals - residuals.mean(axis=1, keepdims=True)
    at_best_q = np.exp(stats.norm.logpdf(centred, scale=OBSERVATION_SD).sum(axis=1))
    likelihood = alive * at_best_q * OBSERVATION_SD * np.sqrt(2 * np.pi / n) / np.log(1e8)
    return {"K": K, "MSY": r * K / 4, "B_Bmsy": 2 * np.exp(path[:, -1])}, likelihood


def largest_error(fit, draws, weights, ess=400):
    """Over the 2.5%, 50% and 97.5% points: the fit's distance from brute force, in errors of `ess` draws."""
    now, errors = fit.posterior.sel(year=fit.stock.last_year), []
    for name, values in draws.items():
        for level in (0.025, 0.5, 0.975):
            point = np.quantile(values, level, weights=weights, method="inverted_cdf")
            errors.append(abs(np.mean(now[name].values < point) - level) / np.sqrt(level * (1 - level) / ess))
    return max(errors)
