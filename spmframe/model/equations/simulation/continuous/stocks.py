"""Stocks drawn from the model in continuous time: catches, indices and effort, at a given stock's times."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from spmframe.compiling.trees import mapped
from spmframe.data.records.annual import annual_cells
from spmframe.data.records.arrays import CATCH, SLACK, Cells, Records
from spmframe.data.stock import WHOLE_YEARS, Stock, with_records
from spmframe.errors import InputError
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.equations.continuous.draws import index_values, named_draws, observations
from spmframe.model.equations.continuous.trajectory import Path
from spmframe.model.equations.draws import named_indices
from spmframe.model.equations.simulation.continuous.forward import Forward
from spmframe.model.specification.problem import Problem


def prior_predictive(problem: Problem, rng: np.random.Generator, draws: int) -> xr.DataTree:
    equations = FineEquations.of(problem)
    path, share = Forward(equations, None).draw(rng, draws)
    with np.errstate(all="ignore"):
        indices = named_indices(observations(equations), index_values(equations, path, rng), (1, draws))
    catches = ("chain", "draw", "interval"), _log_catches(equations, path, rng)[None]
    starts = "interval", equations.fine.catches.time
    predicted = indices[["log_index"]].assign(log_catch=catches).assign_coords(interval_start=starts)
    tree = xr.DataTree.from_dict({"prior": named_draws(equations, path, 1), "prior_predictive": predicted})
    tree.attrs = {"share_redrawn": share}
    return tree


def simulate_stock(
    problem: Problem, rng: np.random.Generator, collapse: bool, rates: np.ndarray | None
) -> tuple[Stock, xr.Dataset]:
    truths, (records,), (share,) = _worlds(problem, [rng], collapse, rates)
    stock, cells = problem.stock, _cells(problem.stock, records)
    arrays = cells.catch[:-1], stock.index_names, cells.values, cells.se, cells.timing
    plain = Stock.from_arrays(stock.first_year, *arrays, covariates=stock.covariates).assign_attrs(stock.attrs)
    return with_records(plain, records), truths.isel(chain=0, draw=0, drop=True).assign_attrs(share_redrawn=share)


def simulate_histories(
    problem: Problem, rngs: Sequence[np.random.Generator], collapse: bool, rates: np.ndarray | None
) -> tuple[xr.Dataset, np.ndarray, np.ndarray]:
    truths, records, _ = _worlds(problem, rngs, collapse, rates)
    cells = [_cells(problem.stock, each) for each in records]
    return truths, np.array([each.catch[:-1] for each in cells]), np.array([each.values for each in cells])


def _worlds(
    problem: Problem, rngs: Sequence[np.random.Generator], collapse: bool, rates: np.ndarray | None
) -> tuple[xr.Dataset, list[Records], Sequence[float]]:
    """For each generator: the truth, the observations, and the share of draws that were passed over."""
    if collapse:
        raise InputError("collapse is for given catches. In continuous time they are drawn, from F: remove it.")
    equations, design = FineEquations.of(problem), _design(problem.stock)
    if rates is not None and np.any(design.value == 0):
        raise InputError("rates set F in every year, and the stock has a catch of 0. Make it positive, and its rate 0.")
    forward = Forward(equations, rates)
    paths, shares = zip(*(forward.draw(rng, 1) for rng in rngs), strict=True)
    records = [_observed(equations, design, path, rng) for path, rng in zip(paths, rngs, strict=True)]
    truths = named_draws(equations, mapped(lambda *each: np.concatenate(each), *paths), 1)
    return truths if rates is None else truths.drop_vars("fishing_sd"), records, shares


def _design(stock: Stock) -> Records:
    return Records(
        *(each.to_numpy(str if name in ("kind", "series") else float) for name, each in stock.records.items())
    )


def _observed(equations: FineEquations, design: Records, path: Path, rng: np.random.Generator) -> Records:
    """New values for all but the catches of 0. Where there was no fishing, there is no effort."""
    value, is_catch = design.value.copy(), design.kind == CATCH
    with np.errstate(all="ignore"):
        value[is_catch & (value > 0)] = np.exp(_log_catches(equations, path, rng)[0])
        value[~is_catch] = np.exp(index_values(equations, path, rng)[-1][0])
    return design._replace(value=value).take(is_catch | (value > 0))


def _log_catches(equations: FineEquations, path: Path, rng: np.random.Generator) -> np.ndarray:
    fitted, sd = (each["catch"][:, : equations.fine.catches.time.size] for each in (path.fitted, path.sd))
    return np.log(fitted) + sd * rng.standard_normal(sd.shape)


def _cells(stock: Stock, records: Records) -> Cells:
    """In a stock that was read as whole years, each catch belongs to the year of its start."""
    starts = records._replace(duration=np.minimum(records.duration, SLACK))
    return annual_cells(starts if WHOLE_YEARS in stock.attrs else records, stock.index_names)
