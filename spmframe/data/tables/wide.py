"""The series of a wide table: one in each column of values, timed by the years or by a time column of its own."""

import re

from spmframe.data.names import meanings, vocabulary, words
from spmframe.data.notices import setting, shown
from spmframe.data.tables.series import Series
from spmframe.data.tables.table import Column, Table
from spmframe.errors import InputError


def time_columns(table: Table) -> list[Column]:
    """The columns of years or decimal times, other than the table's own years."""
    declared = _declared_times(table).values()
    return [each for each in table.columns if each is not table.year and (each in declared or _is_time(each))]


def wide_series(table: Table, values: list[Column], times: list[Column]) -> list[Series]:
    own = _named_times(values, [table.year, *times]) | _declared_times(table)
    spare = [time for time in times if time not in own.values()]
    own = _neighbouring_times(table, [column for column in values if column not in own], spare) | own
    rows = range(len(table.row_numbers))
    return [Series(column.name, table, column, own.get(column, table.year), rows) for column in values]


def _declared_times(table: Table) -> dict[Column, Column]:
    """The tables of one stock share their column names, so only pairs that this table has are for it."""
    pairs = [(table.find(name), table.find(time)) for name, time in table.options.time_columns.items()]
    return {column: time for column, time in pairs if column and time}


def _is_time(column: Column) -> bool:
    if re.fullmatch(r"time[cie]\d*", words.key(column.name)):
        return True
    if words.has(column.name, vocabulary.TIME) and not words.has(column.name, vocabulary.RATE):
        return (column.holds_years or not column.filled) and not meanings.is_catch(column.name)
    return False


def _named_times(values: list[Column], times: list[Column]) -> dict[Column, Column]:
    """Pairs such as year.index1 and index1, or SPiCT's timeI2 and obsI2."""
    by_subject = {_subject(time.name): time for time in times if _subject(time.name)}
    pairs = {}
    for column in values:
        name = words.key(column.name)
        subjects = [name, re.sub("^(obs|stdevfac)", "", name), meanings.se_subject(column.name)]
        subjects += ["c"] if meanings.is_catch(column.name) else ["i"] if meanings.is_index(column.name) else []
        if found := next((subject for subject in subjects if subject in by_subject), None):
            pairs[column] = by_subject[found]
    return pairs


def _subject(name: str) -> str:
    """What a time column is for, by its name: 'index1' for 'year.index1'."""
    key = words.key(name)
    return key.removeprefix("time") if re.fullmatch(r"time[cie]\d*", key) else words.without(name, vocabulary.TIME)


def _neighbouring_times(table: Table, values: list[Column], spare: list[Column]) -> dict[Column, Column]:
    """Tables pasted side by side: a further time column serves the columns to its right."""
    pairs: dict[Column, Column] = {}
    time = table.year
    for column in table.columns:
        if column is table.year or (column in spare and column.filled):
            time = column
        elif column in values and time is not table.year:
            pairs[column] = time
            table.note(f"times were taken from {shown(time.name)} for", shown(column.name), "See time_columns.")
    for time in spare:
        if time.filled and time not in pairs.values() and time.cells != table.year.cells:
            _check_spare(table, time, values)
    return pairs


def _check_spare(table: Table, time: Column, values: list[Column]) -> None:
    """Times that stand after their values could belong to any of them, which matters if their years differ."""
    pairs = zip(time.rough_years, table.year.rough_years, strict=True)
    if values and not table.options.year_column and any(own not in (None, year) for own, year in pairs):
        raise InputError(
            f"{table.label}: it is not clear which values the times in {shown(time.name)} belong to. Say so, as in "
            f"{setting('time_columns', {values[-1].name: time.name})}, or set "
            f"{setting('year_column', table.year.name)} to use those years for all."
        )
