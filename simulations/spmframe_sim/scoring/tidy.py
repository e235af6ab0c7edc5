"""Estimates beside their truths as long tables, after ss3sim's tables of scalars and of time series."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd
import xarray as xr

from spmframe_sim.scoring.standard import HEADLINE, SUMMARIES, relative_error

BY_YEAR_COLUMNS = ["scenario", "estimator", "quantity", "metric", "value", "mcse", "n", "year"]


def estimates(values: xr.Dataset, status: xr.DataArray) -> pd.DataFrame:
    """A row for each estimate. A failed fit has its rows too, empty, so that it cannot be overlooked."""
    dims, shape = values["median"].dims, values["median"].shape
    status_of = status.values.reshape(status.shape + (1,) * (len(shape) - status.ndim))
    # The scenarios need not share their years or their quantities.
    expected = values["truth"].notnull().values.any(axis=(1, 2), keepdims=True) | ("year" not in dims)
    kept = np.nonzero(values["median"].notnull().values | ((status_of == "failed") & expected))
    labels = {dim: values[dim].values[at] for dim, at in zip(dims, kept, strict=True)}
    found = {str(name): each.values[kept] for name, each in values.items()}
    error = relative_error(found)
    first = {"status": status.values[kept[:3]], "truth": found.pop("truth"), "estimate": found.pop("median")}
    return pd.DataFrame(labels | first | {"relative_error": error} | found)


def errors_by_year(trajectories: xr.Dataset) -> pd.DataFrame:
    """The headline metrics of each quantity, in each year that has an estimate of it."""
    dims, rows = ("scenario", "estimator", "quantity", "year"), []
    arrays = {str(name): each.transpose(*dims, "replicate").values for name, each in trajectories.items()}
    for cell in itertools.product(*(enumerate(trajectories[dim].values.tolist()) for dim in dims)):
        at, (*labels, year) = zip(*cell, strict=True)
        values = {name: each[at].astype(float) for name, each in arrays.items()}
        found = ((metric, SUMMARIES["quantity"][metric](values)) for metric in HEADLINE)
        rows += [(*labels, metric, *statistic, year) for metric, statistic in found if statistic.n]
    return pd.DataFrame(rows, columns=BY_YEAR_COLUMNS)
