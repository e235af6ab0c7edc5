"""The interval of time over which each catch or effort was taken."""

from collections.abc import Iterable

import numpy as np

from spmframe.data.formats.cells import Time, any_time, date_time
from spmframe.data.records.arrays import DECIMALS, default_durations
from spmframe.data.series.seasons import Span
from spmframe.data.tables.series import Reading, Series
from spmframe.data.tables.table import Column
from spmframe.data.tables.values import read_number


def decimal_times(times: Iterable[Time]) -> np.ndarray:
    return np.round(np.array([each.year + each.fraction for each in times], dtype=float), DECIMALS)


def start_times(readings: list[Reading], spans: dict[int, Span]) -> np.ndarray:
    """A decimal time says more than the quarter beside it."""
    return decimal_times(Time(time.year, time.fraction or spans.get(at, (0, 0))[0]) for time, _, at in readings)


def stated_durations(series: Series, readings: list[Reading], spans: dict[int, Span], own: Column | None) -> np.ndarray:
    """From a column such as dtc, or else the part of the year; NaN where neither says."""
    _check_dates(series, readings)
    table, durations = series.table, []
    # As in SPiCT, one number stands for all.
    is_single = own is not None and own.filled == own.cells[:1]
    for each in readings:
        at = 0 if is_single else each.at
        years = read_number(table, own, at) if own else None
        if own and years is not None and years <= 0:
            raise table.fault(own, at, f"the interval is {years:g} years long. Give its length, as 0.25 for a quarter.")
        durations.append(years or spans.get(each.at, (0, np.nan))[1])
    return np.array(durations, dtype=float)


def smallest_gaps(starts: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The default duration at each of `starts`, where intervals also begin at `others`."""
    return default_durations(np.append(starts, others))[: starts.size]


def blank_starts(series: Series, is_shared: bool) -> np.ndarray:
    """The times of all its rows, so that a missing value leaves a gap and does not lengthen the intervals.

    In a column of times that `is_shared`, rows at other times of year are there for other series.
    """
    usual = {each.time.fraction for each in series.readings}
    times = (any_time(series.time.cells[at]) for at in series.rows)
    return decimal_times(each for each in times if each and each.year and (each.fraction in usual or not is_shared))


def _check_dates(series: Series, readings: list[Reading]) -> None:
    """31 December is read as the plain year, which would put the last month or quarter first."""
    divided = {each.time.year for each in readings if each.time.fraction}
    for each in readings:
        cell = series.time.cells[each.at]
        if each.time.year in divided and date_time(cell) and "-12-31" in str(cell):
            raise series.table.fault(
                series.time, each.at, f"{cell} looks like the end of a period. Give the first day of each period."
            )
