"""Values by draw and observation, worked out from the posterior when they are read.

For a long series with many indices they are thirty times the size of all the rest, so such a fit neither holds nor
stores them.
"""

import json
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from spmframe.data.stock import Stock
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.draws import CHUNK, INDEX_FIELDS, index_values, observations, values_behind
from spmframe.model.equations.unchanged import check_unchanged
from spmframe.model.specification.options import Model
from spmframe.model.specification.problem import resolve

MOST_HELD = 10_000_000
"""Draws × observations, above which the values are derived."""
ATTRIBUTE = "derived_groups"
# By group, each variable's name among INDEX_FIELDS. `predictions` is for the hidden values alone.
GROUPS = {
    "log_likelihood": {"log_index": "log_likelihood"},
    "posterior_predictive": {"log_index": "log_index"},
    "expected": {"location": "location", "sd": "sd"},
    "predictions": {"log_index": "log_index", "location": "location", "sd": "sd"},
}
DIMS = ("chain", "draw", "observation")


class _Source:
    """The model is looked up on first use, so that a fit opens without its plugins."""

    def __init__(self, tree: xr.DataTree) -> None:
        self.posterior, self.data = (tree.children[name].to_dataset() for name in ("posterior", "constant_data"))
        self.attrs = dict(tree.attrs)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("posterior", "data", "attrs")}

    @cached_property
    def equations(self) -> Equations:
        stock = Stock(self.data.data_vars, self.data.coords, self.data.attrs)
        model, hide_after = Model(**json.loads(self.attrs["model"])), self.attrs.get("hide_after")
        check_unchanged(stock, model, self.posterior)
        return Equations.of(resolve(model, stock, None if hide_after is None else int(hide_after)))

    @cached_property
    def hidden(self) -> np.ndarray:
        return np.isnan(observations(self.equations.problem)["log_index"].values)

    def chunk(self, chain: int, number: int) -> list[np.ndarray]:
        """Each chunk has its own random numbers, so that a value is the same however it is asked for."""
        draws = self.posterior.isel(chain=chain, draw=slice(number * CHUNK, (number + 1) * CHUNK))
        rng = np.random.default_rng([int(self.attrs["seed"]), 1, chain, number])
        return index_values(self.equations, *values_behind(self.equations, draws), rng)


class _Derived(BackendArray):
    def __init__(self, source: _Source, field: str, of_hidden: bool, shape: tuple[int, ...]) -> None:
        self.source, self.field, self.of_hidden = source, INDEX_FIELDS.index(field), of_hidden
        self.shape, self.dtype = shape, np.dtype(float)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        wanted = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        chains, draws, cells = map(np.atleast_1d, wanted)
        cells = np.flatnonzero(self.source.hidden == self.of_hidden)[cells]
        found = np.empty((chains.size, draws.size, cells.size))
        for row, chain in enumerate(chains):
            for number in np.unique(draws // CHUNK):
                here, values = draws // CHUNK == number, self.source.chunk(int(chain), int(number))[self.field]
                found[row, here] = values[np.ix_(draws[here] % CHUNK, cells)]
        return found.reshape([each.size for each in wanted if each.ndim])


def derived_groups(tree: xr.DataTree) -> list[str]:
    return json.loads(tree.attrs.get(ATTRIBUTE, "[]"))


def attach(tree: xr.DataTree) -> None:
    """Add the variables of the derived groups, whose coordinates the tree has."""
    source = _Source(tree)
    for name in derived_groups(tree):
        group = tree.children[name].to_dataset()
        shape = tuple(group.sizes[dim] for dim in DIMS)
        arrays = {key: _Derived(source, field, name == "predictions", shape) for key, field in GROUPS[name].items()}
        lazy = {key: xr.Variable(DIMS, indexing.LazilyIndexedArray(each)) for key, each in arrays.items()}
        tree.children[name].dataset = group.assign({key: each for key, each in lazy.items() if key not in group})


def detached(tree: xr.DataTree) -> xr.DataTree:
    """The tree without them."""
    bare = tree.copy()
    for name in derived_groups(tree):
        bare.children[name].dataset = tree.children[name].to_dataset().drop_vars(list(GROUPS[name]), errors="ignore")
    return bare
