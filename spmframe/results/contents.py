"""The groups of a new fit's tree, each made when it is first asked for. Most refits are asked for few of them."""

import json
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import xarray as xr

from spmframe.errors import within_memory
from spmframe.interfaces import Draws
from spmframe.model.equations.draws import draw_coords, index_values, named_draws, named_indices, observations
from spmframe.model.equations.simulation.given_catches import prior_given_catches
from spmframe.model.equations.unchanged import COMPONENTS, problem_fingerprint
from spmframe.numerics import in_64_bits
from spmframe.results import derived, kinds
from spmframe.results.support import GIVEN_CATCHES
from spmframe.results.tables import ADVICE, GRID, POINT_ESTIMATE
from spmframe.results.verdict import Verdict


class Contents:
    """`path` has the draws' trajectories. `attrs`, the tree's own attributes, are for the maker to fill in."""

    def __init__(self, draws: Draws, path: Any, verdict: Verdict, seed: int, pad_to: int) -> None:
        self.attrs: dict[str, Any] = {}
        self._target = cast(Any, draws.target)
        self._draws, self._problem, self._path = draws, self._target.problem, path
        self._verdict, self._seed, self._pad_to, self._shape = verdict, seed, pad_to, draws.positions.shape[:2]
        self._made: dict[str, xr.Dataset | None] = {}
        self._fingerprint = problem_fingerprint(self._problem)
        if self._fingerprint:
            # A plugin's code may change at any moment, and what depends on it must be of the code that was fitted.
            (
                self._index_values,
                self.group(GIVEN_CATCHES),
                self.group(POINT_ESTIMATE),
                self.group(GRID),
                self.group(ADVICE),
            )

    def group(self, name: str) -> xr.Dataset | None:
        if name not in self._made:
            with within_memory("summarising a fit"), in_64_bits():
                make, given = self._makers().get(name, lambda: None), self._draws.groups
                self._made[name] = given[name] if name in given else make()
        return self._made[name]

    def tree(self) -> xr.DataTree:
        groups = {name: self.group(name) for name in (*self._makers(), *self._draws.groups)}
        tree = xr.DataTree.from_dict({name: each for name, each in groups.items() if each is not None})
        tree.attrs = self.attrs
        derived.attach(tree)
        return tree

    @cached_property
    def not_held(self) -> list[str]:
        """The groups that have only their coordinates, since their values are too many: see `derived`."""
        cells = sum(int(row.present.sum()) for row in self._problem.rows)
        return self._by_observation() if len(self._path.free) * cells > derived.MOST_HELD else []

    def _by_observation(self) -> list[str]:
        return [name for name in derived.GROUPS if name != "predictions" or self._problem.hide_after is not None]

    def _makers(self) -> dict[str, Callable[[], xr.Dataset | None]]:
        return {
            "posterior": self._posterior,
            "sample_stats": self._sample_stats,
            "observed_data": self._observed_data,
            **{name: partial(self._index_group, name) for name in self._by_observation()},
            "constant_data": self._constant_data,
            "mixing": self._mixing,
            "coordinates": self._coordinates,
            GIVEN_CATCHES: self._prior,
            POINT_ESTIMATE: self._point_estimate,
        }

    def _named(self, path: Any, chains: int) -> xr.Dataset:
        return named_draws(self._problem, path, chains)

    def _posterior(self) -> xr.Dataset:
        posterior = self._named(self._path, self._shape[0])
        posterior.attrs |= {COMPONENTS: json.dumps(self._fingerprint)} if self._fingerprint else {}
        return posterior

    def _point_estimate(self) -> xr.Dataset | None:
        if self._draws.estimate is None:
            return None
        best = self._named(self._target.trajectories(self._draws.estimate[None]), 1)
        return best.isel(chain=0, draw=0, drop=True)

    def _sample_stats(self) -> xr.Dataset:
        stats = {name: (("chain", "draw"), np.asarray(each)) for name, each in self._draws.stats.items()}
        return xr.Dataset(stats, draw_coords(*self._shape))

    def _mixing(self) -> xr.Dataset:
        columns = self._verdict.mixing._asdict() | {"ess_95": self._verdict.tail_ess}
        return xr.Dataset(
            {name: ("quantity", each) for name, each in columns.items()}, {"quantity": self._verdict.names}
        )

    def _prior(self) -> xr.Dataset | None:
        """A maximum is no posterior, and is not kept with the prior."""
        return None if kinds.kind_of(self._draws) == kinds.LIKELIHOOD else prior_given_catches(self._target.equations)

    def _constant_data(self) -> xr.Dataset:
        stock = self._problem.stock
        return xr.Dataset(stock.data_vars.variables, stock.coords, dict(stock.attrs))

    def _coordinates(self) -> xr.Dataset:
        """The sampler's own view, from which the density at each draw can be had again."""
        reference = self._target.data.reference
        return xr.Dataset(
            {
                "position": (("chain", "draw", "coordinate"), self._draws.positions),
                "log_depletion": ("padded_year", np.asarray(reference.log_depletion)),
                "sensitivity": (("parameter", "padded_year"), np.asarray(reference.sensitivity)),
                "centre": ("parameter", np.asarray(reference.centre)),
            },
            draw_coords(*self._shape) | {"parameter": list(self._target.names)},
            {"refinements": self._target.structure.refinements, "pad_to": self._pad_to},
        )

    def _observed_data(self) -> xr.Dataset:
        """ArviZ takes every variable of this group for an observation."""
        return self._observations.isel(observation=self._seen).set_coords(["se", "timing"])

    def _index_group(self, name: str) -> xr.Dataset:
        kept = ~self._seen if name == "predictions" else self._seen
        whole = self._indices[[each for each in derived.GROUPS[name].values() if each in self._indices]]
        whole = whole if whole.data_vars else self._indices
        part = whole if kept.all() else whole.isel(observation=kept)
        fields = {key: part.variables[each] for key, each in derived.GROUPS[name].items() if each in part}
        return xr.Dataset(fields, part.coords)

    @cached_property
    def _observations(self) -> xr.Dataset:
        return observations(self._problem)

    @property
    def _seen(self) -> np.ndarray:
        return ~np.isnan(self._observations.variables["log_index"].values)

    @cached_property
    def _index_values(self) -> list[np.ndarray]:
        rng, path = np.random.default_rng([self._seed, 1]), self._path
        return [] if self.not_held else index_values(self._target.equations, path.values, path.log_depletion, rng)

    @cached_property
    def _indices(self) -> xr.Dataset:
        return named_indices(self._observations, self._index_values, self._shape)
