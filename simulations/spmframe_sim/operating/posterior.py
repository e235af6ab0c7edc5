"""A fitted assessment as the truth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from spmframe import Fit, InputError, Model, Stock
from spmframe.model import LEAST_DEPLETION, Observer, Population
from spmframe_sim.operating import resurveying
from spmframe_sim.operating.histories import Histories, InBulk
from spmframe_sim.operating.interface import Conditions, World, efforts_of, with_values

MOST_TRIES = 200


class Drawn(NamedTuple):
    """One draw of a member of the fit, its indices, and whether an earlier try had to be passed over.

    In continuous time it has a whole `stock`, whose records may say more than the indices by year.
    """

    member: int
    truth: xr.Dataset
    indices: np.ndarray
    redrawn: bool
    stock: Stock | None = None


class Posterior(InBulk):
    """Each replicate is one posterior draw, its trajectory included, with new errors on the indices.

    The trajectory is kept because new process errors under the real catches would often collapse a stock that is
    known to have survived them. A fit that was stored before the survival condition may hold draws that did not, and
    those are drawn again. Without `new_errors`, every replicate has the stock's own index values.
    """

    name = "posterior"

    def __init__(self, fit: Fit, new_errors: bool = True) -> None:
        if not isinstance(new_errors, bool):
            raise InputError(f"new_errors is {new_errors!r}, but must be true or false.")
        if not isinstance(fit, Fit):
            raise InputError(f"fit is {fit!r}, but must be a Fit or the path of a fit.nc.")
        if not fit.converged:
            raise InputError(f"the fit did not converge, so its draws cannot serve as truths: {fit.failures[0]}")
        if fit.hide_after is not None:
            raise InputError("the fit was made with hide_after. Use a fit to all the data, and the study's horizon.")
        self.stock, self.new_errors = fit.stock, new_errors
        self.members = [(each.model, *resurveying.as_truths(each)) for each in fit.members]
        self.is_continuous = any(each.model.time == "continuous" for each in fit.members)
        if self.is_continuous and new_errors:
            resurveying.check_years(self.stock)
        self.predates_the_wall = any("refinements" not in each.tree["coordinates"].attrs for each in fit.members)
        for model, draws, _ in self.members:
            # Here a plugin that has changed is refused once, and does not fail every replicate.
            Population.from_posterior(model, self.stock, draws)

    def own_stock(self) -> Stock:
        return self.stock

    def simulate(self, conditions: Conditions, rng: np.random.Generator) -> World:
        member, truth, index, redrawn, stock = self._survivor(rng)
        model = self.members[member][0]
        stock = with_values(self.stock, self.stock.catches, index) if stock is None else stock
        return World(stock, truth, model.dynamics, efforts_of(model, self.stock), float(redrawn))

    def histories(self, conditions: Conditions, seeds: Sequence[int]) -> Iterator[Histories]:
        drawn = [self._survivor(np.random.default_rng(seed)) for seed in seeds]
        for member in sorted({each.member for each in drawn}):
            places = [at for at, each in enumerate(drawn) if each.member == member]
            truths, index = (
                _as_draws([drawn[at].truth for at in places]),
                np.array([drawn[at].indices for at in places]),
            )
            catches = np.tile(self.stock.catches, (len(places), 1))
            yield Histories.of_draws(places, self.members[member][0], conditions, truths, catches, index)

    def _survivor(self, rng: np.random.Generator) -> Drawn:
        sizes = np.array([draws.sizes["chain"] * draws.sizes["draw"] for _, draws, _ in self.members])
        for tries in range(MOST_TRIES):
            model, draws, expected = self.members[member := rng.choice(len(sizes), p=sizes / sizes.sum())]
            chosen = {dim: rng.integers(draws.sizes[dim]) for dim in ("chain", "draw")}
            truth = draws.isel(chosen, drop=True)
            if model.time == "continuous":
                stock = self._resurveyed(model, truth, expected.isel(chosen), rng)
                return Drawn(member, truth, stock["index"].values, False, stock)
            if not self.predates_the_wall or _survived(model, self.stock, truth):
                return Drawn(member, truth, self._index(model, truth, expected.isel(chosen), rng), tries > 0)
        raise InputError("in next to none of the fit's draws could the stock supply its catches. Repeat the fit.")

    def _index(self, model: Model, truth: xr.Dataset, expected: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        if not self.new_errors:
            return self.stock["index"].values
        index = np.full(self.stock["index"].shape, np.nan)
        names = self.stock.index_names
        rows = np.array([names.index(name) for name in expected["series"].values], dtype=int)
        index[rows, expected["year"].values - self.stock.first_year] = _new_values(model, truth, expected, rng)
        return index

    def _resurveyed(self, model: Model, truth: xr.Dataset, expected: xr.Dataset, rng: np.random.Generator) -> Stock:
        if not self.new_errors:
            return self.stock
        return resurveying.with_observations(self.stock, _new_values(model, truth, expected, rng))


def _new_values(model: Model, truth: xr.Dataset, expected: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
    scalars = {str(name): each.values for name, each in truth.variables.items() if not each.dims}
    location, sd, found = expected["location"].values, expected["sd"].values, np.empty(expected["sd"].size)
    for observer, own in Observer.among(model, expected["series"].values):
        found[own] = np.exp(observer.draw(rng, location[own], sd[own], scalars))
    return found


def _as_draws(truths: list[xr.Dataset]) -> xr.Dataset:
    """As one chain."""
    variables = {
        name: (("chain", "draw", *first.dims), [[each.variables[name].values for each in truths]])
        for name, first in truths[0].data_vars.variables.items()
    }
    return xr.Dataset(variables, truths[0].coords, truths[0].attrs)


def _survived(model: Model, stock: Stock, truth: xr.Dataset) -> bool:
    """Whether B + production − catch stayed above 0.001 K in every year."""
    by_year = {name: each.values[:-1] for name, each in truth.items() if each.dims == ("year",)}
    # A copy of the draw for each year, all in the last catch year, when productivity is 1.
    copies = Population.from_posterior(model, stock, truth.expand_dims(draw=stock.catches.size), stock.last_year)
    surplus = by_year.get("productivity", 1.0) * copies.surplus(by_year["depletion"])
    catch = by_year.get("catch", by_year["H"] * by_year["B"])
    return bool(np.all(by_year["B"] + surplus - catch > LEAST_DEPLETION * truth["K"].item()))
