"""A Stock as one long table."""

from __future__ import annotations

import numpy as np
import pandas as pd

from spmframe.data.records.stored import has_records
from spmframe.data.stock import WHOLE_YEARS, Stock


def stock_table(stock: Stock) -> pd.DataFrame:
    """One row per value, with the columns `series`, `time`, `value` and `se`.

    The total catch is the series `catch`. `time` is the year plus the timing, an integer where it is whole;
    `se` is NaN where there is none.

    A stock that was made for continuous time, and has more to show, gives its `records`: with `kind`, `duration` and
    `factor` too.
    """
    if has_records(stock.variables) and WHOLE_YEARS not in stock.attrs:
        records = stock.records
        times = pd.Series([_time(int(each), each % 1) for each in records["time"]], dtype=object)
        return records.assign(time=times, se=records["se"].where(records["se"] > 0))
    years = stock["year"].values
    rows: list[tuple] = [("catch", int(year), stock.catches[at], np.nan) for at, year in enumerate(years[:-1])]
    index, se, timing = (stock[key].values for key in ("index", "se", "timing"))
    names = stock.index_names
    for cell in zip(*np.nonzero(~np.isnan(index)), strict=True):
        rows.append((names[cell[0]], _time(years[cell[1]], timing[cell]), index[cell], se[cell] or np.nan))
    table = pd.DataFrame(rows, columns=["series", "time", "value", "se"], dtype=object)
    return table.astype({"series": str, "value": float, "se": float})


def _time(year: int, timing: float) -> float:
    return round(float(year + timing), 9) if timing else int(year)
