"""From series that have their roles to records: every observation as it was given."""

from collections import Counter

import numpy as np

from spmframe.data.notices import shown
from spmframe.data.records.arrays import EFFORT, INDEX, Records, joined, series_records
from spmframe.data.records.checking import usable_records
from spmframe.data.series import intervals
from spmframe.data.series.catch_records import catch_records
from spmframe.data.series.errors import note_lack_of_errors, standard_errors
from spmframe.data.series.indices import note_single_value, positive_readings
from spmframe.data.series.roles.assigning import Assignment
from spmframe.data.series.roles.errors import Pairs
from spmframe.data.series.roles.extras import Extras
from spmframe.data.series.seasons import row_spans
from spmframe.data.tables.series import Reading, Series
from spmframe.errors import InputError
from spmframe.schema import located


def observed_records(assignment: Assignment, indices: list[str]) -> Records:
    """The catches, these indices, and any effort. All are checked."""
    for fault in (fault for roles in assignment.tables for fault in roles.table.grid.record_faults):
        raise InputError(fault)
    extras = Extras(assignment, indices)
    found = [catch_records(assignment.catch, extras)]
    for name, each in ({name: assignment.indices[name] for name in indices} | extras.efforts).items():
        if readings := positive_readings(each):
            own = (_effort if name in extras.efforts else _index)(name, each, readings, extras)
            found.append(own._replace(se=_errors(each, readings, assignment.errors)) if name in indices else own)
    with located(" and ".join(dict.fromkeys(roles.table.label for roles in assignment.tables[:2]))):
        return usable_records(joined(*found))


def _index(name: str, series: Series, readings: list[Reading], extras: Extras) -> Records:
    spans = row_spans(series)
    if spans and series.table.part:
        series.table.note(f"index values were placed at the start of their {shown(series.table.part.name)}")
    elif spans is None:
        lead = "it is not known when in the year each season lies, so these were placed at its start"
        series.table.note(lead, shown(name), "Give decimal times to place them.")
    note_single_value(series, [each.time.year for each in readings])
    values, factors = [each.value for each in readings], extras.factors(series, readings)
    return series_records(INDEX, name, intervals.start_times(readings, spans or {}), 0.0, values, factors)


def _effort(name: str, series: Series, readings: list[Reading], extras: Extras) -> Records:
    if (spans := row_spans(series)) is None:
        raise InputError(
            f"{series.table.label}: it is not known when in the year each season of {shown(name)} lies. "
            "Give decimal times, or number the seasons from 1."
        )
    starts = intervals.start_times(readings, spans)
    stated = intervals.stated_durations(series, readings, spans, extras.duration(series, EFFORT))
    gaps = intervals.smallest_gaps(starts, intervals.blank_starts(series, extras.shares(series)))
    values, factors = [each.value for each in readings], extras.factors(series, readings)
    return series_records(EFFORT, name, starts, np.where(np.isnan(stated), gaps, stated), values, factors)


def _errors(index: Series, readings: list[Reading], pairs: Pairs) -> np.ndarray:
    found = standard_errors(index, _matched(index, readings, pairs[index]), pairs[index]) if index in pairs else []
    if not found:
        note_lack_of_errors(index, pairs)
    return np.array(found) if found else np.zeros(len(readings))


def _matched(index: Series, readings: list[Reading], errors: Series) -> dict[Reading, Reading | None]:
    """The standard error at each value's time. That of its year will do, unless it could be another value's."""
    exact = {(each.time, errors.part(each.at)): each for each in errors.readings}
    by_year = {each.time.year: each for each in errors.readings}
    values, given = (Counter(each.time.year for each in side) for side in (readings, errors.readings))
    is_apart = errors.table is not index.table
    loose = {year: each for year, each in by_year.items() if values[year] == 1 or (is_apart and given[year] == 1)}
    return {each: exact.get((each.time, index.part(each.at))) or loose.get(each.time.year) for each in readings}
