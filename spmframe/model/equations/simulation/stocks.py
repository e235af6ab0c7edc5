"""Drawing from the model itself, through the same equations as its density."""

import numpy as np
import xarray as xr

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.equations.density import Trajectory
from spmframe.model.equations.draws import index_draws, named_draws
from spmframe.model.equations.simulation.survival import survivors
from spmframe.model.specification.options import Model
from spmframe.model.specification.problem import resolve


def prior_predictive(stock: Stock, model: Model, *, draws: int = 1000, seed: int = 1) -> xr.DataTree:
    """Draws from the priors given the catches (the group `prior`), and of the indices that follow (`prior_predictive`).

    The stock gives the catches, the standard errors and the years with a value. A stock that could not supply those
    catches is drawn again, parameters included: the attribute `share_redrawn` says how many were.
    """
    if draws < 1:
        raise InputError(f"draws is {draws}. Ask for at least 1.")
    target, rng = ModelTarget.untuned(resolve(model, stock)), np.random.default_rng(seed)
    found = survivors(target, rng, draws)
    prior, log_index = _named(target, found.path, rng)
    tree = xr.DataTree.from_dict({"prior": prior, "prior_predictive": log_index.to_dataset(name="log_index")})
    tree.attrs = {"share_redrawn": found.share_failed}
    return tree


def simulate_stock(stock: Stock, model: Model, *, seed: int = 1, collapse: bool = False) -> tuple[Stock, xr.Dataset]:
    """A stock with these catches and gaps, and indices drawn from the model; and the truth behind it.

    Fix a parameter in the model's priors to choose its true value. A stock that could not supply the catches is drawn
    again: the truth's attribute `share_redrawn` is the chance of that. With `collapse` it is kept instead, and the
    catches are cut to what is there, as in a projection.
    """
    target, rng = ModelTarget.untuned(resolve(model, stock)), np.random.default_rng(seed)
    found = survivors(target, rng, 1, cut=collapse)
    prior, drawn = _named(target, found.path, rng)
    truth, log_index = prior.isel(chain=0, draw=0, drop=True), drawn.isel(chain=0, draw=0)
    stock = target.problem.stock
    index = np.full((stock.sizes["series"], stock.sizes["year"]), np.nan)
    row = np.array([stock.index_names.index(name) for name in log_index["series"].values], dtype=int)
    index[row, log_index["year"].values - stock.first_year] = np.exp(log_index.values)
    catch = stock["catch"].values * found.supplied[0, : stock.sizes["year"]]
    simulated = stock.assign(index=(("series", "year"), index), catch=("year", catch))
    return simulated, truth.assign_attrs(share_redrawn=found.share_failed)


def _named(target: ModelTarget, path: Trajectory, rng: np.random.Generator) -> tuple[xr.Dataset, xr.DataArray]:
    with np.errstate(over="ignore", invalid="ignore"):
        return named_draws(target.problem, path, 1), index_draws(target, path, 1, rng).log_index
