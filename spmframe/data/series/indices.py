"""Which series are abundance indices, and their usable values."""

import re
from contextlib import suppress

from spmframe.data import words
from spmframe.data.limits import MAX_INDICES, check_limit
from spmframe.data.notices import setting, shown, spans
from spmframe.data.series.catches import is_sum_of
from spmframe.data.tables.series import Reading, Series, select
from spmframe.data.tables.table import Table
from spmframe.errors import InputError

_SENTINELS = (-1, -9)
_NINES = re.compile(r"9{3,}(\.9+)?")
_SENTINEL_RATIO = 10
_MOST_FLEETS = 30


def possible_indices(series: list[Series], catch: list[Series], table: Table) -> list[Series]:
    """Without the columns that would pass for an index but are not one, unless `indices` names them."""
    declared = select(table.options.indices or (), series, "indices")
    fleets = _parts_of(catch, series) if table.options.indices is None else []
    possible = []
    for each in series:
        if each in declared or not (each in fleets or _names_no_index(each)):
            possible.append(each)
        elif table.options.indices is None:
            table.note(
                "columns that do not look like indices of abundance were left out",
                shown(each.name),
                "To use one, name it in indices or catch_columns.",
            )
    if table.options.indices is None and catch[0].table is table:
        _note_guesses(possible, table)
    return possible


def _note_guesses(indices: list[Series], table: Table) -> None:
    """In a table of its own a column is an index. Beside the catch, it could be anything."""
    for each in indices:
        if not (each.is_long or each.is_empty or words.is_index(each.name)):
            table.note("other columns of numbers were taken as indices", shown(each.name), "To choose, set indices.")


def choose_indices(possible: list[Series], table: Table) -> dict[str, Series]:
    """By the name they will have, which for a declared index is the user's spelling."""
    names = table.options.indices
    if names is None:
        chosen = {each.name: each for each in possible}
    else:
        chosen = dict(zip(names, select(names, possible, "indices"), strict=True))
    check_limit(table.label, len(chosen), MAX_INDICES, "indices", 'Choose some with indices = ["NAME", ...].')
    if "catch" in chosen:
        raise InputError(f"{table.label}: an index cannot be called 'catch'. Rename the column.")
    return chosen


def _names_no_index(series: Series) -> bool:
    name = series.name
    if series.is_long:
        return words.bare(name) in words.CATCH | {"effort"}
    effort_index = words.is_index(name) and words.has(name, frozenset(["effort", "esfuerzo", "esforco", "hooks"]))
    other = words.has(name, words.NOT_ABUNDANCE) and not effort_index
    return other or words.is_catch(name) or words.bare(name) in words.COVARIATES


def _parts_of(catch: list[Series], series: list[Series]) -> list[Series]:
    """Fleets that stand beside their total, or the total beside its fleets, whatever their names."""
    plain = [each for each in series if catch and each.table is catch[0].table and not words.is_index(each.name)]
    plain = plain[:_MOST_FLEETS]
    with suppress(InputError):  # A faulty cell is reported when its column is used.
        if len(catch) > 1:
            return [each for each in plain if is_sum_of(each, catch)]
        for run in (part for size in range(len(plain), 1, -1) for part in (plain[:size], plain[-size:])):
            if is_sum_of(catch[0], run):
                return run
    return []


def usable_readings(series: Series, first_year: int, last_year: int) -> dict[int, Reading]:
    """By year. Biomass is known up to the start of the year after the last catch, and no further."""
    by_year: dict[int, Reading] = {}
    for reading in _positive(series):
        year = reading.time.year
        if year in by_year:
            raise series.fault(
                reading.at,
                f"{shown(series.name)} has a second value in {year}; the first is in "
                f"{series.table.row(by_year[year].at)}. Average them, or make each season an index of its own.",
            )
        by_year[year] = reading
    early = [year for year in by_year if year < first_year]
    late = [year for year, reading in by_year.items() if reading.time > (last_year + 1, 0.0)]
    _note_years(series, f"index values before the first catch ({first_year}) were left out", early)
    _note_years(series, f"index values after the start of {last_year + 1} need later catches, and were left out", late)
    kept = sorted(by_year.keys() - {*early, *late})
    if len(kept) == 1:
        _note_years(series, "an index with a single value says nothing about the trend", kept)
    return {year: by_year[year] for year in kept}


def _positive(series: Series) -> list[Reading]:
    readings = series.readings
    for reading in readings:
        if reading.value < 0 and reading.value not in _SENTINELS:
            raise series.fault(
                reading.at,
                f"the index value {reading.value:g} is negative. An index must be proportional to biomass, not a "
                f"logarithm or an anomaly. If this marks a missing value, set missing = [{reading.value:g}].",
            )
    for mark in (0, *_SENTINELS):
        years = [reading.time.year for reading in readings if reading.value == mark]
        _note_years(series, f"index values of {mark or 'zero'} were taken as missing values", years)
    positive = [reading for reading in readings if reading.value > 0]
    if series.table.options.missing is None:
        _refuse_nines(series, positive)
    return positive


def _refuse_nines(series: Series, readings: list[Reading]) -> None:
    """9999 is a sentinel in some files and a value in others. Far above the rest, it cannot be let through."""
    nines = [reading for reading in readings if _NINES.fullmatch(f"{reading.value:.12g}")]
    others = [reading.value for reading in readings if reading not in nines]
    if nines and others and nines[0].value > _SENTINEL_RATIO * max(others):
        marker = f"{nines[0].value:.12g}"
        raise series.fault(
            nines[0].at,
            f"{marker} is far above the other values, and looks like a mark for a missing one. "
            f"If it is, set {setting('missing', [marker])}; if it is real, set missing = [].",
        )


def _note_years(series: Series, lead: str, years: list[int]) -> None:
    if years:
        series.table.note(lead, f"{shown(series.name)} ({spans(years)})")
