"""Finding the header among titles, units and the first rows of data."""

from itertools import pairwise, zip_longest
from typing import NamedTuple

from spmframe.data.formats.cells import Cell, any_time, as_text, is_calendar_year, is_number
from spmframe.data.formats.grid import SPACES, Grid, Row
from spmframe.data.names import meanings, vocabulary, words
from spmframe.data.notices import spans
from spmframe.errors import InputError

_SEARCHED_ROWS = 200
_HEADER_ROWS = 3


class Header(NamedTuple):
    names: list[str]
    """Empty if the table has no header."""
    body: list[Row]


def find_header(grid: Grid, year_names: tuple[str, ...]) -> Header:
    rows = grid.rows
    start = _start_below_year_name(rows, year_names) or _start_of_years(rows)
    if start is None:
        raise _no_table(grid)
    above = [at for at in range(max(start - _HEADER_ROWS, 0), start) if _could_be_header(rows[at], year_names)]
    if not above:
        _note_skipped(grid, rows[:start])
        return Header([], rows[start:])
    at = max(above, key=lambda at: (_merit(rows[at], rows[start], grid, year_names), at))
    names, below = _names(rows[at], grid), rows[at + 1 : start]
    if below and _completes(names, below[0]):
        names = _joined(names, below.pop(0))
    # A row with numbers is data whose year is mistyped, and must be reported.
    units = [row for row in below if not any(map(is_number, row.cells)) or is_comment(row)]
    _note_skipped(grid, rows[:at] + units)
    return Header(names, [row for row in below if row not in units] + rows[start:])


def is_comment(row: Row) -> bool:
    first = str(row.cells[0])
    return first.startswith("#") and not first.startswith(("#N/", "#REF", "#DIV", "#VALUE", "#NAME", "#NUM", "##"))


def years_across(grid: Grid) -> int | None:
    """The position of a row of consecutive years, if the table runs from left to right."""
    for at, row in enumerate(grid.rows[:_SEARCHED_ROWS]):
        cells = [cell for cell in row.cells if cell != ""]
        years = [time.year for cell in cells if is_calendar_year(cell) and (time := any_time(cell))]
        steps = [abs(second - first) for first, second in pairwise(years)]
        if len(years) >= max(len(cells) - 2, 4) and steps.count(1) > 0.75 * len(steps):
            return at
        if sum(map(is_number, cells)) > 1:
            break
    return None


def _names_year(cell: Cell, year_names: tuple[str, ...]) -> bool:
    name = as_text(cell)
    return meanings.is_time(name) or any(words.match(wanted, [name]) for wanted in year_names)


def _start_below_year_name(rows: list[Row], year_names: tuple[str, ...]) -> int | None:
    for at, row in enumerate(rows[:_SEARCHED_ROWS]):
        if _is_data(row) and not any(_names_year(cell, year_names) for cell in row.cells):
            continue
        # R's write.table leaves out the name of its first column, and a '#' may stand before the names.
        positions = [place for place, cell in enumerate(row.cells) if _names_year(cell, year_names)]
        for start, below in enumerate(rows[at + 1 : at + 1 + _HEADER_ROWS], at + 1):
            shifts = (0, 1) if len(below.cells) > len(row.cells) else (0, -1) if row.cells[0] == "#" else (0,)
            if not is_comment(below) and any(any_time(below.at(p + shift)) for p in positions for shift in shifts):
                return start
    return None


def _start_of_years(rows: list[Row]) -> int | None:
    """The first row of data that has a year above the next row's year."""
    for at, (row, below) in enumerate(pairwise(rows[:_SEARCHED_ROWS])):
        stacked = any(is_calendar_year(a) and is_calendar_year(b) for a, b in zip(row.cells, below.cells, strict=False))
        if stacked and not is_comment(row):
            return at
    return None


def _is_data(row: Row) -> bool:
    return any(map(is_calendar_year, row.cells))


def _could_be_header(row: Row, year_names: tuple[str, ...]) -> bool:
    if any(_names_year(cell, year_names) for cell in row.cells):
        return True
    return not _is_data(row) and not is_comment(row) and not all(is_number(cell) for cell in row.cells if cell != "")


def _merit(row: Row, data: Row, grid: Grid, year_names: tuple[str, ...]) -> tuple[int, ...]:
    """A header fits the data, names the year, and has more known words and more cells than a title or units have."""
    names = [name for name in _names(row, grid) if name]
    fits = len(data.cells) - len(names) in (0, 1) if grid.separator == SPACES else len(names) > 1
    known = sum(meanings.is_catch(name) or meanings.is_index(name) for name in names)
    prose = grid.separator == SPACES and any(name in vocabulary.PROSE or is_calendar_year(name) for name in names)
    return fits, not prose, any(_names_year(name, year_names) for name in names), len(names), known


def _names(row: Row, grid: Grid) -> list[str]:
    names = [as_text(cell) for cell in row.cells]
    if names[0] == "#" and grid.separator == SPACES:
        return names[1:]
    return [names[0].lstrip("# "), *names[1:]]


def _completes(names: list[str], below: Row) -> bool:
    """Whether the row below names columns that the header leaves blank, as under a merged cell."""
    blanks = [cell for name, cell in zip_longest(names, below.cells, fillvalue="") if not name and cell != ""]
    return bool(blanks) and not any(map(is_number, below.cells)) and not is_comment(below)


def _joined(groups: list[str], below: Row) -> list[str]:
    names, group = [], ""
    for upper, cell in zip_longest(groups, below.cells, fillvalue=""):
        group = str(upper) or ("" if meanings.is_time(group) else group)
        names.append(f"{group} {as_text(cell)}".strip() if cell != "" else str(upper))
    return names


def _note_skipped(grid: Grid, rows: list[Row]) -> None:
    if rows:
        grid.notices.add(f"{grid.label}: rows of titles or units were skipped", spans(row.number for row in rows))


def _no_table(grid: Grid) -> InputError:
    if len(grid.rows) < 2:
        return InputError(f"{grid.label} has no rows of data. It needs a header, then a row for each year.")
    return InputError(
        f"{grid.label} has no column of years. It needs a header with a name such as 'year', and years below that; "
        'for another name, set year_column = "NAME". Cells may be separated by commas, semicolons, tabs or spaces.'
    )
