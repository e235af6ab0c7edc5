"""The series of a long table: one column names each row's fleet or index, and another holds the values."""

from collections.abc import Callable

from spmframe.data import words
from spmframe.data.formats.cells import as_text, is_blank
from spmframe.data.limits import MAX_COLUMNS, check_limit
from spmframe.data.notices import quoted, setting, shown
from spmframe.data.tables.series import Series
from spmframe.data.tables.table import Column, Table, find_columns
from spmframe.errors import InputError

_NAMES_VALUES: dict[str, Callable[[str], bool]] = {
    "catch": words.is_catch,
    "index": lambda name: words.is_index(name) and not words.is_se(name),
    "se": words.is_se,
}


def long_series(table: Table, role: str) -> list[Series] | None:
    """The series for a role (catch, index or se), or None if the table is not long."""
    options = table.options
    labels = find_columns(table.columns, options.series_column) or _label_columns(table)
    if not labels and not find_columns(table.columns, options.value_column):
        return None
    column = _value_column(table, labels, role)
    if column is None:
        return []
    rows: dict[str, list[int]] = {}
    for at in range(len(table.row_numbers)):
        if not is_blank(column.cells[at]):
            rows.setdefault(_label(table, labels, at) or column.name, []).append(at)
    check_limit(table.label, len(rows), MAX_COLUMNS, "series", "Check series_column, or keep only this stock's data.")
    _check_spelling(table, labels, rows)
    if labels and not (options.series_column and options.value_column) and labels[0].name != "series":
        table.note(
            f"rows were grouped by {quoted(each.name for each in labels)}, with values from {shown(column.name)}"
        )
    times = [time for name, time in options.time_columns.items() if table.find(name) is column]
    time = table.require(times[0], "time_columns") if times else table.year
    return [Series(name, table, column, time, members, is_long=True) for name, members in rows.items()]


def _label_columns(table: Table) -> list[Column]:
    """The column that names the series, if the table has the look of a long one. Names are preferred to codes."""
    others = [column for column in table.columns if column is not table.year and column.filled]
    years = table.year.filled
    repeats = len(years) - len(set(years))
    has_values = any(words.key(column.name) in words.VALUE for column in others)
    for column in sorted(others, key=lambda column: (bool(column.rough_numbers), len(set(column.filled)) == 1)):
        named = words.has(column.name, words.SERIES | words.FLEET | {"index", "survey", "indice"})
        if named and 2 * len(column.rough_numbers) < len(column.filled) and _labels_rows(column):
            if repeats or has_values or words.key(column.name) == "series" or len(set(column.filled)) > 1:
                return [column]
        elif words.bare(column.name) in words.FLEET | words.SERIES and _are_codes(column) and (repeats or has_values):
            return [column]
    return []


def _labels_rows(column: Column) -> bool:
    """Labels hold letters and recur, unlike an index whose numbers are all mistyped."""
    lettered = all(any(map(str.isalpha, str(cell))) for cell in set(column.filled))
    return lettered and len(set(column.filled)) < len(column.filled)


def _are_codes(column: Column) -> bool:
    numbers = column.rough_numbers
    return all(number.is_integer() for number in numbers) and 0 < 2 * len(set(numbers)) <= len(numbers)


def _value_column(table: Table, labels: list[Column], role: str) -> Column | None:
    """None for the indices of a table that has catches alone."""
    options = table.options
    own = options.catch_columns if role == "catch" else options.indices if role == "index" else None
    numeric = [each for each in table.columns if each not in (table.year, *labels) and not each.is_text]
    declared = find_columns(table.columns, options.value_column)
    named = [column for column in numeric if _NAMES_VALUES[role](column.name)]
    plain = [each for each in numeric if each.has_name and not any(test(each.name) for test in _NAMES_VALUES.values())]
    fitting = (
        find_columns(numeric, own or ())
        or [column for column in declared if column in named][:1]
        or (named if role == "se" else [])
        or [column for column in declared if column in plain][:1]
        or named
        or [column for column in plain if words.key(column.name) in words.VALUE]
    )
    if not fitting and role == "index" and any(words.is_catch(column.name) for column in numeric):
        return None
    fitting = fitting or [column for column in plain if not words.has(column.name, words.NOT_ABUNDANCE)]
    if len(fitting) != 1:
        raise InputError(
            f"{table.label} is a long table, and it is not clear which of "
            f"{quoted(column.name for column in fitting or table.columns)} holds the {role} values. "
            f"Name one, as in {setting('value_column', (fitting or table.columns)[-1].name)}."
        )
    return fitting[0]


def _label(table: Table, labels: list[Column], at: int) -> str:
    for column in labels:
        if column.cells[at] == "":
            raise table.fault(column, at, "the row has a value but names no series. Fill in the name on every row.")
    return " ".join(as_text(column.cells[at]) for column in labels)


def _check_spelling(table: Table, labels: list[Column], rows: dict[str, list[int]]) -> None:
    """'Longline' and 'longline' would become two indices, each with its own catchability."""
    spellings: dict[str, str] = {}
    for name, members in rows.items():
        first = spellings.setdefault(name.casefold(), name)
        if first != name:
            raise table.fault(labels[0], members[0], f"{shown(name)} is {shown(first)} elsewhere. Spell it one way.")
