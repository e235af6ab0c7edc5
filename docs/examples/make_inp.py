"""Writes inp.rds: a simulated stock, as one of SPiCT's input lists."""

from pathlib import Path

import numpy as np
import pandas as pd
import rdata

import spmframe

TRUTH = {"K": 40_000, "r": 0.6, "initial_depletion": 0.9, "q": {"spring": 0.002, "autumn": 0.0005}}
ERRORS = {"process_sd": 0.1, "catch_sd": 0.08, "observation_sd": {"spring": 0.15, "autumn": 0.25}}

years = np.arange(1995.0, 2025.0)
times = [("catch", "catch", years), ("index", "spring", years + 0.25), ("index", "autumn", years[10:] + 0.75)]
blank = pd.concat(pd.DataFrame({"kind": kind, "series": name, "time": at, "value": 1.0}) for kind, name, at in times)
rates = np.interp(years, [1995, 2005, 2011, 2018, 2024], [0.3, 1.6, 1.7, 0.7, 0.8])
rates *= np.random.default_rng(1).lognormal(0, 0.1, years.size)
model = spmframe.Model(time="continuous", priors=TRUTH | ERRORS)
records = spmframe.simulate_stock(spmframe.Stock.from_records(blank), model, rates=rates, seed=1)[0].records

catch, *surveys = (records[records["series"] == name] for _, name, _ in times)
inp = {
    "obsC": catch["value"].round().to_numpy(),
    "timeC": catch["time"].to_numpy(),
    "obsI": [each["value"].round(2).to_numpy() for each in surveys],
    "timeI": [each["time"].to_numpy() for each in surveys],
}
rdata.write_rds(Path(__file__).with_name("inp.rds"), inp)
