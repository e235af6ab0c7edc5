"""From lines of text to a Grid: finding the separator, and splitting at it."""

import csv
import re
from collections.abc import Iterator
from itertools import dropwhile

from spmframe.data.formats.cells import any_time, is_blank, is_number
from spmframe.data.formats.grid import SPACES, Grid, Row, make_row
from spmframe.data.limits import MAX_COLUMNS, check_limit, check_shape
from spmframe.data.notices import Notices
from spmframe.errors import InputError

_SEPARATORS = ("\t", ";", "|", ",")
_SAMPLE_LINES = 300
_LONGEST_LINE = 100 * MAX_COLUMNS
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_UNSPLIT_NUMBERS = re.compile(r"[\d.,]+[\s;|]+[\d\s.,;|]+")


def split_lines(lines: list[str], label: str, notices: Notices) -> Grid:
    check_limit(label, max(map(len, lines)), _LONGEST_LINE, "characters in a line")
    hint = _EXCEL_HINT.fullmatch(lines[0])
    # Lines are blanked, not removed, so that rows keep the numbers an editor shows.
    lines = ["" if line.startswith("```") or _EXCEL_HINT.fullmatch(line) else line for line in lines]
    separator = hint[1] if hint and hint[1] in _SEPARATORS else _find_separator(lines)
    rows, width = [], 0
    for row in _rows(lines, separator, label):
        rows.append(row)
        width = max(width, len(row.cells))
        check_shape(label, len(rows), width)
    return Grid(label, rows, separator, notices)


def _find_separator(lines: list[str]) -> str:
    """The separator that turns most lines into numbers. Spaces come last, since names and numbers can hold them."""
    sample = [line for line in lines if line.strip() and not line.startswith("#")][:_SAMPLE_LINES]
    split = {mark: [_split_alone(line, mark) for line in sample] for mark in (*_SEPARATORS, SPACES)}
    scores = {mark: sum(map(_is_data, rows)) for mark, rows in split.items()}
    best = max(_SEPARATORS, key=lambda mark: (scores[mark], _is_even(split[mark])))
    aligned_with_tabs = best == "\t" and not _is_table(split[best]) and _is_even(split[SPACES])
    return SPACES if aligned_with_tabs or scores[SPACES] > 2 * scores[best] else best


def _split_alone(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [in_quotes or word for in_quotes, word in _WORD.findall(line)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return []


def _is_data(cells: list[str]) -> bool:
    values = [cell for cell in cells[:MAX_COLUMNS] if is_number(cell) or any_time(cell)]
    unsplit = any(_UNSPLIT_NUMBERS.fullmatch(cell) and not is_number(cell) for cell in cells if len(cell) < 200)
    return bool(values) and len(values) + sum(map(is_blank, cells)) >= 2 and not unsplit


def _is_table(rows: list[list[str]]) -> bool:
    """Whether the rows, below any titles, are a header and data of one width."""
    rest = list(dropwhile(lambda cells: len(cells) == 1, rows))
    return _is_even(rest) and (rest == rows or not _is_data(rest[0]))


def _is_even(rows: list[list[str]]) -> bool:
    """Whether all rows have the same number of cells, and more than one."""
    widths = {len(cells) for cells in rows}
    return len(widths) == 1 and widths != {1}


def _rows(lines: list[str], separator: str, label: str) -> Iterator[Row]:
    if separator == SPACES:
        yield from (make_row(number, _split_alone(line, SPACES)) for number, line in enumerate(lines, 1) if line)
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and any(_swallows_rows(cell, separator) for cell in cells):
                raise csv.Error
            if cells:
                yield make_row(start, cells)
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{label}, row {start}: a quotation mark is not closed, or a cell is far too long. Mend that row."
        ) from None


def _swallows_rows(cell: str, separator: str) -> bool:
    """A cell may span lines, but one that holds whole rows of data comes from a stray quotation mark."""
    return any(_is_data(_split_alone(line, separator)) for line in cell.split("\n")[1:])
