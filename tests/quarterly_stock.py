"""A stock with all that only continuous time can use, simulated without spmframe, and its fits, made once."""

from functools import cache

import numpy as np
import pandas as pd

import spmframe

STEPS, FIRST, YEARS = 8, 2000, 16
SURVEY, EFFORT = "<b>a$b_1</b>", "=days"
MODEL = spmframe.Model(defaults="spict", priors={"m": 2.0}, steps_per_year=STEPS)


def records(kind, series, time, duration, value):
    return pd.DataFrame({"kind": kind, "series": series, "time": time, "duration": duration, "value": value})


@cache
def stock():
    """Catches by quarter, a survey twice a year, and effort by year."""
    rng, time = np.random.default_rng(4), np.arange(YEARS * STEPS) / STEPS
    level = np.interp(time, [0, 7, 11, YEARS], [0.1, 0.55, 0.12, 0.25])
    rate = level * np.exp(0.5 * np.sin(2 * np.pi * time) + np.cumsum(rng.normal(0, 0.03, time.size)))
    biomass = [900.0]
    for each in rate[:-1]:
        biomass.append(biomass[-1] * np.exp((0.6 * (1 - biomass[-1] / 1000) - each) / STEPS + rng.normal(0, 0.025)))

    def seen(values, sd):
        return values * rng.lognormal(0, sd, len(values))

    parts = [
        records("catch", "catch", FIRST + time[::2], 0.25, seen((rate * biomass).reshape(-1, 2).sum(1) / STEPS, 0.08)),
        records("index", SURVEY, FIRST + time[2::4], 0.0, seen(np.array(biomass[2::4]) / 100, 0.1)),
        records("effort", EFFORT, FIRST + time[::STEPS], 1.0, seen(500 * rate.reshape(-1, STEPS).mean(1), 0.1)),
    ]
    return spmframe.Stock.from_records(pd.concat(parts), name="<i>Prawn</i>", units="t")


def estimated(data, model=MODEL, **options):
    return spmframe.fit(data, model, sampler="mle", progress=False, pad_to=YEARS, **options)


@cache
def estimate():
    return estimated(stock())


@cache
def peeled():
    return spmframe.retrospective(estimate(), 2, progress=False)
