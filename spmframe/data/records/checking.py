"""From a user's table of observations to checked records."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from spmframe.data.limits import MAX_INDICES, MAX_YEARS, check_limit
from spmframe.data.notices import interval, quoted, shown
from spmframe.data.records.arrays import CATCH, INDEX, KINDS, SLACK, Records, default_durations
from spmframe.errors import InputError, suggest

_DEFAULTS = {"duration": np.nan, "factor": 1.0, "se": 0.0}


def table_records(table: Any) -> Records:
    """Every row, with the defaults of what it leaves blank."""
    frame = _frame(table)
    kind, series = (frame[name].to_numpy(dtype=str) for name in ("kind", "series"))
    for name in sorted(set(kind.tolist()) - set(KINDS)):
        raise InputError(f"A record's kind is {shown(name)}. It must be one of {quoted(KINDS)}.")
    if (frame["series"].isna().to_numpy() & (kind != CATCH)).any():
        raise InputError("A record of an index or of effort has no series. Give its name on every row.")
    records = Records(kind, series, *(_numbers(frame, name) for name in Records._fields[2:]))
    _check_names(records)
    _require(records, "time", np.isfinite, "a year or a decimal time")
    for name in set(series.tolist()):
        own = series == name
        if (blank := own & np.isnan(records.duration)).any():
            records.duration[blank] = np.where(kind[own] == INDEX, 0.0, default_durations(records.time[own]))[
                blank[own]
            ]
    return records


def usable_records(records: Records) -> Records:
    """Without missing values, negative catches, and other values that are not positive. The rest are checked."""
    kept = records.take((records.value > 0) | ((records.value == 0) & (records.kind == CATCH)))
    intervals = kept.take(kept.kind != INDEX)
    _require(kept, "value", np.isfinite, "finite")
    _require(kept, "factor", lambda factor: np.isfinite(factor) & (factor > 0), "above 0")
    _require(kept, "se", lambda se: np.isfinite(se) & (se >= 0), "0 or more")
    _require(intervals, "duration", lambda years: np.isfinite(years) & (years > 0), "a number of years above 0")
    _require(kept, "duration", lambda years: np.isfinite(years) & (years >= 0), "0 for an index")
    if not kept.value[kept.kind == CATCH].any():
        raise InputError("No record is a catch above 0, so no model can use them. Add the catches.")
    span = f"The stock, from {interval(kept.time.min(), kept.end.max())},"
    check_limit(span, int(kept.end.max() - kept.time.min()), MAX_YEARS, "years", "Check the times and durations.")
    for name in dict.fromkeys(intervals.series.tolist()):
        check_overlaps(intervals.take(intervals.series == name).ordered(()))
    return kept


def _frame(table: Any) -> pd.DataFrame:
    try:
        frame = pd.DataFrame(table)
    except (TypeError, ValueError):
        raise InputError(f"The records must be a table, such as a DataFrame, not {table!r:.60}.") from None
    for name in (name for name in frame.columns if name not in Records._fields):
        raise InputError(f"The records have an unknown column '{name}'. {suggest(str(name), Records._fields)}")
    if lacking := [name for name in Records._fields if name not in frame and name not in _DEFAULTS]:
        raise InputError(f"The records have no column {quoted(lacking)}. They need kind, series, time and value.")
    return frame


def _numbers(frame: pd.DataFrame, name: str) -> np.ndarray:
    default = _DEFAULTS.get(name, np.nan)
    if name not in frame:
        return np.full(len(frame), default)
    try:
        if frame[name].dtype.kind in "mM":
            raise TypeError("it holds dates")
        return frame[name].astype(float).fillna(default).to_numpy(copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"The records' column '{name}' must hold numbers ({error}). Mend it.") from None


def _check_names(records: Records) -> None:
    kinds: dict[str, str] = {}
    for name, kind in dict.fromkeys(zip(records.series.tolist(), records.kind.tolist(), strict=True)):
        if (name == CATCH) != (kind == CATCH):
            raise InputError(
                f"A record of the kind '{kind}' has the series {shown(name)}. Catches, and nothing else, are the "
                "series 'catch': add up the fleets, or rename the series."
            )
        if kinds.setdefault(name, kind) != kind:
            raise InputError(f"The series {shown(name)} is both an index and effort. Give each its own name.")
    check_limit("The stock", len(kinds) - 1, MAX_INDICES, "indices", "Leave some out.")


def _require(records: Records, column: str, test: Callable[[np.ndarray], np.ndarray], wanted: str) -> None:
    numbers = getattr(records, column)
    for at in np.flatnonzero(~test(numbers)):
        when = "" if column == "time" else f" at {records.time[at]:.10g}"
        raise InputError(
            f"The {column} of {shown(str(records.series[at]))}{when} is {numbers[at]:g}. Make it {wanted}."
        )


def overlaps(end: np.ndarray, start: np.ndarray, duration: np.ndarray) -> np.ndarray:
    """Whether an end passes a start by more than the rounding of intervals this long."""
    return end - start > np.minimum(SLACK, duration / 2)


def check_overlaps(series: Records) -> None:
    """Of one series, in the order of time."""
    for at in np.flatnonzero(overlaps(series.end[:-1], series.time[1:], series.duration[:-1])):
        first, second = (interval(series.time[each], series.end[each]) for each in (at, at + 1))
        is_catch = series.kind[at] == CATCH
        subject = "Two catch intervals" if is_catch else f"Two intervals of the effort {shown(str(series.series[at]))}"
        raise InputError(
            f"{subject} overlap: {first}, and {second}. Each is a total from its time on, so that part would count "
            f"twice. Mend the times, or the durations ({'dtc' if is_catch else 'dte'}), or add the two up."
        )
