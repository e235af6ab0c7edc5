"""From a user's tables to a Stock."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from spmframe.data import words
from spmframe.data.formats.sources import Source
from spmframe.data.notices import quoted, shown
from spmframe.data.options import DataOptions
from spmframe.data.series.catches import choose_catch, total_catch
from spmframe.data.series.indices import choose_indices, possible_indices, usable_readings
from spmframe.data.series.se_matching import Pairs, match_se_table, split_off_errors
from spmframe.data.series.se_values import standard_errors
from spmframe.data.stock import Stock
from spmframe.data.tables.long import long_series
from spmframe.data.tables.series import Reading, Series
from spmframe.data.tables.sheets import open_tables
from spmframe.data.tables.table import Table
from spmframe.data.tables.wide import wide_series
from spmframe.errors import InputError, NoIndexError, suggest

_GENERIC_FILE_NAMES = words.CATCH | {"stock", "data", "input"}


def read_stock(catch: Source, index: Source | None = None, se: Source | None = None, **options: Any) -> Stock:
    """Read a stock from one table (year, catch, indices) or from separate tables of catch, indices and their errors.

    Each source is a path (a text table, an Excel workbook, an ASPIC input file or an R file) or a pandas DataFrame
    or Series, with its years in a column or in its index. `options` are the fields of `DataOptions`.

    Nothing is printed: what was guessed or left out is in the Stock's `notices`. Bad or ambiguous input raises
    `InputError`, with the place and the remedy.
    """
    chosen = DataOptions(**options)
    catch_table, index_table, se_table = open_tables(catch, index, se, chosen)
    tables = [table for table in (catch_table, index_table, se_table) if table]
    _check_declared_columns(tables, chosen)

    fleets = choose_catch(_series(catch_table, "catch"), catch_table, with_indices=index_table is None)
    first_year, catches = total_catch(fleets, catch_table)
    indices, errors = _indices(index_table or catch_table, se_table, fleets) if chosen.indices != () else ({}, {})
    readings = _usable(indices, index_table or catch_table, first_year, first_year + len(catches) - 1)

    values = np.full((len(readings), len(catches) + 1), np.nan)
    ses, timing = np.zeros_like(values), np.zeros_like(values)
    for row, (name, by_year) in enumerate(readings.items()):
        se_by_year = _errors_of(indices[name], by_year, errors)
        for year, reading in by_year.items():
            cell = row, year - first_year
            values[cell], ses[cell], timing[cell] = reading.value, se_by_year.get(year, 0.0), reading.time.fraction
    notices = dict.fromkeys(sentence for table in tables for sentence in table.grid.notices.sentences())
    name = _default_name(catch) if chosen.name is None else chosen.name
    return Stock.from_arrays(
        first_year, catches, list(readings), values, ses, timing, name=name, units=chosen.units, notices=list(notices)
    )


def _check_declared_columns(tables: list[Table], options: DataOptions) -> None:
    """An option that names a column applies to the tables that have it. None having it is a mistake."""
    declared = {
        "year_column": options.year_column,
        "series_column": options.series_column,
        "value_column": options.value_column,
        "se_columns": tuple(options.se_columns.values()),
    }
    known = {column.name for table in tables for column in table.columns}
    for option, names in declared.items():
        for name in names:
            if not any(table.find(name) for table in tables):
                raise InputError(f"{option}: no table has a column {shown(name)}. {suggest(name, known)}")
    for name, time in options.time_columns.items():
        if not any(table.find(name) and table.find(time) for table in tables):
            absent = time if any(table.find(name) for table in tables) else name
            raise InputError(f"time_columns: no table has both {quoted([name, time])}. {suggest(absent, known)}")


def _series(table: Table, role: str) -> list[Series]:
    long = long_series(table, role)
    return wide_series(table) if long is None else long


def _indices(table: Table, se_table: Table | None, fleets: list[Series]) -> tuple[dict[str, Series], Pairs]:
    catch = {(each.column, each.name) for each in fleets}
    series = [each for each in _series(table, "index") if (each.column, each.name) not in catch]
    if not series:
        return {}, {}
    series, errors = split_off_errors(series, table, se_table)
    possible = possible_indices(series, fleets, table)
    indices = choose_indices(possible, table)
    if se_table:
        from_table = match_se_table(possible, list(indices.values()), _series(se_table, "se"), se_table)
        for index in errors.keys() & from_table.keys():
            se_table.note(f"its standard errors were used, not those in {table.label}, for", shown(index.name))
        errors |= from_table
    return indices, errors


def _usable(indices: dict[str, Series], table: Table, first: int, last: int) -> dict[str, dict[int, Reading]]:
    readings = {name: usable_readings(series, first, last) for name, series in indices.items()}
    unusable = [name for name, by_year in readings.items() if not by_year]
    if table.options.indices != () and len(unusable) == len(readings):
        reason = (
            f"{quoted(unusable)} has no positive value from {first} to {last + 1}" if unusable else "none was found"
        )
        raise NoIndexError(
            f"{table.label}: there is no usable abundance index: {reason}. Add a column, give an index file, or name "
            "the columns with indices. To fit the catch alone, set indices = [] and put a prior on depletion."
        )
    for name in unusable:
        if table.options.indices:
            raise InputError(f"indices: {shown(name)} has no positive value from {first} to {last + 1}. Leave it out.")
        table.note("indices with no usable value were left out", shown(name))
    return {name: by_year for name, by_year in readings.items() if by_year}


def _errors_of(index: Series, readings: dict[int, Reading], errors: Pairs) -> dict[int, float]:
    by_year = standard_errors(index, readings, errors[index]) if index in errors else {}
    if not by_year and not all(each.is_empty for each in errors.values()):
        index.table.note(
            "some indices have no standard errors, so their whole error is the model's observation error",
            shown(index.name),
        )
    return by_year


def _default_name(catch: Source) -> str:
    """The file's name or, for one called just 'catch.csv' or the like, its folder's."""
    if not isinstance(catch, str | os.PathLike):
        return ""
    path = Path(catch).resolve()
    return path.parent.name if words.key(path.stem) in _GENERIC_FILE_NAMES else path.stem
