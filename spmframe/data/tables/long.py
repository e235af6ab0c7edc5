"""The series of a long table: some columns name each row's fleet or index, and another holds the values."""

from dataclasses import replace

from spmframe.data.formats.cells import is_blank
from spmframe.data.limits import MAX_COLUMNS, check_limit
from spmframe.data.names import vocabulary, words
from spmframe.data.notices import shown
from spmframe.data.tables.series import Series
from spmframe.data.tables.table import Column, Table, find_columns


def label_columns(table: Table) -> list[Column]:
    """The columns that name each row's series. A wide table has none."""
    if table.grid.fixed_roles:
        return table.columns[:1]
    return find_columns(table.columns, table.options.series_column) or _likely_labels(table)


def has_name(table: Table, name: str) -> bool:
    """Whether a column is called this or, in a long table, a series."""
    return bool(table.find(name) or any(words.match(name, column.labels) for column in label_columns(table)))


def long_series(table: Table, labels: list[Column], column: Column, qualified: bool) -> list[Series]:
    """A series for each label that has any value in this column. A `qualified` name ends in the column's."""
    rows: dict[str, list[int]] = {}
    for at in range(len(table.row_numbers)):
        if not is_blank(column.cells[at]):
            rows.setdefault(_label(table, labels, at) or column.name, []).append(at)
    check_limit(table.label, len(rows), MAX_COLUMNS, "series", "Check series_column, or keep only this stock's data.")
    _check_spelling(table, labels, rows)
    times = [time for name, time in table.options.time_columns.items() if table.find(name) is column]
    time = table.require(times[0], "time_columns") if times else table.year
    ending = f" {column.name}" if qualified and labels else ""
    return [Series(name + ending, table, column, time, members, tuple(labels)) for name, members in rows.items()]


def shared_series(series: list[Series]) -> list[Series]:
    """One series in place of these, if they only repeat each year's value on the row of every fleet."""
    rows: dict[str, list[int]] = {}
    for each in series:
        for at in each.rows:
            rows.setdefault(each.time.texts[at], []).append(at)
    copies = [{series[0].column.cells[at] for at in same} for same in rows.values() if len(same) > 1]
    if len(series) < 2 or not copies or any(len(values) > 1 for values in copies):
        return series
    return [replace(series[0], name=series[0].column.name, rows=[same[0] for same in rows.values()], labels=())]


def _likely_labels(table: Table) -> list[Column]:
    """The column that names the series, if the table has the look of a long one. Names are preferred to codes."""
    others = [column for column in table.columns if column not in (table.year, table.part) and column.filled]
    years = table.year.filled
    repeats = len(years) - len(set(years))
    has_values = any(words.key(column.name) in vocabulary.VALUE for column in others)
    label_words = vocabulary.SERIES | vocabulary.FLEET
    for column in sorted(others, key=lambda column: (bool(column.rough_numbers), len(set(column.filled)) == 1)):
        named = words.has(column.name, label_words | {"index", "survey", "indice"})
        if named and 2 * len(column.rough_numbers) < len(column.filled) and _labels_rows(column):
            if repeats or has_values or words.key(column.name) == "series" or len(set(column.filled)) > 1:
                return [column]
        elif words.bare(column.name) in label_words and _are_codes(column) and (repeats or has_values):
            return [column]
    return []


def _labels_rows(column: Column) -> bool:
    """Labels hold letters and recur, unlike an index whose numbers are all mistyped."""
    lettered = all(any(map(str.isalpha, str(cell))) for cell in set(column.filled))
    return lettered and len(set(column.filled)) < len(column.filled)


def _are_codes(column: Column) -> bool:
    numbers = column.rough_numbers
    return all(number.is_integer() for number in numbers) and 0 < 2 * len(set(numbers)) <= len(numbers)


def _label(table: Table, labels: list[Column], at: int) -> str:
    for column in labels:
        if column.cells[at] == "":
            raise table.fault(column, at, "the row has a value but names no series. Fill in the name on every row.")
    return " ".join(column.texts[at] for column in labels)


def _check_spelling(table: Table, labels: list[Column], rows: dict[str, list[int]]) -> None:
    """'Longline' and 'longline' would become two indices, each with its own catchability."""
    spellings: dict[str, str] = {}
    for name, members in rows.items():
        first = spellings.setdefault(name.casefold(), name)
        if first != name:
            raise table.fault(labels[0], members[0], f"{shown(name)} is {shown(first)} elsewhere. Spell it one way.")
