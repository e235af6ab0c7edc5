"""A fitted assessment as the truth."""

import numpy as np

from spmframe import Fit, InputError, Stock
from spmframe.registry import find
from spmframe_sim.operating.interface import Conditions, OperatingModel, World, with_values


class Posterior(OperatingModel):
    """Each replicate is one posterior draw, its trajectory included, with new errors on the indices.

    The trajectory is kept because new process errors under the real catches would often collapse a stock that is
    known to have survived them.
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

    def own_stock(self) -> Stock:
        return self.stock

    def simulate(self, conditions: Conditions, rng: np.random.Generator) -> World:
        sizes = np.array([draws.sizes["chain"] * draws.sizes["draw"] for _, draws, _ in self.members])
        model, draws, expected = self.members[rng.choice(len(sizes), p=sizes / sizes.sum())]
        chosen = {dim: rng.integers(draws.sizes[dim]) for dim in ("chain", "draw")}
        truth, expected = draws.isel(chosen, drop=True), expected.isel(chosen)
        scalars = {name: each.values for name, each in truth.items() if not each.dims}
        observation = find("observation", model.observation)()
        index = np.full(self.stock["index"].shape, np.nan)
        rows = np.array([self.stock.index_names.index(name) for name in expected["series"].values], dtype=int)
        log_index = observation.draw(rng, expected["location"].values, expected["sd"].values, scalars)
        index[rows, expected["year"].values - self.stock.first_year] = np.exp(log_index)
        return World(with_values(self.stock, self.stock.catches, index), truth, model.dynamics, tuple(model.effort))
