"""A pandas object as a Grid."""

import pandas as pd

from spmframe.data.formats.cells import is_calendar_year
from spmframe.data.formats.grid import Grid, as_cell, make_row
from spmframe.data.limits import check_shape
from spmframe.data.names import meanings
from spmframe.errors import InputError


def frame_grid(source: pd.DataFrame | pd.Series, label: str, default_name: str) -> Grid:
    """Rows are counted from 1, below the header. `default_name` is for a Series that has none."""
    if isinstance(source, pd.Series):
        if len(source) and source.index.name is None and source.index.equals(pd.RangeIndex(len(source))):
            raise InputError(
                f'{label} is a Series with row numbers, and no years. Index it by year, as in table.set_index("year").'
            )
        source = source.to_frame(default_name if source.name is None else source.name)
    check_shape(label, *source.shape)
    columns = _index_columns(source) + [(_name(name), values.tolist()) for name, values in source.items()]
    header = make_row(0, (name for name, _ in columns))
    body = zip(*(values for _, values in columns), strict=True)
    return Grid(label, [header, *(make_row(number, values) for number, values in enumerate(body, 1))])


def _name(name: object) -> object:
    return " ".join(map(str, name)) if isinstance(name, tuple) else name


def _index_columns(frame: pd.DataFrame) -> list[tuple[object, list]]:
    """Named levels of the index are columns. One without a name holds the years, unless a column does."""
    index = frame.index
    if index.nlevels > 1 or index.name is not None:
        levels = [(name, index.get_level_values(level).tolist()) for level, name in enumerate(index.names)]
        return [(name, values) for name, values in levels if name is None or name not in frame.columns]
    if any(meanings.is_time(str(name)) for name in frame.columns) or index.equals(pd.RangeIndex(len(frame))):
        return []
    if _are_years(index.tolist()) or not any(_are_years(values.tolist()) for _, values in frame.items()):
        return [("year", index.tolist())]
    return []


def _are_years(values: list) -> bool:
    return all(is_calendar_year(as_cell(value)) for value in values)
