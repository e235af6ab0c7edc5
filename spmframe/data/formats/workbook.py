"""The sheets of an Excel workbook as Grids."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from spmframe.data.formats.grid import Grid, Row, make_row
from spmframe.data.limits import MAX_UNPACKED_BYTES, check_limit, check_shape
from spmframe.errors import InputError


def read_workbook(content: bytes, label: str) -> dict[str, Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        check_limit(label, size, MAX_UNPACKED_BYTES, "bytes when unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions, which are not read.
            return _sheets(content, label)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in zipfile, the XML parser or openpyxl.
        raise InputError(
            f"{label} is damaged, or is not an .xlsx workbook ({type(error).__name__}). Save it again as .xlsx or CSV."
        ) from None


def _sheets(content: bytes, label: str) -> dict[str, Grid]:
    import openpyxl

    written, computed = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)
        for data_only in (False, True)
    )
    grids = {}
    for sheet in written.worksheets:
        place = f"{label}, sheet '{sheet.title}'" if len(written.worksheets) > 1 else label
        grids[sheet.title] = Grid(place, list(_rows(sheet, computed[sheet.title], place)))
    return grids


def _rows(written: Any, computed: Any, place: str) -> Iterator[Row]:
    # Some programs store a wrong size for the sheet, which would cut the table short.
    written.reset_dimensions()
    computed.reset_dimensions()
    count = width = 0
    for number, (formulas, results) in enumerate(zip(written.rows, computed.rows, strict=True), 1):
        values = [_value(*pair) for pair in zip(formulas, results, strict=True)]
        while values and values[-1] is None:
            values.pop()
        if values:
            count, width = count + 1, max(width, len(values))
            check_shape(place, count, width)
            yield make_row(number, values)


def _value(written: Any, computed: Any) -> object:
    """A formula that was never calculated stays as text, so that it is refused and not taken for a blank."""
    never_calculated = written.data_type == "f" and computed.value is None and computed.data_type == "n"
    return written.value if never_calculated else computed.value
