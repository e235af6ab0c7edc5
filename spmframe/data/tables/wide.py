"""The series of a wide table: one in each column of numbers, timed by the years or by a time column of its own."""

import re
from itertools import pairwise

from spmframe.data import words
from spmframe.data.limits import MAX_INDICES, check_limit
from spmframe.data.notices import setting, shown
from spmframe.data.tables.series import Series
from spmframe.data.tables.table import Column, Table, find_columns
from spmframe.errors import InputError

_ROW_NUMBER_NAMES = frozenset(["x", "x1", "v1", "id", "n", "no", "row", "rownames", "obs", "index"])


def wide_series(table: Table) -> list[Series]:
    if table.options.indices is None:
        # Told before any cell is read. An index takes up to three columns: times, values and standard errors.
        advice = f"A stock can have {MAX_INDICES} indices; choose them with indices."
        check_limit(table.label, len(table.columns), 4 * MAX_INDICES, "columns to choose from", advice)
    declared = _declared_times(table)
    wanted = _declared_values(table)
    times = [each for each in table.columns if each is table.year or (each not in wanted and _is_time(each))]
    times += declared.values()
    values = [each for each in table.columns if each not in times and (each in wanted or _holds_values(each, table))]
    own = _named_times(values, times) | declared
    spare = [time for time in times if time is not table.year and time not in own.values()]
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
    if words.has(column.name, words.TIME) and not words.has(column.name, words.RATE):
        return (column.holds_years or not column.filled) and not words.is_catch(column.name)
    return False


def _declared_values(table: Table) -> list[Column]:
    options = table.options
    names = [*(options.indices or ()), *(options.catch_columns or ()), *options.se_columns.values()]
    return find_columns(table.columns, names) if names else []


def _holds_values(column: Column, table: Table) -> bool:
    reason = _reason_to_skip(column, table)
    if reason is None:
        return True
    table.note(f"columns {reason} were left out", shown(column.name))
    return False


def _reason_to_skip(column: Column, table: Table) -> str | None:
    name = column.name
    if column is table.columns[0] and _numbers_rows(column):
        return "of row numbers"
    if words.is_catch(name) or (words.is_index(name) and not (column.is_text and len(set(column.filled)) == 1)):
        return None
    if column.is_text or (words.has(name, words.REMARKS) and len(column.rough_numbers) < len(column.filled)):
        return "of text"
    if words.bare(name) in words.TIME or (len(column.filled) > 2 and column.rough_years == table.year.rough_years):
        return "of other times"
    if not column.has_name and any(other.has_name for other in table.columns if other is not table.year):
        return "without a name"
    return None


def _numbers_rows(column: Column) -> bool:
    numbers = column.rough_numbers
    if len(numbers) < len(column.cells) or not all(number.is_integer() for number in numbers):
        return False
    if not column.has_name:
        return len(set(numbers)) == len(numbers)
    steps = {second - first for first, second in pairwise(numbers)}
    if words.key(column.name) in _ROW_NUMBER_NAMES:
        return steps == {1}
    return steps == {1} and numbers[0] <= 1 and not (words.is_catch(column.name) or words.is_index(column.name))


def _named_times(values: list[Column], times: list[Column]) -> dict[Column, Column]:
    """Pairs such as year.index1 and index1, or SPiCT's timeI2 and obsI2."""
    by_subject = {_subject(time.name): time for time in times if _subject(time.name)}
    pairs = {}
    for column in values:
        name = words.key(column.name)
        subjects = [name, re.sub("^(obs|stdevfac)", "", name), words.se_subject(column.name)]
        subjects += ["c"] if words.is_catch(column.name) else ["i"] if words.is_index(column.name) else []
        if found := next((subject for subject in subjects if subject in by_subject), None):
            pairs[column] = by_subject[found]
    return pairs


def _subject(name: str) -> str:
    """What a time column is for, by its name: 'index1' for 'year.index1'."""
    key = words.key(name)
    return key.removeprefix("time") if re.fullmatch(r"time[cie]\d*", key) else words.without(name, words.TIME)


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
            _refuse_or_skip(table, time, values)
    return pairs


def _refuse_or_skip(table: Table, time: Column, values: list[Column]) -> None:
    """Times that stand after their values could belong to any of them, which matters if their years differ."""
    pairs = zip(time.rough_years, table.year.rough_years, strict=True)
    if values and not table.options.year_column and any(own not in (None, year) for own, year in pairs):
        raise InputError(
            f"{table.label}: it is not clear which values the times in {shown(time.name)} belong to. Say so, as in "
            f"{setting('time_columns', {values[-1].name: time.name})}, or set "
            f"{setting('year_column', table.year.name)} to use those years for all."
        )
    table.note("columns of other times were left out", shown(time.name))
