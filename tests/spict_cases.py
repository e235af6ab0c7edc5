"""SPiCT's seven reference fits, and the corpus, as stocks and models."""

import json
import math
from functools import cache

import numpy as np
import pandas as pd
import rdata

import spmframe
from support import SHARED

NAMES = [
    "hake",
    "albacore",
    "albacore-schaefer-r-prior",
    "six-surveys",
    "quarterly-simulated",
    "hake-effort",
    "hake-tuned",
]
PARAMETERS = {
    "logm": "MSY",
    "logK": "K",
    "logn": "m",
    "logr": "r",
    "logbkfrac": "initial_depletion",
    "logsdb": "process_sd",
    "logsdf": "fishing_sd",
    "logsdc": "catch_sd",
    "logalpha": "observation_ratio",
    "logbeta": "catch_ratio",
}


@cache
def answers(name):
    return json.loads((SHARED / "continuous" / f"{name}.json").read_text())


def as_r_list(name):
    """The data as SPiCT's users write them."""

    def written(values):
        nested = isinstance(values[0], list)
        return f"{'list' if nested else 'c'}({', '.join(map(written if nested else repr, values))})"

    parts = (f"{key} = {written(values)}" for key, values in answers(name)["data"].items())
    return "inp <- list(\n" + ",\n".join(parts) + "\n)\n"


def r_settings(name):
    """The settings as they stand in SPiCT's list."""
    settings = answers(name)["settings"]
    priors = {key: [each["mean"], each["sd"], 1] for key, each in settings.get("priors", {}).items()}
    priors |= {key: [0, 0, 0] for key in settings.get("priors_off", [])}
    fixed = settings.get("fixed", {})
    tables = {"priors": priors, "ini": fixed, "phases": dict.fromkeys(fixed, -1)}
    plain = {key: settings[key] for key in ("dteuler", "msytype", "maninterval") if key in settings}
    return plain | {key: table for key, table in tables.items() if table}


def write_rds(path, entries):
    """A list of lists stays one, and any other list is a vector."""

    def in_r(value):
        if isinstance(value, dict):
            return {key: in_r(each) for key, each in value.items()}
        is_nested = isinstance(value, list) and any(isinstance(each, list) for each in value)
        return [each and in_r(each) for each in value] if is_nested else np.atleast_1d(value)

    rdata.write_rds(path, in_r(entries))


def records(name):
    data = answers(name)["data"]

    def series(kind, label, time, value, duration, factor):
        columns = {"kind": kind, "series": label, "time": time, "duration": duration, "value": value}
        return pd.DataFrame(columns | {"factor": 1.0 if factor is None else factor})

    parts = [series("catch", "catch", data["timeC"], data["obsC"], data["dtc"], data.get("stdevfacC"))]
    for at, values in enumerate(data.get("obsI", [])):
        factor = data["stdevfacI"][at] if "stdevfacI" in data else None
        parts.append(series("index", f"I{at + 1}", data["timeI"][at], values, 0.0, factor))
    if "obsE" in data:
        parts.append(series("effort", "E", data["timeE"], data["obsE"], data.get("dte", 1.0), data.get("stdevfacE")))
    return pd.concat(parts)


@cache
def stock(name):
    return spmframe.Stock.from_records(records(name), name=name)


def options(name):
    settings = answers(name)["settings"]
    stated = settings.get("priors", {}) | {key: {"mean": 0.0, "sd": 10.0} for key in settings.get("priors_off", [])}
    priors = {
        PARAMETERS[key]: {"family": "lognormal", "median": math.exp(each["mean"]), "log_sd": each["sd"]}
        for key, each in stated.items()
    }
    priors |= {PARAMETERS[key]: math.exp(value) for key, value in settings.get("fixed", {}).items()}
    interval = {"advice_interval": settings["maninterval"]} if "maninterval" in settings else {}
    return {"defaults": "spict", "priors": priors, **interval}


def model(name, **changes):
    return spmframe.Model(**options(name) | changes)


@cache
def estimate(name):
    return spmframe.fit(stock(name), model(name), sampler="mle", progress=False)


def corpus():
    """Each stock's name and data. An index is of 1 January, and has no standard error, since SPiCT takes none."""
    for name, rows in pd.read_csv(SHARED / "corpus" / "stocks.csv").groupby("stock", sort=False):
        is_catch = rows["series"] == "catch"
        columns = {"kind": np.where(is_catch, "catch", "index"), "time": rows["year"], "duration": 1.0 * is_catch}
        yield name, spmframe.Stock.from_records(rows[["series", "value"]].assign(**columns), name=name)
