"""Studies that need no fit: a stock whose index is its biomass, and methods whose errors are known."""

import numpy as np
import pandas as pd

from spmframe_sim import Study
from spmframe_sim.grid import merge

USUAL = {
    "operating_model": "age_structured",
    "truth": {"observation_sd": 1e-9},
    "fishing": {"history": "recovery", "years": 8},
}


def scaled(stock, by=1.0, growing=0.0):
    """Its relative error in the year t, counted from 0, is by · (1 + growing · t) − 1."""
    index = stock["index"].values[0, :-1]
    factor = by * (1 + growing * np.arange(index.size))
    return {"B": pd.Series(index * factor, pd.Index(stock.years[:-1], name="year"))}


def study_of(scenarios, estimators, **options):
    scenarios = {name: merge(USUAL, each) for name, each in scenarios.items()}
    return Study(scenarios=scenarios, estimators=estimators, **{"quantities": ["B"]} | options)
