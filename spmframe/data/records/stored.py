"""Records inside a Dataset, which follow whatever is done to its annual arrays.

Beside the records lies a copy of the annual arrays as they were made. It is sliced and reordered with them, but not
edited, so the two together show what was cut, blanked, scaled or added since.
"""

from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from spmframe.data.records.annual import Shares, on_axis, year_shares
from spmframe.data.records.arrays import CATCH, DECIMALS, Cells, Records, cell_records, joined
from spmframe.errors import InputError

Variables = Mapping[Hashable, xr.Variable]

_RECORD, _ORIGINAL, _LISTED = "record_", "original_", "record_listed"
_BY_CELL = ("series", "year")
_DIMS = {"year": ("year",), "series": ("series",), "catch": ("year",)} | dict.fromkeys(
    ("index", "se", "timing"), _BY_CELL
)


def stored_arrays(records: Records, cells: Cells) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
    """The variables to add to a Stock: none if its cells say it all."""
    if records.equals(cell_records(cells)):
        return {}
    copies = {_ORIGINAL + name: (dims, each.copy()) for (name, dims), each in zip(_DIMS.items(), cells, strict=True)}
    columns = {_RECORD + name: column for name, column in records._asdict().items()}
    columns[_LISTED] = np.isin(records.series, cells.series).astype(np.int8)
    return {**{name: (("record",), column) for name, column in columns.items()}, **copies}


def has_records(variables: Variables) -> bool:
    return _RECORD + "time" in variables


def read_cells(variables: Variables, prefix: str = "") -> Cells:
    if any(variables[prefix + name].ndim != len(dims) for name, dims in _DIMS.items()):
        raise InputError("The stock has lost a dimension. Select with lists, as in stock.sel(series=['name']).")
    found = ((variables[prefix + name], dims) for name, dims in _DIMS.items())
    cells = Cells(*(each.values if each.dims == dims else each.values.T for each, dims in found))
    return cells._replace(series=cells.series.astype(str))


def current_records(variables: Variables, whole_years: bool) -> Records:
    """With `whole_years`, each catch went into the year of its start, even if it ends in the next."""
    now = read_cells(variables)
    if not has_records(variables):
        return cell_records(now)
    then = read_cells(variables, _ORIGINAL)
    stored = Records(*(variables[_RECORD + name].values for name in Records._fields))
    stored = stored._replace(kind=stored.kind.astype(str), series=stored.series.astype(str))
    if whole_years:
        shares = Shares(np.arange(stored.time.size), stored.year, np.ones(stored.time.size))
    else:
        shares = year_shares(stored)
    fished = shares.year[stored.kind[shares.record] == CATCH]
    edits = _Edits(now, then, fished.min(), fished.max() + 1)
    carried = edits.carried(stored, shares, variables[_LISTED].values > 0)
    return joined(carried, cell_records(edits.added())).ordered(now.series.tolist())


class _Edits:
    """How the cells differ from the original ones. A ratio of NaN drops a record."""

    def __init__(self, now: Cells, then: Cells, first_year: int, final_year: int) -> None:
        self.now, self.then, self.first_year, self.final_year = now, then, first_year, final_year
        kept = np.flatnonzero(~np.isnan(then.year))
        self._columns = np.full(final_year - first_year + 1, -1)
        self._columns[then.year[kept].astype(int) - first_year] = kept
        self._shift = (now.year - then.year)[kept[0]] if kept.size else 0

    def added(self) -> Cells:
        """The cells that no record can be scaled to give."""
        now, then = self.now, self.then
        return now._replace(
            catch=np.where(np.isnan(then.catch) | ((then.catch == 0) & (now.catch > 0)), now.catch, np.nan),
            values=np.where(np.isnan(then.values), now.values, np.nan),
        )

    def carried(self, stored: Records, shares: Shares, listed: np.ndarray) -> Records:
        """`listed` marks the records whose series was on the `series` axis, and goes if it is no longer there."""
        rows = {name: row for row, name in enumerate(self.then.series.tolist())}
        row = np.array([rows.get(name, -1) for name in stored.series.tolist()])
        parts = [self._intervals(stored, shares).take(~listed), self._values(stored.take(row >= 0), row[row >= 0])]
        records = joined(*parts)
        return records._replace(time=records.time + self._shift).take(~np.isnan(records.value))

    def _column(self, years: np.ndarray) -> np.ndarray:
        """Where each year is now, or -1. A time beyond the axis stays for as long as that end of it does."""
        return self._columns[np.clip(years, self.first_year, self.final_year) - self.first_year]

    def _intervals(self, stored: Records, shares: Shares) -> Records:
        """Catches change with their years' totals. Effort has no cell, and ends where the catches were cut."""
        now, then = self.now.catch, self.then.catch
        ratios = np.divide(now, then, out=np.where(now == then, 1.0, np.nan), where=(then > 0) & (now >= 0))
        present = np.ones(now.size)
        present[-1:] = np.where(np.isnan(now[-1:]) & ~np.isnan(then[-1:]), np.nan, 1.0)
        column, is_catch = self._column(shares.year), stored.kind[shares.record] == CATCH
        ratio = np.where(is_catch, np.append(ratios, np.nan)[column], np.append(present, np.nan)[column])
        mean = np.bincount(shares.record, shares.share * ratio) / np.bincount(shares.record, shares.share)
        return stored._replace(value=stored.value * mean)

    def _values(self, own: Records, row: np.ndarray) -> Records:
        """Index values take on the changes of their cells: in value, in standard error and in timing."""
        now, then, column = self.now, self.then, self._column(own.year)
        own, cell = own.take(column >= 0), (row[column >= 0], column[column >= 0])
        inside = on_axis(own, self.first_year, self.final_year)
        ratios = np.where(now.values > 0, now.values, np.nan) / then.values
        ratio = ratios[cell]
        for each in set(cell[0][~inside].tolist()):
            ratio[~inside & (cell[0] == each)] = _common_ratio(ratios[each], then.values[each])
        moved = np.where(inside, now.timing[cell] - then.timing[cell], 0.0)
        later = np.round(own.year + np.clip(own.time - own.year + moved, 0, 1 - 10.0**-DECIMALS), DECIMALS)
        return own._replace(
            series=now.series[cell[0]],
            time=np.where(moved == 0, own.time, later),
            value=own.value * ratio,
            se=np.where(inside & (now.se[cell] != then.se[cell]), now.se[cell], own.se),
        )


def _common_ratio(ratios: np.ndarray, original: np.ndarray) -> float:
    """For values that have no cell: what most of their index was scaled by. If it was replaced or blanked, they go."""
    known = np.sort(ratios[~np.isnan(ratios)])
    if not known.size:
        return 1.0 if np.isnan(original).all() else np.nan
    middle = known[known.size // 2]
    return middle if 2 * np.count_nonzero(abs(known / middle - 1) < 1e-9) > known.size else np.nan
