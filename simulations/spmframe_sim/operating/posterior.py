"""A fitted assessment as the truth."""

import dataclasses

import numpy as np
import xarray as xr

from spmframe import Fit, InputError, Model, Stock
from spmframe.model import LEAST_DEPLETION, Observer, Population
from spmframe_sim.operating.interface import Conditions, OperatingModel, World, with_values

MOST_TRIES = 200


class Posterior(OperatingModel):
    """Each replicate is one posterior draw, its trajectory included, with new errors on the indices.

    The trajectory is kept because new process errors under the real catches would often collapse a stock that is
    known to have survived them. A fit that was stored before the survival condition may hold draws that did not, and
    those are drawn again.
    """

    name = "posterior"

    def __init__(self, fit: Fit) -> None:
        if not isinstance(fit, Fit):
            raise InputError(f"fit is {fit!r}, but must be a Fit or the path of a fit.nc.")
        if not fit.converged:
            raise InputError(f"the fit did not converge, so its draws cannot serve as truths: {fit.failures[0]}")
        if fit.hide_after is not None:
            raise InputError("the fit was made with hide_after. Use a fit to all the data, and the study's horizon.")
        self.stock = fit.stock
        self.members = [(each.model, each.posterior, each.tree["expected"].to_dataset()) for each in fit.members]
        self.predates_the_wall = any("refinements" not in each.tree["coordinates"].attrs for each in fit.members)
        for model, draws, _ in self.members:
            # Here a plugin that has changed is refused once, and does not fail every replicate.
            Population.from_posterior(model, self.stock, draws)

    def own_stock(self) -> Stock:
        return self.stock

    def simulate(self, conditions: Conditions, rng: np.random.Generator) -> World:
        for tries in range(MOST_TRIES):
            model, truth, expected = self._draw(rng)
            if not self.predates_the_wall or _survived(model, self.stock, truth):
                return dataclasses.replace(self._world(model, truth, expected, rng), share_redrawn=float(tries > 0))
        raise InputError("in next to none of the fit's draws could the stock supply its catches. Repeat the fit.")

    def _draw(self, rng: np.random.Generator) -> tuple[Model, xr.Dataset, xr.Dataset]:
        sizes = np.array([draws.sizes["chain"] * draws.sizes["draw"] for _, draws, _ in self.members])
        model, draws, expected = self.members[rng.choice(len(sizes), p=sizes / sizes.sum())]
        chosen = {dim: rng.integers(draws.sizes[dim]) for dim in ("chain", "draw")}
        return model, draws.isel(chosen, drop=True), expected.isel(chosen)

    def _world(self, model: Model, truth: xr.Dataset, expected: xr.Dataset, rng: np.random.Generator) -> World:
        scalars = {str(name): each.values for name, each in truth.variables.items() if not each.dims}
        index = np.full(self.stock["index"].shape, np.nan)
        names = self.stock.index_names
        rows = np.array([names.index(name) for name in expected["series"].values], dtype=int)
        columns, location, sd = expected["year"].values - self.stock.first_year, expected["location"], expected["sd"]
        for observer, own in Observer.among(model, expected["series"].values):
            index[rows[own], columns[own]] = np.exp(observer.draw(rng, location.values[own], sd.values[own], scalars))
        return World(with_values(self.stock, self.stock.catches, index), truth, model.dynamics, tuple(model.effort))


def _survived(model: Model, stock: Stock, truth: xr.Dataset) -> bool:
    """Whether B + production − catch stayed above 0.001 K in every year."""
    by_year = {name: each.values[:-1] for name, each in truth.items() if each.dims == ("year",)}
    # A copy of the draw for each year, all in the last catch year, when productivity is 1.
    copies = Population.from_posterior(model, stock, truth.expand_dims(draw=stock.catches.size), stock.last_year)
    surplus = by_year.get("productivity", 1.0) * copies.surplus(by_year["depletion"])
    catch = by_year.get("catch", by_year["H"] * by_year["B"])
    return bool(np.all(by_year["B"] + surplus - catch > LEAST_DEPLETION * truth["K"].item()))
