"""From a user's tables to a Stock."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from spmframe.data.formats.sources import Source
from spmframe.data.names import vocabulary, words
from spmframe.data.notices import quoted, shown
from spmframe.data.options import DataOptions
from spmframe.data.series.assembling import assemble
from spmframe.data.series.roles.assigning import Assignment, assign_roles
from spmframe.data.series.roles.extras import Extras
from spmframe.data.stock import Stock
from spmframe.data.tables.long import has_name
from spmframe.data.tables.sheets import open_tables
from spmframe.data.tables.table import Table
from spmframe.errors import InputError, suggest

_GENERIC_FILE_NAMES = vocabulary.CATCH | {"stock", "data", "input"}


def read_stock(catch: Source, index: Source | None = None, se: Source | None = None, **options: Any) -> Stock:
    """Read a stock from one table (year, catch, indices) or from separate tables of catch, indices and their errors.

    Each source is a path (a text table, an Excel workbook, an ASPIC input file or an R file) or a pandas DataFrame
    or Series, with its years in a column or in its index. `help(spmframe.data.DataOptions)` lists the `options`.

    Nothing is printed: what was guessed or left out is in the Stock's `notices`. Bad or ambiguous input raises
    `InputError`, with the place and the remedy.

    Catches within years, effort and SPiCT's factors are kept in the Stock's `records`, for a model in continuous time.
    With `time="continuous"`, so are data that no annual model can use, such as catches with gaps.
    """
    assignment = _assigned(catch, index, se, DataOptions(**options))
    name = assignment.index_roles.table.options.name
    return assemble(assignment, _default_name(catch) if name is None else name)


def read_roles(catch: Source, index: Source | None = None, se: Source | None = None, **options: Any) -> Assignment:
    """The role of every column, before any value is checked."""
    chosen = DataOptions(**options)
    assignment = _assigned(catch, index, se, chosen)
    if chosen.time == "continuous":
        Extras(assignment, [name for name, each in assignment.indices.items() if each.rough])
    return assignment


def _assigned(catch: Source, index: Source | None, se: Source | None, chosen: DataOptions) -> Assignment:
    tables = open_tables(catch, index, se, chosen)
    _check_declared_columns([table for table in tables if table], chosen)
    return assign_roles(*tables)


def _check_declared_columns(tables: list[Table], options: DataOptions) -> None:
    """An option that names a column applies to the tables that have it. None having it is a mistake."""
    declared = {
        "year_column": options.year_column,
        "series_column": options.series_column,
        "value_column": options.value_column,
        "se_columns": tuple(options.se_columns.values()),
        "rows": tuple(options.rows),
        "stock_column": options.stock_column,
    }
    known = {column.name for table in tables for column in table.columns}
    for option, names in declared.items():
        for name in names:
            if not any(has_name(table, name) if option == "se_columns" else table.find(name) for table in tables):
                raise InputError(f"{option}: no table has a column {shown(name)}. {suggest(name, known)}")
    for name, time in options.time_columns.items():
        if not any(table.find(name) and table.find(time) for table in tables):
            absent = time if any(table.find(name) for table in tables) else name
            raise InputError(f"time_columns: no table has both {quoted([name, time])}. {suggest(absent, known)}")


def _default_name(catch: Source) -> str:
    """The file's name or, for one called just 'catch.csv' or the like, its folder's."""
    if not isinstance(catch, str | os.PathLike):
        return ""
    path = Path(catch).resolve()
    return path.parent.name if words.key(path.stem) in _GENERIC_FILE_NAMES else path.stem
