"""The catches as they were given: each over its own interval, with the fleets added up."""

import numpy as np

from spmframe.data.names.meanings import season
from spmframe.data.notices import quoted, shown, spans
from spmframe.data.records.arrays import CATCH, Records, joined, series_records
from spmframe.data.records.checking import check_overlaps, overlaps
from spmframe.data.series import intervals, parts
from spmframe.data.series.roles.extras import Extras
from spmframe.data.series.seasons import Span, named_span, row_spans
from spmframe.data.tables.series import Series
from spmframe.data.tables.table import Table
from spmframe.errors import InputError
from spmframe.schema import located

Spans = dict[Series, dict[int, Span]]


def catch_records(series: list[Series], extras: Extras) -> Records:
    table, fleets = series[0].table, parts.by_fleet(series)
    placed = {name: _spans(years) for name, years in fleets.items() if years}
    if sum(len(each.readings) for each in series) < 2:
        names = quoted(each.name for each in series)
        raise InputError(f"{table.label}: {names} holds fewer than two catches. A stock needs a series of them.")
    if all(placed.values()):
        found = {name: _fleet(each, extras) for name, each in placed.items()}
        found = _with_durations(found, fleets, placed, extras)
    else:
        table.note(
            "it is not known when in the year each season lies", advice="To keep them apart, give decimal times."
        )
        found = {name: _whole_years(each) for name, each in parts.annual_catches(series).items()}
    found = {name: _without_negatives(name, each, table).ordered(()) for name, each in found.items()}
    with located(table.label):
        for each in found.values():
            check_overlaps(each)
        total = _added_up(found, table) if len(found) > 1 else joined(*found.values())
    if total.time.size and (total.time % 1).all():
        table.note(f"each catch's time, such as {total.time[0]:.10g}, was taken as the start of its interval")
    return total


def _spans(years: parts.Years) -> Spans:
    """For each series of one fleet, the part of the year of its rows. Empty if some cannot be placed."""
    members = dict.fromkeys(piece.series for pieces in years.values() for piece in pieces)
    found: Spans = {}
    for each in members:
        by_row = row_spans(each)
        if by_row == {} and len(members) > 1:
            span = named_span(season(each.name)[1])
            by_row = dict.fromkeys(each.rows, span) if span else None
        if by_row is None:
            return {}
        found[each] = by_row
    return found


def _fleet(placed: Spans, extras: Extras) -> Records:
    found = []
    for each, by_row in placed.items():
        readings = each.readings
        starts = intervals.start_times(readings, by_row)
        durations = intervals.stated_durations(each, readings, by_row, extras.duration(each, CATCH))
        values = [reading.value for reading in readings]
        found.append(series_records(CATCH, CATCH, starts, durations, values, extras.factors(each, readings)))
    return joined(*found)


def _with_durations(
    found: dict[str, Records], fleets: dict[str, parts.Years], placed: dict[str, Spans], extras: Extras
) -> dict[str, Records]:
    """Where none is stated, an interval is as long as the smallest gap between its fleet's starts."""
    every = np.concatenate([each.time for each in found.values()])
    for name, own in found.items():
        if not (blank := np.isnan(own.duration)).any():
            continue
        first = next(iter(placed[name]))
        is_divided = np.unique(own.year).size < own.year.size
        # A fleet that has one catch a year, in its middle, fishes in one of the others' seasons.
        others = every if (own.time % 1).any() and not is_divided else np.empty(0)
        gaps = intervals.smallest_gaps(own.time, np.append(others, intervals.blank_starts(first, extras.shares(first))))
        if is_divided:
            gaps[np.isin(own.year, parts.whole_years(fleets[name]))] = 1.0
        own.duration[blank] = (np.minimum(gaps, 1.0) if len(fleets) > 1 else gaps)[blank]
    return found


def _whole_years(by_year: dict[int, float]) -> Records:
    return series_records(CATCH, CATCH, list(by_year), 1.0, list(by_year.values()))


def _without_negatives(name: str, own: Records, table: Table) -> Records:
    if (negative := own.value < 0).any():
        table.note("negative catches were taken as missing values", f"{shown(name)} ({spans(own.year[negative])})")
    return own.take(~negative)


def _added_up(fleets: dict[str, Records], table: Table) -> Records:
    """Over the longest of the intervals that overlap: quarters go into another fleet's year."""
    every = joined(*fleets.values())
    owner = np.repeat(np.arange(len(fleets)), [each.time.size for each in fleets.values()])
    order = np.lexsort((-every.duration, every.time))
    every, owner = every.take(order), owner[order]
    reach = np.maximum.accumulate(every.end)
    begins = np.append(True, ~overlaps(reach[:-1], every.time[1:], every.duration[1:]))[: order.size]
    group, total = np.cumsum(begins) - 1, every.take(begins)
    for at in np.flatnonzero(overlaps(every.end, total.end[group], every.duration)):
        check_overlaps(every.take(np.array([np.flatnonzero(begins)[group[at]], at])))
    if (every.duration < 0.75 * total.duration[group]).any():
        table.note("the fleets' intervals differ, so their catches were added up over the longest")
    for number, name in enumerate(fleets):
        if (blank := np.setdiff1d(group, group[owner == number])).size:
            parts.note_missing_fleet(table, name, total.year[blank].tolist())
    members = np.split(np.arange(order.size), np.flatnonzero(begins)[1:])[: total.time.size]
    # Sorted, so that the order of the columns cannot change the last digit.
    values = np.array([sum(sorted(every.value[each].tolist())) for each in members])
    return total._replace(value=values, factor=np.array([every.factor[each].max() for each in members]))
