"""A small stock in continuous time, and its likelihood by a bootstrap particle filter that shares no code with ours."""

import numpy as np
import pandas as pd

from spmframe import Stock

STEPS = 4
# Simulated, and rounded. The catches and the effort are by year, and the index is of each 1 January.
CATCH = np.array([95.0, 140.0, 175.0, 215.0, 170.0, 120.0, 105.0, 90.0])
INDEX = np.array([0.93, 0.85, 0.88, 0.66, 0.61, 0.52, 0.60, 0.63])
EFFORT = np.array([1.1, 1.7, 2.0, 3.4, 3.1, 2.1, 1.8, 1.3])


def small_stock(with_effort=False):
    series = [("catch", "catch", CATCH, 1.0), ("index", "survey", INDEX, 0.0)]
    series += [("effort", "days", EFFORT, 1.0)] * with_effort
    time = 2001.0 + np.arange(CATCH.size)
    return Stock.from_records(
        pd.concat(
            pd.DataFrame({"kind": kind, "series": name, "time": time, "value": value, "duration": duration})
            for kind, name, value, duration in series
        )
    )


def log_normal(x, mean, sd):
    return -(((x - mean) / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi))


def filtered(rng, log_P, log_F, K, r, q, process_sd, fishing_sd, catch_sd, observation_sd, effort_q=None):
    """By row of particles: the log likelihood, and one draw of ln P at the last step. Parameters are columns."""
    h, total, rows = 1 / STEPS, 0.0, np.arange(len(log_P))[:, None]
    for catch, index, effort in zip(CATCH, INDEX, EFFORT, strict=True):
        log_weights, caught, fished = log_normal(np.log(index / q / K), log_P, observation_sd), 0.0, 0.0
        for _ in range(STEPS):
            last, P, F = log_P, np.exp(log_P), np.exp(log_F)
            caught, fished = caught + F * P * K * h, fished + F * h
            log_P = log_P + h * (r * (1 - P) - F - process_sd**2 / 2)
            log_P = log_P + process_sd * np.sqrt(h) * rng.standard_normal(P.shape)
            log_F = log_F + fishing_sd * np.sqrt(h) * rng.standard_normal(P.shape)
        log_weights += log_normal(np.log(catch), np.log(caught), catch_sd)
        if effort_q is not None:
            log_weights += log_normal(np.log(effort), np.log(fished / effort_q), observation_sd)
        log_weights = np.nan_to_num(log_weights, nan=-1e300, neginf=-1e300)
        highest = log_weights.max(axis=1, keepdims=True)
        sums = np.cumsum(np.exp(log_weights - highest), axis=1)
        total = total + highest[:, 0] + np.log(sums[:, -1] / P.shape[1])
        marks = rng.random(P.shape) + rows
        kept = np.searchsorted((sums / sums[:, -1:] + rows).ravel(), marks)
        log_P, log_F, last = (each.ravel()[kept] for each in (log_P, log_F, last))
    return total, last[:, 0]
