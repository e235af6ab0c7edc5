"""The numbers and times in a Table's cells, under its decimal mark and its marks for missing values."""

import re

from spmframe.data.formats.cells import Cell, Time, any_number, as_number, as_time, date_time, fishing_year, is_blank
from spmframe.data.notices import setting, shown
from spmframe.data.tables.table import Column, Table

_SENTINEL = re.compile(r"-9{2,}(\.9+)?")
_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}


def read_number(table: Table, column: Column, at: int) -> float | None:
    """The number in a cell, or None if it is missing."""
    cell = column.cells[at]
    if is_blank(cell) or _declared_missing(table, cell):
        return None
    mark = _decimal_mark(table, column, at)
    number = as_number(cell, mark)
    if number is None:
        raise table.fault(column, at, _not_a_number(cell, mark))
    if number < 0 and _SENTINEL.fullmatch(f"{number:g}"):
        table.note(f"{number:g} was taken as a missing value", shown(column.name))
        return None
    return number


def read_time(table: Table, column: Column, at: int) -> Time | None:
    cell = column.cells[at]
    if is_blank(cell):
        return None
    time = as_time(cell, _decimal_mark(table, column, at))
    if time is None:
        raise table.fault(
            column, at, f"{shown(cell)} is not a year. Write it like 1990, 1990.5 or 1990/91, or remove the row."
        )
    if fishing_year(cell) is not None:
        table.note("each fishing year was taken as the year it starts in, so that 1990/91 is 1990")
    elif date_time(cell):
        table.note("each date was taken as a time within its year, and 31 December as the plain year")
    return time


def _declared_missing(table: Table, cell: Cell) -> bool:
    for mark in table.options.missing or ():
        number = as_number(mark, ".")
        if mark.casefold() == str(cell).casefold() or (number is not None and number == any_number(cell)):
            return True
    return False


def _decimal_mark(table: Table, column: Column, at: int) -> str:
    """The mark that the cell itself shows; for one like 1,234, the mark of its column or else of its table."""
    cell = column.cells[at]
    if table.options.decimal or not isinstance(cell, str) or ("." not in cell and "," not in cell):
        return table.options.decimal or "."
    if len(column.decimal_marks) > 1:
        first, second = sorted(column.decimal_marks.values())
        raise table.fault(
            column,
            second,
            f"{shown(column.cells[second])} has another decimal mark than {shown(column.cells[first])} in "
            f"{table.row(first)}. Use one mark throughout.",
        )
    if any_number(cell) is None:
        return "."
    marks = set(column.decimal_marks) or table.decimal_marks
    mark = next(iter(marks)) if len(marks) == 1 else _assumed_mark(table, column, at)
    if mark == ",":
        table.note("the decimal mark is the comma")
    if _OTHER_MARK[mark] in cell:
        table.note(f"the {_MARK_NAMES[_OTHER_MARK[mark]]} was taken to separate thousands", shown(column.name))
    return mark


def _assumed_mark(table: Table, column: Column, at: int) -> str:
    """Nothing settles it. A point is a decimal point, except in files from places where it is not."""
    cell = str(column.cells[at])
    if "," in cell or table.grid.separator == ";" or table.decimal_marks:
        raise table.fault(
            column,
            at,
            f"{shown(cell)} could be {as_number(cell, '.'):.12g} or {as_number(cell, ','):.12g}. "
            'Set decimal = "." for the first, or decimal = "," for the second.',
        )
    if table.grid.separator != ",":
        table.note(
            "the point was taken as the decimal mark, though three digits always follow it",
            advice='If it separates thousands, set decimal = ",".',
        )
    return "."


def _not_a_number(cell: Cell, mark: str) -> str:
    if any_number(cell) is not None:
        return f"{shown(cell)} is not a number with {setting('decimal', mark)}. Mend the cell, or change the option."
    if str(cell).startswith("="):
        return f"the formula {shown(cell)} has no stored result. Open the file in a spreadsheet, and save it again."
    marker = shown(cell)[1:-1]
    return (
        f"{shown(cell)} is not a number. Mend it or, if it marks a missing value, set {setting('missing', [marker])}."
    )
