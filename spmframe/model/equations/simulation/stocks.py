"""Drawing from the model itself, through the same equations as its density."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spmframe.compiling.trees import mapped
from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.draws import index_values, named_draws, named_indices, observations
from spmframe.model.equations.simulation.continuous import stocks as continuous
from spmframe.model.equations.simulation.survival import one_survivor, survivors
from spmframe.model.equations.trajectory import Fishing, Trajectory
from spmframe.model.specification.options import Model
from spmframe.model.specification.problem import Problem, resolve


def prior_predictive(stock: Stock, model: Model, *, draws: int = 1000, seed: int = 1) -> xr.DataTree:
    """Draws from the priors given the catches (the group `prior`), and of the indices that follow (`prior_predictive`).

    The stock gives the catches, the standard errors and the years with a value. A stock that could not supply those
    catches is drawn again, parameters included: the attribute `share_redrawn` says how many were.

    In continuous time nothing is given: F follows its random walk, and `log_catch` is drawn with the indices.
    """
    if draws < 1:
        raise InputError(f"draws is {draws}. Ask for at least 1.")
    problem, rng = resolve(model, stock), np.random.default_rng(seed)
    if problem.continuous:
        return continuous.prior_predictive(problem, rng, draws)
    equations = Equations.of(problem)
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

    In continuous time the stock gives only the times of its observations, and any closures. F follows `rates`, or else
    its random walk from initial_F, and the catches are drawn too. Only a stock whose numbers overflow is drawn again.
    """
    problem, rng = resolve(model, stock), np.random.default_rng(seed)
    if problem.continuous:
        return continuous.simulate_stock(problem, rng, collapse, _rates(problem, rates))
    equations = Equations.of(problem)
    fished, fishing = _fished(equations, collapse, rates)
    found = survivors(fished, rng, 1, fishing)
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


def simulate_histories(
    stock: Stock, model: Model, seeds: Sequence[int], *, collapse: bool = False, rates: ArrayLike | None = None
) -> tuple[xr.Dataset, np.ndarray, np.ndarray]:
    """What `simulate_stock` draws, for many seeds in far less time. Each history depends on its own seed alone.

    It gives the truths as the draws of one chain, the reported catches by seed and year, and the indices by seed, index
    and year.
    """
    problem, rngs = resolve(model, stock), [np.random.default_rng(seed) for seed in seeds]
    if problem.continuous:
        return continuous.simulate_histories(problem, rngs, collapse, _rates(problem, rates))
    equations = Equations.of(problem)
    (fished, fishing), stock = _fished(equations, collapse, rates), equations.problem.stock
    path, reported = mapped(lambda *each: np.concatenate(each), *(one_survivor(fished, rng, fishing) for rng in rngs))
    with np.errstate(over="ignore", invalid="ignore"):
        truths, cells = named_draws(equations.problem, path, 1), observations(equations.problem)
        log_index = index_values(equations, path.values, path.log_depletion, rngs)[-1]
    index = np.full((len(rngs), stock.sizes["series"], stock.sizes["year"]), np.nan)
    rows = np.array([stock.index_names.index(name) for name in cells["series"].values], dtype=int)
    index[:, rows, cells["year"].values - stock.first_year] = np.exp(log_index)
    catch = ("chain", "draw", "year"), path.values.catch[None, :, : stock.sizes["year"]]
    return truths.assign(catch=catch), reported[:, : stock.catches.size], index


def _fished(equations: Equations, collapse: bool, rates: ArrayLike | None) -> tuple[Equations, Fishing]:
    if (checked := _rates(equations.problem, rates)) is not None:
        return _by_rate(equations, checked), Fishing.BY_RATE
    return equations, Fishing.CUT if collapse else Fishing.IN_FULL


def _rates(problem: Problem, given: ArrayLike | None) -> np.ndarray | None:
    if given is None:
        return None
    rates, count = np.asarray(given, dtype=float), problem.stock.catches.size
    if rates.shape != (count,) or not np.all((rates >= 0) & (rates < np.inf)):
        raise InputError(f"rates is {given!r}. Give H / Hmsy, 0 or more, for each of the {count} catch years.")
    return rates


def _by_rate(equations: Equations, rates: np.ndarray) -> Equations:
    """With the rates where the data have the catches."""
    data = equations.data
    years = data.years._replace(catch=np.pad(rates, (0, equations.structure.n_years - rates.size)))
    return dataclasses.replace(equations, data=data._replace(years=years))


def _named(equations: Equations, path: Trajectory, rng: np.random.Generator) -> tuple[xr.Dataset, xr.DataArray]:
    with np.errstate(over="ignore", invalid="ignore"):
        values = index_values(equations, path.values, path.log_depletion, rng)
        indices = named_indices(observations(equations.problem), values, (1, len(path.free)))
        return named_draws(equations.problem, path, 1), indices["log_index"]
