"""The tables in an R file (.rds or .RData) as Grids, named by their path, such as `bet$catch`."""

import bz2
import gzip
import io
import lzma
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.data.formats.frames import frame_grid
from spmframe.data.formats.grid import Grid, make_row
from spmframe.data.limits import MAX_UNPACKED_BYTES, check_limit, check_shape
from spmframe.data.names import meanings
from spmframe.data.notices import shown
from spmframe.errors import InputError

_PACKERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
_WORKSPACE_STARTS = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
R_STARTS = (*_PACKERS, *_WORKSPACE_STARTS, b"X\n\0\0", b"A\n2\n", b"A\n3\n")
ONLY_DATA = "only the data were read, and not"
_TO_SETTINGS = 'State settings in the model. An assessment file with defaults = "spict" takes them from the list.'
_DEEPEST = 5
_SPICT_DATA = re.compile(r"(obs|time|stdevfac)[CIE]|dt[ce]")
_SPICT_SETTINGS = frozenset(
    ["priors", "ini", "phases", "dteuler", "msytype", "maninterval", "maneval", "stabilise", "seasontype", "robflagc"]
)


def read_r_file(content: bytes, label: str) -> dict[str, Grid]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # rdata warns of each R class that it leaves as a plain list.
            grids = dict(_grids(_load(_unpack(content, label)), label, ()))
    except InputError:
        raise
    except Exception as error:  # rdata has no error class of its own.
        raise InputError(
            f"{label} is damaged, or is not an R file that can be read ({type(error).__name__}). "
            "Save just the data with saveRDS() or write.csv(), or unpack the file if it is a compressed table."
        ) from None
    if not grids:
        raise InputError(f"{label} holds no data frame and no SPiCT list (obsC, timeC). Save one with saveRDS().")
    return grids


def _unpack(content: bytes, label: str) -> bytes:
    for start, unpacker in _PACKERS.items():
        if content.startswith(start):
            with unpacker(io.BytesIO(content)) as stream:
                content = stream.read(MAX_UNPACKED_BYTES + 1)
            check_limit(label, len(content), MAX_UNPACKED_BYTES, "bytes when unpacked")
            break
    return content


def _load(content: bytes) -> object:
    import rdata

    if not content.startswith(_WORKSPACE_STARTS):
        parsed = rdata.parser.parse_data(content, extension=".rds")
        _tell_names_apart(parsed.object)
        return rdata.conversion.convert(parsed)
    workspace = rdata.parser.parse_data(content, extension=".rda")
    # A saved session also holds functions, which rdata cannot always convert. Tables are lists or arrays.
    objects = {}
    node: Any = workspace.object
    while node.info.type.name == "LIST":
        member, rest = node.value
        if member.info.type.name in ("VEC", "REAL", "INT"):
            _tell_names_apart(member)
            name = rdata.conversion.convert(replace(workspace, object=node.tag))
            objects[name] = _convert_or_none(replace(workspace, object=member))
        node = rest
    return objects


def _tell_names_apart(node: Any) -> None:
    """rdata makes a plain list with names a dictionary, which would lose members whose names are alike or blank."""
    if node.info.type.name != "VEC":
        return
    for member in node.value:
        _tell_names_apart(member)
    names, rest = node.attributes.value if node.attributes else (None, None)
    if names and rest and names.info.type.name == "STR" and rest.info.type.name != "LIST":
        for at, each in enumerate(list(names.value)):
            if each.value in {earlier.value for earlier in names.value[:at]}:
                names.value[at] = replace(each, value=(each.value or b"") + b".%d" % (at + 1))


def _convert_or_none(parsed: Any) -> object:
    import rdata

    try:
        return rdata.conversion.convert(parsed)
    except (AssertionError, NotImplementedError):  # A list with functions in it, such as a fitted model.
        return None


def _grids(value: object, label: str, path: tuple[str, ...]) -> Iterator[tuple[str, Grid]]:
    name = "$".join(path)
    place = f"{label}, object '{name}'" if name else label
    if isinstance(value, xr.DataArray) and value.ndim in (1, 2):
        value = value.to_pandas().rename_axis(index=None)
    if isinstance(value, pd.DataFrame | pd.Series):
        yield name, frame_grid(_without_row_numbers(value), place, path[-1] if path else "value")
    elif isinstance(value, Mapping) and "obsC" in value:
        yield name, _spict_grid(value, place)
    elif isinstance(value, Mapping) and _is_list_of_columns(value):
        yield name, _columns_grid({str(key): _vector(column) for key, column in value.items()}, place)
    elif isinstance(value, Mapping) and len(path) < _DEEPEST:
        for key, member in value.items():
            yield from _grids(member, label, (*path, str(key)))


def _without_row_numbers(table: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    """R numbers rows from 1, which must not pass for years."""
    return table.reset_index(drop=True) if table.index.equals(pd.RangeIndex(1, len(table) + 1)) else table


def _is_list_of_columns(members: Mapping) -> bool:
    vectors = all(isinstance(member, np.ndarray) and member.ndim == 1 for member in members.values())
    return vectors and len(set(map(len, members.values()))) == 1 and any(meanings.is_time(str(key)) for key in members)


def _spict_grid(spict: Mapping, place: str) -> Grid:
    grid = _columns_grid(_spict_columns(spict, place), place)
    grid.record_faults += (f"{place}: {each}. Mend the list in R." for each in _mismatches(spict))
    unread = [str(key) for key, value in spict.items() if value is not None and not _SPICT_DATA.fullmatch(str(key))]
    # A list that SPiCT has checked holds a hundred working values too, which must not crowd out the settings.
    for key in sorted(unread, key=lambda key: key not in _SPICT_SETTINGS):
        grid.notices.add(f"{place}: {ONLY_DATA}", shown(key), _TO_SETTINGS)
        grid.settings[key] = _plain(spict[key])
    return grid


def _plain(value: object) -> list | dict:
    if isinstance(value, Mapping):
        return {str(key): _plain(member) for key, member in value.items()}
    if isinstance(value, list):
        return [_plain(member) for member in value]
    return [] if value is None else _vector(value)


def _spict_columns(spict: Mapping, place: str) -> dict[str, list]:
    """SPiCT's input list under the column names of its tables. `obsI` is one vector or a list of them."""
    columns: dict[str, list] = {}
    for kind in "CIE":
        values, times = _vectors(spict.get(f"obs{kind}")), _vectors(spict.get(f"time{kind}"))
        if [len(each) for each in values] != [len(each) for each in times]:
            raise InputError(f"{place}: time{kind} must give one time for each value of obs{kind}. Mend the list in R.")
        factors = _vectors(spict.get(f"stdevfac{kind}"))
        for position, (value, time) in enumerate(zip(values, times, strict=True)):
            suffix = f"{kind}{position + 1}" if len(values) > 1 else kind
            columns |= {f"time{suffix}": time, f"obs{suffix}": value}
            if position < len(factors) and set(factors[position]) - {1}:
                columns[f"stdevfac{suffix}"] = _recycled(factors[position], len(value))
    for key, owner in {"dtc": "obsC", "dte": "obsE"}.items():
        if spict.get(key) is not None and owner in columns:
            columns[key] = _recycled(_vector(spict[key]), len(columns[owner]))
    return columns


def _mismatches(spict: Mapping) -> Iterator[str]:
    """One number may stand for all of a series, and factors of 1 say nothing."""
    for key, kind in {"dtc": "C", "dte": "E", "stdevfacC": "C", "stdevfacI": "I", "stdevfacE": "E"}.items():
        given, values = _vectors(spict.get(key)), _vectors(spict.get(f"obs{kind}"))
        if not (values and any(set(each) - ({1} if key.startswith("stdevfac") else set()) for each in given)):
            continue
        if len(given) != len(values):
            yield f"{key} is for {len(given)} series, and obs{kind} has {len(values)}"
        for own, series in zip(given, values, strict=False):
            if len(own) not in (1, len(series)):
                yield f"{key} has {len(own)} numbers for {len(series)} values of obs{kind}"


def _recycled(values: list, count: int) -> list:
    return values * count if len(values) == 1 else values


def _vectors(value: object) -> list[list]:
    """Each column of a data frame or a matrix is a series."""
    if isinstance(value, pd.DataFrame):
        return [_vector(column) for _, column in value.items()]
    if isinstance(value, np.ndarray | xr.DataArray) and value.ndim == 2 and min(value.shape) > 1:
        return [_vector(column) for column in value.T]
    members = value.values() if isinstance(value, Mapping) else value if isinstance(value, list) else [value]
    return [_vector(member) for member in members if member is not None]


def _vector(value: Any) -> list:
    return np.ma.asarray(value).ravel().tolist()


def _columns_grid(columns: dict[str, list], place: str) -> Grid:
    check_shape(place, max(map(len, columns.values()), default=0), len(columns))
    body = (make_row(number, values) for number, values in enumerate(zip_longest(*columns.values()), 1))
    return Grid(place, [make_row(0, columns), *body])
