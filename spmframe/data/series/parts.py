"""Adding up the parts of a year. A year that lacks one is never passed off as whole."""

from collections import defaultdict
from typing import NamedTuple

from spmframe.data.names.meanings import season
from spmframe.data.notices import OR_CONTINUOUS, shown, spans
from spmframe.data.records.annual import ROUNDING
from spmframe.data.tables.series import Reading, Series
from spmframe.data.tables.table import Table
from spmframe.data.tables.values import read_number
from spmframe.errors import InputError

_MONTHS = 12
_MOST_FLEETS_NAMED = 60


class Piece(NamedTuple):
    """One catch of one fleet, for a year or a part of it."""

    reading: Reading
    series: Series


Years = dict[int, list[Piece]]


def annual_catches(series: list[Series]) -> dict[str, dict[int, float]]:
    """Each fleet's catch by year."""
    fleets = by_fleet(series)
    table = series[0].table
    if any(len(pieces) > 1 for years in fleets.values() for pieces in years.values()):
        table.note("catches at several times of a year were added up")
    if table.duration and table.duration.filled:
        for years in fleets.values():
            _check_durations(years)
    else:
        _check_counts(fleets)
    return {
        name: {year: sum(piece.reading.value for piece in pieces) for year, pieces in years.items()}
        for name, years in fleets.items()
    }


def by_fleet(series: list[Series]) -> dict[str, Years]:
    """Series such as 'Trawl Q1' and 'Trawl Q2' are one fleet, under the name of the first."""
    names: dict[object, str] = {}
    fleets: dict[str, Years] = {}
    for each in series:
        rest, part = season(each.name)
        if each.table.part in each.labels:
            labels = [column.texts[each.rows[0]] for column in each.labels if column is not each.table.part]
            name = names.setdefault((each.column, *labels), " ".join(labels) or each.column.name)
        else:
            name = names.setdefault(rest, each.name) if part and not each.table.grid.fixed_roles else each.name
        years = fleets.setdefault(name, defaultdict(list))
        for reading in each.readings:
            years[reading.time.year].append(Piece(reading, each))
    return fleets


def note_missing_fleet(table: Table, name: str, years: list[int]) -> None:
    table.note(
        "missing catches of a fleet were counted as 0", f"{shown(name)} ({spans(years)})", most=_MOST_FLEETS_NAMED
    )


def _check_durations(years: Years) -> None:
    """SPiCT's dtc gives each catch's period, and a year's periods must fill it."""
    for year, pieces in sorted(years.items()):
        table = pieces[0].series.table
        assert table.duration is not None
        lengths = [read_number(table, table.duration, piece.reading.at) for piece in pieces]
        covered = 1.0 if lengths == [None] else sum(filter(None, lengths))
        if abs(covered - 1) > ROUNDING:
            raise table.fault(
                table.duration,
                pieces[-1].reading.at,
                f"the catches of {year} cover {covered:g} of a year, and an annual model needs whole years. "
                f"Complete that year, or remove its rows if it is the first or the last. {OR_CONTINUOUS}",
            )


def _check_counts(fleets: dict[str, Years]) -> None:
    """Without dtc, a whole year has as many parts as the fleet's fullest year."""
    divided = {name: years for name, years in fleets.items() if any(len(pieces) > 1 for pieces in years.values())}
    short = {name: _short_years(years) for name, years in divided.items()}
    for year in sorted({year for years in short.values() for year in years}):
        fishing = [name for name, years in divided.items() if year in years]
        if all(year in short[name] for name in fishing):
            raise _incomplete(divided[fishing[0]], year, short[fishing[0]])
    for name, years in short.items():
        if years:
            table = divided[name][years[0]][0].series.table
            table.note("warning: missing parts of a fleet's year were counted as 0", f"{shown(name)} ({spans(years)})")


def _short_years(years: Years) -> list[int]:
    counts = _counts(years)
    short = [year for year in sorted(years) if counts[year] < max(counts.values())]
    annual = whole_years(years)
    return [year for year in short if year not in annual]


def whole_years(years: Years) -> list[int]:
    """Of a fleet whose years are divided, those whose single catch is taken for all of the year."""
    annual = _annual_start(years)
    if annual:
        table = years[annual[0]][0].series.table
        table.note(f"warning: the single catches of {spans(annual)} were taken as whole years")
    return annual


def _counts(years: Years) -> dict[int, int]:
    """Weeks and days are counted by the month, since years differ in how many they have."""
    fullest = max(years.values(), key=len)
    if len(fullest) > _MONTHS and len({piece.reading.time for piece in fullest}) > _MONTHS:
        return {year: len({int(p.reading.time.fraction * _MONTHS) for p in pieces}) for year, pieces in years.items()}
    return {year: len(pieces) for year, pieces in years.items()}


def _annual_start(years: Years) -> list[int]:
    """The first years of a series of decimal times, if they are known by year alone, as early catches often are."""
    ordered = sorted(years)
    divided = next(year for year in ordered if len(years[year]) > 1)
    early = [years[year][0] for year in ordered if year < divided]
    if not early or any(piece.reading.time.fraction for piece in early):
        return []
    series = early[0].series
    rows = [year for year in series.time.rough_years if year is not None and year < divided]
    has_blank_parts = not series.labels and len(rows) > len(set(rows))
    parts = sorted(piece.reading for piece in years[divided])
    # On the log scale, the last single catch must be no nearer to the next year's first part than to its total.
    like_a_part = early[-1].reading.value ** 2 < parts[0].value * sum(part.value for part in parts)
    by_times = len({part.time for part in parts}) == len(parts)
    return [] if has_blank_parts or like_a_part or not by_times else [year for year in ordered if year < divided]


def _incomplete(years: Years, year: int, short: list[int]) -> InputError:
    last, counts = years[year][-1], _counts(years)
    others = f" So does {spans(each for each in short if each != year)}." if len(short) > 1 else ""
    return last.series.fault(
        last.reading.at,
        f"{year} has catches for only part of the year: {counts[year]} of {max(counts.values())} parts.{others} "
        "Complete it, with 0 where nothing was caught, or remove its rows if it is the first or the last. "
        f"If periods differ in length, give each one's share of the year in a column dtc. {OR_CONTINUOUS}",
    )
