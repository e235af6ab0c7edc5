"""From a Grid to a Table: which rows are data, whether their cells line up, and which column holds the years."""

import re
from collections import Counter
from itertools import pairwise

from spmframe.data.formats.cells import Cell, any_time, as_text, is_blank, is_calendar_year, is_number
from spmframe.data.formats.grid import SPACES, Grid, Row
from spmframe.data.names import meanings, vocabulary, words
from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown, spans
from spmframe.data.options import DataOptions
from spmframe.data.tables.header import find_header, is_comment, years_across
from spmframe.data.tables.table import Column, Table, find_columns
from spmframe.errors import InputError

_MADE_UP_NAME = re.compile(r"Unnamed: \d+|\.\.\.\d+")
_SPLIT_THOUSANDS = re.compile(r"(^|,)[1-9]\d{0,2},\d{3}(\.\d+)?(,|$)")


def find_table(grid: Grid, options: DataOptions) -> Table:
    across = years_across(grid)
    if across is not None:
        grid = _transposed(grid, across)
    names, body = find_header(grid, options.year_column)
    body = _without_remarks(body, grid)
    _check_single(body, grid)
    if not body:
        raise InputError(f"{grid.label} has no rows of data. It needs a header, then a row for each year.")
    if _lacks_first_name(names, body, grid):
        names = ["", *names]
    if grid.separator:
        _check_widths(len(names) or len(body[0].cells), body, grid)
    columns = _columns(names, body, grid)
    year = _year_column(columns, grid, options)
    return Table(grid, columns, year, [row.number for row in body], options, transposed=across is not None)


def _transposed(grid: Grid, start: int) -> Grid:
    years, *others = grid.rows[start:]
    if grid.separator:
        _check_widths(len(years.cells), others, grid)
    first = next(at for at, cell in enumerate(years.cells) if is_calendar_year(cell))
    names = [" ".join(map(as_text, row.cells[:first])).strip() for row in others]
    width = max(len(row.cells) for row in grid.rows[start:])
    body = [Row(at + 1, [row.at(at) for row in (years, *others)]) for at in range(first, width)]
    grid.notices.add(f"{grid.label}: the years run along row {years.number}, so each row below was read as a series")
    return Grid(grid.label, [Row(0, ["year", *names]), *body], notices=grid.notices)


def _without_remarks(body: list[Row], grid: Grid) -> list[Row]:
    """Without comments, rows of totals, and notes below the data. Other rows that have no year are faults."""
    end = len(body)
    while end and (_is_footnote(body[end - 1], grid) or _is_summary(body[end - 1], body[0])):
        end -= 1
    dropped = {row.number for row in body[end:]}
    dropped |= {row.number for row in body if is_comment(row) or _is_summary(row, body[0])}
    if dropped:
        grid.notices.add(f"{grid.label}: rows of totals or notes were skipped", spans(dropped))
    return [row for row in body if row.number not in dropped]


def _is_footnote(row: Row, grid: Grid) -> bool:
    if grid.separator == SPACES and str(row.cells[0]).endswith((":", "*")) and not any_time(row.cells[0]):
        return True
    return is_comment(row) or not any(is_number(cell) or any_time(cell) for cell in row.cells)


def _is_summary(row: Row, first: Row) -> bool:
    """Whether the row has a word such as 'Total', and no year where the first row has one."""
    labels = [at for at, cell in enumerate(row.cells) if isinstance(cell, str) and cell[:1].isalpha()]
    labels = [at for at in labels if words.has(as_text(row.cells[at]), vocabulary.SUMMARY)]
    if not labels:
        return False
    years = [at for at, cell in enumerate(first.cells) if is_calendar_year(cell)]
    if not years:
        return 0 in labels and is_number(first.at(0))
    # A mistyped year in the rows of a fleet called 'Total' must be reported, not skipped.
    return any(at in labels for at in years) or all(_lacks_year(row.at(at)) for at in years)


def _lacks_year(cell: Cell) -> bool:
    return is_blank(cell) or (is_number(cell) and not any_time(cell))


def _check_single(body: list[Row], grid: Grid) -> None:
    """A row of words that names the year again is the header of another table."""
    for row in body[1:]:
        if not any(map(is_number, row.cells)) and any(meanings.is_time(as_text(cell)) for cell in row.cells):
            raise InputError(
                f"{grid.label}: a second table begins at row {row.number}. Give it its own file or sheet, "
                "or remove that row if it only repeats the header."
            )


def _lacks_first_name(names: list[str], body: list[Row], grid: Grid) -> bool:
    """R's write.table gives each row a name, but writes none above them."""
    if not names or not grid.separator or any(len(row.cells) != len(names) + 1 for row in body):
        return False
    if all(row.cells[-1] == "" for row in body) or len({row.cells[0] for row in body}) < len(body):
        return False
    year = next((at for at, name in enumerate(names) if meanings.is_time(name)), None)
    if year is None:
        return all(is_calendar_year(row.cells[0]) for row in body)
    row_names = all(not is_calendar_year(row.cells[0]) or row.cells[0] == row.cells[year + 1] for row in body)
    return row_names and all(any_time(row.cells[year + 1]) or is_blank(row.cells[year + 1]) for row in body)


def _check_widths(width: int, body: list[Row], grid: Grid) -> None:
    """A row with a cell too many or too few would put numbers in the wrong columns."""
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0] if body else width
    for row in body:
        count = len(row.cells)
        if grid.separator == SPACES and count != width:
            advice = "Where spaces separate the cells, write NA for a missing value and put names in quotes."
        elif any(cell != "" for cell in row.cells[width:]) or (count > max(width, usual) and _splits(row, grid)):
            advice = f"Name every column, and put quotes around cells that hold {grid.separator!r}."
        else:
            if count < min(width, usual):
                grid.notices.add(f"{grid.label}: the last cells of short rows were taken as missing", str(row.number))
            continue
        text = shown(grid.separator.join(map(str, row.cells)))
        raise InputError(
            f"{grid.label}, row {row.number}: {text} has {count} cells, but the header has {width}. {advice}"
        )


def _splits(row: Row, grid: Grid) -> bool:
    """Whether two cells could be the halves of a number such as 1,200."""
    return grid.separator == "," and bool(_SPLIT_THOUSANDS.search(",".join(map(str, row.cells))))


def _columns(names: list[str], body: list[Row], grid: Grid) -> list[Column]:
    columns = []
    seen: Counter[str] = Counter()
    for at in range(max(len(names), *(len(row.cells) for row in body))):
        name = names[at] if at < len(names) and not _MADE_UP_NAME.fullmatch(names[at]) else ""
        seen[name] += 1
        unique = name if seen[name] == 1 else f"{name} ({seen[name]})"
        column = Column(unique if name else f"column {at + 1}", [row.at(at) for row in body], bool(name))
        if name and unique != name:
            grid.notices.add(f"{grid.label}: columns that repeat a name were numbered", shown(unique))
        if name or column.filled:
            columns.append(column)
    return columns


def _year_column(columns: list[Column], grid: Grid, options: DataOptions) -> Column:
    if declared := find_columns(columns, options.year_column):
        return declared[0]
    named = [column for column in columns if meanings.is_time(column.name) and column.filled]
    if named:
        # Of several, the years of the catch come first: SPiCT's timeC, then a plain 'year'.
        return min(named, key=lambda column: (words.key(column.name) != "timec", *_doubts(column)))
    likely = [column for column in columns if column.holds_years and _steps_by_one(column)]
    if len(likely) != 1:
        raise InputError(
            f"{grid.label}: it is not clear which of {quoted(column.name for column in likely or columns)} holds "
            f"the years. Name it, as in {setting('year_column', PLACEHOLDER)}."
        )
    grid.notices.add(f"{grid.label}: {shown(likely[0].name)} was taken as the column of years")
    return likely[0]


def _doubts(column: Column) -> tuple[bool, bool]:
    return not column.holds_years, words.bare(column.name) not in vocabulary.YEAR


def _steps_by_one(column: Column) -> bool:
    """Catches near 2,000 look like years one by one, but not as a run."""
    years = sorted({year for year in column.rough_years if year is not None})
    steps = [second - first for first, second in pairwise(years)]
    return 2 * sum(step <= 3 for step in steps) > len(steps)
