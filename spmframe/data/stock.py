"""The Stock: catches and abundance indices on one axis of years."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike


class Stock(xr.Dataset):
    """Catches and indices, as an xarray Dataset.

    `year` runs from the first catch year to one past the last, since an index can see that year's biomass.

    - `catch(year)`: the total catch; NaN in the final year alone.
    - `index(series, year)`: positive values; NaN where there is none.
    - `se(series, year)`: standard errors on the log scale; 0 where none is given.
    - `timing(series, year)`: the fraction of the year, in [0, 1), at which each value was taken.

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
    ) -> "Stock":
        """From N checked catches, and index arrays of shape (series, N + 1). `read_stock` does the checking."""
        catches = np.append(np.asarray(catch, dtype=float), np.nan)
        shape = (len(series), catches.size)
        cells = {
            key: (("series", "year"), np.broadcast_to(np.asarray(values, dtype=float), shape).copy())
            for key, values in {"index": index, "se": se, "timing": timing}.items()
        }
        return cls(
            {"catch": ("year", catches), **cells},
            coords={"year": first_year + np.arange(catches.size), "series": np.array(series, dtype=str)},
            attrs={"name": name, "units": units, "notices": json.dumps(list(notices))},
        )

    @property
    def first_year(self) -> int:
        return int(self["year"].values[0])

    @property
    def last_year(self) -> int:
        """The last year with a catch: the year of current status."""
        return int(self["year"].values[-2])

    @property
    def catches(self) -> np.ndarray:
        """The catches, from the first year to the last."""
        return self["catch"].values[:-1]

    @property
    def index_names(self) -> list[str]:
        return [str(name) for name in self["series"].values]

    @property
    def notices(self) -> list[str]:
        return json.loads(self.attrs.get("notices", "[]"))
