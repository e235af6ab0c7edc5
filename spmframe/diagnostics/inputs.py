"""What the data say before any model."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd

from spmframe.data.stock import Stock

FEWEST_SHARED_YEARS = 4
# Intervals written to three decimals leave gaps of this size in a year.
UNCOVERED = 0.01


def whole_catches(stock: Stock) -> pd.Series:
    """By year, leaving out any that the catch records cover only in part; or all years, if none is whole."""
    years, catches = stock.years[:-1], pd.Series(stock.catches, pd.Index(stock.years[:-1], name="year"))
    if not stock.annual_refusal:
        return catches
    records = stock.records.query("kind == 'catch'")
    start, end = records[["time"]].to_numpy(), records[["time"]].to_numpy() + records[["duration"]].to_numpy()
    is_whole = np.clip(np.minimum(end, years + 1) - np.maximum(start, years), 0, None).sum(axis=0) > 1 - UNCOVERED
    return catches[is_whole] if is_whole.any() else catches


def input_correlations(stock: Stock) -> pd.DataFrame:
    """Pearson's correlation, with its two-sided p-value, of each pair among the catch and the indices.

    It is taken over the `n` years that the pair shares, and is NaN where those are fewer than four.
    """
    from scipy.stats import pearsonr

    series = [("catch", whole_catches(stock).reindex(stock.years).to_numpy())]
    series += [(name, stock["index"].sel(series=name).values) for name in stock.index_names]
    rows = []
    for (first, x), (second, y) in itertools.combinations(series, 2):
        shared = ~np.isnan(x + y)
        defined = shared.sum() >= FEWEST_SHARED_YEARS and np.ptp(x[shared]) > 0 and np.ptp(y[shared]) > 0
        rows.append((first, second, int(shared.sum()), *(pearsonr(x[shared], y[shared]) if defined else [np.nan] * 2)))
    return pd.DataFrame(rows, columns=["first", "second", "n", "correlation", "p_value"]).set_index(["first", "second"])
