"""The Stock: catches and abundance indices on one axis of years."""

import json
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from spmframe.errors import InputError


class Stock(xr.Dataset):
    """Catches and indices, as an xarray Dataset.

    `year` runs from the first catch year to one past the last, since an index can see that year's biomass.

    - `catch(year)`: the total catch; NaN in the final year alone.
    - `index(series, year)`: positive values; NaN where there is none.
    - `se(series, year)`: standard errors on the log scale; 0 where none is given.
    - `timing(series, year)`: the fraction of the year, in [0, 1), at which each value was taken.
    - `covariate_value(covariate, year)`, if there are covariates: any numbers; NaN at most in the final year.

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
