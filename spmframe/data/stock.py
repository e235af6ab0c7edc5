"""The Stock: catches and abundance indices on one axis of years."""

import json
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from spmframe.data.notices import shown
from spmframe.data.records import annual, stored
from spmframe.data.records.arrays import CATCH, INDEX, Records
from spmframe.data.records.checking import table_records, usable_records
from spmframe.errors import InputError

WHOLE_YEARS = "whole_years"
"""The attribute of a stock with records whose annual arrays were read, and checked, in their own right."""
RECORD_NOTICES = "record_notices"


class Stock(xr.Dataset):
    """Catches and indices, as an xarray Dataset.

    `year` runs from the first catch year to one past the last, since an index can see that year's biomass.

    - `catch(year)`: the total catch; NaN in the final year alone.
    - `index(series, year)`: positive values; NaN where there is none.
    - `se(series, year)`: standard errors on the log scale; 0 where none is given.
    - `timing(series, year)`: the fraction of the year, in [0, 1), at which each value was taken.
    - `covariate_value(covariate, year)`, if there are covariates: any numbers; NaN at most in the final year.

    Where the observations say more than these arrays, as quarterly catches do, they are kept too: see `records`.

    The attributes are `name`, `units` (of catch) and `notices` (a JSON list of what the reader guessed or left out).
    """

    __slots__ = ()

    @classmethod
    def from_arrays(
        cls,
        first_year: int,
        catch: ArrayLike,
        series: Sequence[str],
        index: ArrayLike,
        se: ArrayLike = 0.0,
        timing: ArrayLike = 0.0,
        *,
        name: str = "",
        units: str = "",
        notices: Sequence[str] = (),
        covariates: Mapping[str, ArrayLike] | None = None,
    ) -> "Stock":
        """From N checked catches, and index arrays of shape (series, N + 1). `read_stock` does the checking.

        Each covariate has N values, or N + 1.
        """
        catches = np.append(np.asarray(catch, dtype=float), np.nan)
        shape = (len(series), catches.size)
        cells = {
            key: variable(("series", "year"), np.broadcast_to(np.asarray(values, dtype=float), shape).copy())
            for key, values in {"index": index, "se": se, "timing": timing}.items()
        }
        labels = {"year": first_year + np.arange(catches.size), "series": np.array(series, dtype=str)}
        if covariates:
            rows = [_covariate(key, values, catches.size - 1) for key, values in covariates.items()]
            cells["covariate_value"] = variable(("covariate", "year"), np.array(rows))
            labels["covariate"] = np.array(list(covariates), dtype=str)
        return cls(
            {"catch": variable(("year",), catches), **cells},
            coords=coordinates(**labels),
            attrs={"name": name, "units": units, "notices": json.dumps(list(notices))},
        )

    @classmethod
    def from_records(
        cls,
        table: pd.DataFrame | Mapping[str, ArrayLike],
        *,
        name: str = "",
        units: str = "",
        notices: Sequence[str] = (),
        covariates: Mapping[str, ArrayLike] | None = None,
        series: Sequence[str] | None = None,
    ) -> "Stock":
        """From a table like `records`, in which `duration`, `factor` and `se` may be left out.

        A duration defaults to the smallest gap between its series' starts. Missing and negative values are then
        dropped, as are zeros other than catches. The annual arrays share the catches out among years, with 0 for a
        gap, and have the geometric mean of an index's values in a year. `series` is that axis: by default the
        indices, in the table's order. It may also name effort, or an index that has no values.
        """
        given = table_records(table)
        indices = given.series[given.kind == INDEX].tolist()
        names = list(dict.fromkeys(indices if series is None else series))
        for each in (each for each in [*indices, *names] if each not in names or each == CATCH):
            raise InputError(f"series is {names}, which is wrong in {shown(each)}. List every index, and no catch.")
        records = usable_records(given)
        cells = annual.annual_cells(records, names)
        arrays = cells.catch[:-1], names, cells.values, cells.se, cells.timing
        plain = cls.from_arrays(cells.year[0], *arrays, name=name, units=units, notices=notices, covariates=covariates)
        return with_records(plain, records)

    @property
    def records(self) -> pd.DataFrame:
        """One row for each observation, as it was given: catches, then indices, then efforts, each by time.

        - `kind`: "catch", "index" or "effort".
        - `series`: "catch", or the name of the index or effort.
        - `time`, `duration`: the start and the length of an interval, in years. An index has a duration of 0.
        - `value`: positive, or 0 for a catch. A missing value has no row.
        - `factor`: what the sd of its observation error is multiplied by (SPiCT's `stdevfac`).
        - `se`: its standard error on the log scale; 0 where none is given.

        They follow the annual arrays: what is sliced off or blanked there is dropped, what is changed is scaled in
        proportion, and what is new is added.
        """
        return pd.DataFrame(self._records()._asdict(), copy=False)

    @property
    def annual_refusal(self) -> str:
        """Why an annual model cannot use the annual arrays, such as a gap in the catches. Empty if it can."""
        if WHOLE_YEARS in self.attrs or not stored.has_records(self.variables):
            return ""
        return annual.annual_refusal(self._records(), stored.read_cells(self.variables))

    def _records(self) -> Records:
        return stored.current_records(self.variables, WHOLE_YEARS in self.attrs)

    @property
    def years(self) -> np.ndarray:
        """From the first catch year to one past the last."""
        return self.variables["year"].values

    @property
    def first_year(self) -> int:
        return int(self.years[0])

    @property
    def last_year(self) -> int:
        """The last year with a catch: the year of current status."""
        return int(self.years[-2])

    @property
    def catches(self) -> np.ndarray:
        """The catches, from the first year to the last."""
        return self.variables["catch"].values[:-1]

    @property
    def index_names(self) -> list[str]:
        return [str(name) for name in self.variables["series"].values]

    @property
    def covariates(self) -> dict[str, np.ndarray]:
        """Each covariate's values, by year."""
        if "covariate_value" not in self.variables:
            return {}
        rows = self["covariate_value"].transpose(..., "year").values.reshape(-1, self.sizes["year"])
        return dict(zip(map(str, np.atleast_1d(self["covariate"].values)), rows, strict=True))

    @property
    def notices(self) -> list[str]:
        return json.loads(self.attrs.get("notices", "[]"))

    @property
    def record_notices(self) -> list[str]:
        """The notices that hold for `records`: none says that catches were added up, or that effort was left out."""
        return json.loads(self.attrs[RECORD_NOTICES]) if RECORD_NOTICES in self.attrs else self.notices


def with_records(stock: Stock, records: Records) -> Stock:
    """The stock with the checked records that its annual arrays were made from, if they say more than those."""
    arrays = stored.stored_arrays(records.ordered(stock.index_names), stored.read_cells(stock.variables))
    if not arrays:
        return stock
    added = {name: variable(*each) for name, each in arrays.items()}
    return Stock({**stock.data_vars.variables, **added}, stock.coords, stock.attrs)


def _covariate(name: str, values: ArrayLike, n_catches: int) -> np.ndarray:
    numbers = np.asarray(values, dtype=float)
    if numbers.shape not in ((n_catches,), (n_catches + 1,)):
        raise InputError(f"The covariate '{name}' has {numbers.size} values. Give one for each of {n_catches} years.")
    return np.append(numbers, np.nan)[: n_catches + 1]


# Given a bare array, the xarray of Python 3.11 imports Dask to ask whether it is Dask's. That takes half a second,
# which a mistake in a file should not wait for. These two hand the arrays over in forms that it does not inspect.
def variable(dims: tuple[str, ...], values: np.ndarray) -> xr.Variable:
    return xr.Variable(dims, values, fastpath=True)


def coordinates(**labels: np.ndarray) -> xr.Coordinates:
    indexes = {dim: xr.indexes.PandasIndex(pd.Index(each), dim, each.dtype) for dim, each in labels.items()}
    return xr.Coordinates({dim: index.create_variables()[dim] for dim, index in indexes.items()}, indexes)
