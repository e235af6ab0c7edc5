"""Rows of cells, as every kind of source gives them before a header is looked for."""

import datetime
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spmframe.data.formats.cells import Cell
from spmframe.data.notices import Notices

SPACES = " "
"""The separator of a table whose cells are set apart by any run of white space."""

_PADDING = " \t\n\r\f\v\u00a0\u202f\u3000\u200b\u200e\u200f\ufeff"


class Row(NamedTuple):
    number: int
    """As the user's editor or spreadsheet counts, from 1."""
    cells: list[Cell]

    def at(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""


@dataclass
class Grid:
    """The rows that are not empty, under the label by which messages name their source."""

    label: str
    rows: list[Row]
    separator: str = ""
    """Empty unless the rows were split from text, where a stray separator can shift cells."""
    notices: Notices = field(default_factory=Notices)
    fixed_roles: bool = False
    """The format says what each series is, so that its title is free text. The first column holds the titles."""
    settings: dict[str, Any] = field(default_factory=dict)
    """What one of SPiCT's input lists holds beside its data, as lists and dictionaries."""
    record_faults: list[str] = field(default_factory=list)
    """Faults in what only a model in continuous time uses. They stop no annual one."""

    def __post_init__(self) -> None:
        self.rows = [row for row in self.rows if any(cell != "" for cell in row.cells)]


def make_row(number: int, values: Iterable[object]) -> Row:
    return Row(number, [as_cell(value) for value in values])


def as_cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip(_PADDING)
    if value is None or value is pd.NA or value is pd.NaT or value is np.ma.masked:
        return ""
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return "" if value != value else float(value)
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, datetime.date):
        return str(value.year) if (value.month, value.day) == (1, 1) else value.isoformat()[:10]
    return str(value)
