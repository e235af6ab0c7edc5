"""Drawing from the model itself, through the same equations as its density."""

import dataclasses

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.draws import index_values, named_draws, named_indices, observations
from spmframe.model.equations.simulation.survival import survivors
from spmframe.model.equations.trajectory import Fishing, Trajectory
from spmframe.model.specification.options import Model
from spmframe.model.specification.problem import resolve


def prior_predictive(stock: Stock, model: Model, *, draws: int = 1000, seed: int = 1) -> xr.DataTree:
    """Draws from the priors given the catches (the group `prior`), and of the indices that follow (`prior_predictive`).

    The stock gives the catches, the standard errors and the years with a value. A stock that could not supply those
    catches is drawn again, parameters included: the attribute `share_redrawn` says how many were.
    """
    if draws < 1:
        raise InputError(f"draws is {draws}. Ask for at least 1.")
    equations, rng = Equations.of(resolve(model, stock)), np.random.default_rng(seed)
    found = survivors(equations, rng, draws)
    prior, log_index = _named(equations, found.path, rng)
    tree = xr.DataTree.from_dict({"prior": prior, "prior_predictive": log_index.to_dataset(name="log_index")})
    tree.attrs = {"share_redrawn": found.share_failed}
    return tree


def simulate_stock(
    stock: Stock, model: Model, *, seed: int = 1, collapse: bool = False, rates: ArrayLike | None = None
) -> tuple[Stock, xr.Dataset]:
    """A stock with these catches and gaps, and indices drawn from the model; and the truth behind it.

    Fix a parameter in the model's priors to choose its true value. A stock that could not supply the catches is drawn
    again: the truth's attribute `share_redrawn` is the chance of that. With `collapse` it is kept instead, and the
    catches are cut to what is there, as in a projection. `rates` gives H / Hmsy in each catch year, in place of the
    catches, which are then cut likewise.
    """
    equations, rng = Equations.of(resolve(model, stock)), np.random.default_rng(seed)
    fishing = Fishing.BY_RATE if rates is not None else Fishing.CUT if collapse else Fishing.IN_FULL
    found = survivors(equations if rates is None else _by_rate(equations, rates), rng, 1, fishing)
    prior, drawn = _named(equations, found.path, rng)
    truth, log_index = prior.isel(chain=0, draw=0, drop=True), drawn.isel(chain=0, draw=0)
    stock = equations.problem.stock
    index = np.full((stock.sizes["series"], stock.sizes["year"]), np.nan)
    names = stock.index_names
    row = np.array([names.index(name) for name in log_index["series"].values], dtype=int)
    index[row, log_index["year"].values - stock.first_year] = np.exp(log_index.values)
    catch = np.append(found.reported[0, : stock.catches.size], np.nan)
    simulated = stock.assign(index=(("series", "year"), index), catch=("year", catch))
    return simulated, truth.assign_attrs(share_redrawn=found.share_failed)


def _by_rate(equations: Equations, given: ArrayLike) -> Equations:
    """With the rates where the data have the catches."""
    rates, count, data = np.asarray(given, dtype=float), equations.problem.stock.catches.size, equations.data
    if rates.shape != (count,) or not np.all((rates >= 0) & (rates < np.inf)):
        raise InputError(f"rates is {given!r}. Give H / Hmsy, 0 or more, for each of the {count} catch years.")
    years = data.years._replace(catch=np.pad(rates, (0, equations.structure.n_years - count)))
    return dataclasses.replace(equations, data=data._replace(years=years))


def _named(equations: Equations, path: Trajectory, rng: np.random.Generator) -> tuple[xr.Dataset, xr.DataArray]:
    with np.errstate(over="ignore", invalid="ignore"):
        values = index_values(equations, path.values, path.log_depletion, rng)
        indices = named_indices(observations(equations.problem), values, (1, len(path.free)))
        return named_draws(equations.problem, path, 1), indices["log_index"]
