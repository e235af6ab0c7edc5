"""From a user's tables to a Stock."""

from typing import Any

import pandas as pd

from spmframe.data.options import DataOptions
from spmframe.data.stock import Stock


def read_stock(catch: Any, index: Any = None, se: Any = None, **options: Any) -> Stock:
    """Read a stock from one table (year, catch, indices) or three (catch, index, se)."""
    chosen = DataOptions(**options)
    table = _by_year(catch)
    catch_columns = list(chosen.catch_columns or table.columns[:1])
    years = range(table.index[0], table.index[-1] + 2)
    indices = (table.drop(columns=catch_columns) if index is None else _by_year(index)).reindex(years)
    errors = 0 * indices if se is None else _by_year(se).reindex(years).set_axis(indices.columns, axis=1)
    names = list(indices.columns if chosen.indices is None else chosen.indices)
    values = indices[names].T, errors[names].fillna(0).T
    return Stock.from_arrays(
        years[0], table[catch_columns].sum(axis=1), names, *values, name=chosen.name or "", units=chosen.units
    )


def _by_year(source: Any) -> pd.DataFrame:
    table = pd.DataFrame(source) if isinstance(source, pd.DataFrame | pd.Series) else pd.read_csv(source)
    if str(table.columns[0]).lower() == "year":
        table = table.set_index(table.columns[0])
    return table.sort_index()
