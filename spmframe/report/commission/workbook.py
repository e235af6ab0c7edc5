"""Tables as a workbook, in which numbers are numbers and the user's text is only ever text."""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from spmframe.files import FORMULA_STARTS
from spmframe.report.commission.sheets import Cell, Sheet

# A workbook is XML, which cannot hold these.
ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Excel would read "_x0041_" as "A", unless its first underscore is itself written in that way.
LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
DATES = re.compile(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>")
HEADINGS_ROW = 3
# In characters and in points.
WIDEST_COLUMN, NOTE_WIDTH, LINE_HEIGHT = 60, 70, 15
BOX = Border(*[Side("thin", color="999999")] * 4)


def workbook(sheets: Sequence[Sheet]) -> bytes:
    book, content = Workbook(), io.BytesIO()
    book.remove(book.active)
    book.properties.creator = "spmframe"
    for sheet in sheets:
        _fill(book.create_sheet(sheet.name), sheet)
    book.save(content)
    return _undated(content)


def _fill(tab: Any, sheet: Sheet) -> None:
    _put(tab.cell(1, 1), Cell(sheet.title)).font = Font(bold=True)
    grid = [sheet.headings, *sheet.rows]
    for row, cells in enumerate(grid, HEADINGS_ROW):
        for column, cell in enumerate(cells, 1):
            placed = _put(tab.cell(row, column), cell)
            placed.border, placed.font = BOX, Font(bold=row == HEADINGS_ROW)
            placed.alignment = Alignment("left" if column == 1 else "right", wrap_text=column == 1)
    widths = [min(max(8, *(len(cell.text) for cell in cells)) + 3, WIDEST_COLUMN) for cells in zip(*grid, strict=True)]
    for column, width in enumerate(widths, 1):
        tab.column_dimensions[get_column_letter(column)].width = width
    _footnotes(tab, sheet, HEADINGS_ROW + len(grid) + 1)
    tab.sheet_view.showGridLines = False
    tab.page_setup.orientation, tab.sheet_properties.pageSetUpPr.fitToPage = "landscape", True


def _footnotes(tab: Any, sheet: Sheet, first_row: int) -> None:
    if sheet.key:
        for column, cell in enumerate([Cell("Colours"), *sheet.key], 1):
            _put(tab.cell(first_row, column), cell)
    for row, note in enumerate(sheet.notes, first_row + bool(sheet.key)):
        _put(tab.cell(row, 1), Cell(note)).alignment = Alignment(vertical="top", wrap_text=True)
        tab.merge_cells(start_row=row, end_row=row, start_column=1, end_column=7)
        # Excel does not fit the height of merged cells.
        tab.row_dimensions[row].height = LINE_HEIGHT * math.ceil(len(note) / NOTE_WIDTH)


def _put(place: Any, cell: Cell) -> Any:
    if cell.number is not None:
        place.value, place.number_format = cell.number, cell.form
    elif cell.text:
        place.value = LOOKS_ESCAPED.sub("_x005F_", ILLEGAL.sub("\ufffd", cell.text))
        # openpyxl takes "=1+2" for a formula and "#N/A" for an error. The prefix keeps it text if it is edited, too.
        place.data_type, place.quotePrefix = "s", cell.text.startswith(FORMULA_STARTS)
    if cell.colour:
        place.fill = PatternFill("solid", fgColor="FF" + cell.colour.removeprefix("#"))
    return place


def _undated(content: io.BytesIO) -> bytes:
    """Dates would make two runs with one seed differ."""
    copy = io.BytesIO()
    with zipfile.ZipFile(content) as dated, zipfile.ZipFile(copy, "w") as plain:
        for name in dated.namelist():
            part = DATES.sub(b"", dated.read(name)) if name == "docProps/core.xml" else dated.read(name)
            plain.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return copy.getvalue()
