"""Opening a source: a path, whose kind is told from its contents, or a pandas object."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from spmframe.data.formats.aspic import is_aspic, read_aspic
from spmframe.data.formats.decoding import decode_lines
from spmframe.data.formats.delimited import split_lines
from spmframe.data.formats.frames import frame_grid
from spmframe.data.formats.grid import Grid
from spmframe.data.formats.rfile import R_STARTS, read_r_file
from spmframe.data.formats.workbook import read_workbook
from spmframe.data.limits import MAX_BYTES, check_limit
from spmframe.data.notices import Notices
from spmframe.errors import InputError

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series

_ZIP_START = b"PK\x03\x04"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook. Save it as .xlsx or CSV",
    b"%PDF": "a PDF file. Copy its table to a CSV file",
    b"\x89HDF": "a NetCDF or HDF5 file, such as a saved fit. Give the data as CSV or .xlsx",
}


@dataclass
class Document:
    """The sheets of a source by name. A source that has no sheets has one called ""."""

    label: str
    sheets: dict[str, Grid]


def open_source(source: Source, role: str, encoding: str | None) -> Document:
    if isinstance(source, pd.DataFrame | pd.Series):
        label = f"The {role} table"
        return Document(label, {"": frame_grid(source, label, role)})
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{role}: got a {type(source).__name__}. Give a path, or a pandas DataFrame or Series.")
    path = Path(source)
    return Document(path.name, _sheets(_read(path), path.name, encoding))


def _read(path: Path) -> bytes:
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}. Check the path.") from None
    check_limit(path.name, len(content), MAX_BYTES, "bytes")
    if not content.strip():
        raise InputError(f"{path.name} is empty. Export the table again.")
    return content


def _sheets(content: bytes, label: str, encoding: str | None) -> dict[str, Grid]:
    for start, description in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"{label} is {description}.")
    if content.startswith((_ZIP_START, *R_STARTS)):
        grids = (read_workbook if content.startswith(_ZIP_START) else read_r_file)(content, label)
        for grid in grids.values() if encoding else ():
            grid.notices.add(f"encoding has no effect on {label}, which is not a text file")
        return grids
    notices = Notices()
    lines = decode_lines(content, label, encoding, notices)
    return read_aspic(lines, label, notices) if is_aspic(lines) else {"": split_lines(lines, label, notices)}
