"""A small world in continuous time, its equations in plain NumPy, and fits to it that tests share."""

from functools import cache

import numpy as np
import pandas as pd

import spmframe
from spmframe import Model, Stock

STEPS, YEARS = 16, 14
BY_RATES = {"K": 1000, "r": 0.6, "initial_depletion": 0.9, "process_sd": 0.08, "catch_sd": 0.05, "observation_sd": 0.1}
TRUTH = BY_RATES | {"fishing_sd": 0.2, "initial_F": 0.2}
RATES = np.interp(np.arange(YEARS), [0, 6, 8, YEARS], [0.2, 2.0, 2.0, 0.3]).tolist()


def lognormal(median, log_sd):
    return {"family": "lognormal", "median": median, "log_sd": log_sd}


ESTIMATOR = {"time": "continuous", "priors": {name: lognormal(x, 0.3) for name, x in TRUTH.items()}}


def true_model(**priors):
    return Model(time="continuous", priors=TRUTH | {"q": 1.0} | priors)


def yearly():
    return Stock.from_arrays(2001, np.ones(YEARS), ["survey"], np.append(np.ones(YEARS), np.nan))


def quarterly(years=6):
    """Catches by quarter, an index twice a year whose second value has twice the error, and yearly effort."""
    series = [("catch", "catch", 0.25, 0.25, 0.0), ("index", "survey", 0.5, 0.0, 0.25), ("effort", "days", 1, 1.0, 0.0)]
    table = pd.concat(
        pd.DataFrame({"kind": kind, "series": name, "time": 2001 + np.arange(first, years, gap), "duration": length})
        for kind, name, gap, length, first in series
    )
    late = (table["kind"] == "index") & (table["time"] % 1 > 0.5)
    return Stock.from_records(table.assign(value=1.0, factor=1.0 + late))


def euler(start, F, r, shape=2.0, sd=0.0, noise=0.0):
    """P at each point, and the catch of each step as a fraction of K. The first axis of F is the step."""
    P, catches = [start], []
    for rate, e in zip(F, np.broadcast_to(noise, np.shape(F)), strict=True):
        catches.append(rate * P[-1] / STEPS)
        drift = r / (shape - 1) * (1 - P[-1] ** (shape - 1)) - rate - sd**2 / 2
        P.append(P[-1] * np.exp(drift / STEPS + sd * e / np.sqrt(STEPS)))
    return np.array(P), np.array(catches)


def season(factors):
    """exp of the periodic quadratic B-spline, in each step of a year."""
    gaps = np.abs(4 * np.arange(STEPS)[:, None] / STEPS - [0.5, 1.5, 2.5])
    gaps = np.minimum(gaps, 4 - gaps)
    return np.exp(np.select([gaps < 0.5, gaps < 1.5], [0.75 - gaps**2, (1.5 - gaps) ** 2 / 2]) @ np.log(factors))


def is_standard_normal(z):
    """Its mean and its sd are each within four Monte Carlo errors."""
    z = np.ravel(z)
    return abs(z.mean()) < 4 / np.sqrt(z.size) and abs(z.std() - 1) < 4 / np.sqrt(2 * z.size)


@cache
def fished():
    return spmframe.simulate_stock(yearly(), true_model(), rates=RATES, seed=3)[0]


@cache
def posterior_fit():
    return spmframe.fit(fished(), Model(**ESTIMATOR), min_ess=200, progress=False)


@cache
def spict_fit():
    return spmframe.fit(fished(), Model(defaults="spict"), sampler="mle", progress=False)
