"""What a fit in continuous time needs, to serve as a truth."""

from __future__ import annotations

import numpy as np
import xarray as xr

from spmframe import Fit, InputError, Stock

ERRORS = ("process_sd", "fishing_sd", "catch_sd", "observation_sd")


def as_truths(member: Fit) -> tuple[xr.Dataset, xr.Dataset]:
    """The draws, and the location and sd of each observation in them.

    In a normal approximation, an error whose estimate is near 0 has absurd draws. So all are held at their medians.
    """
    draws, expected = member.posterior, member.tree["expected"].to_dataset()
    if "linearised" not in draws.attrs:
        return draws, expected
    held = {name: _held(draws[name]) for name in ERRORS if name in draws}
    return draws.assign(held), expected.assign(sd=_held(expected["sd"]))


def with_observations(stock: Stock, values: np.ndarray) -> Stock:
    """With these in place of the values of its indices and its effort, in the order of its records."""
    records = stock.records.copy()
    records.loc[records["kind"] != "catch", "value"] = values
    return Stock.from_records(records, name="simulated", covariates=stock.covariates, series=stock.index_names)


def check_years(stock: Stock) -> None:
    if not np.array_equal(Stock.from_records(stock.records, series=stock.index_names).years, stock.years):
        raise InputError("the stock's catches run across years, so it cannot get new errors. Set new_errors = false.")


def _held(values: xr.DataArray) -> xr.DataArray:
    return values.copy(data=np.broadcast_to(np.median(values.values, axis=(0, 1)), values.shape))
