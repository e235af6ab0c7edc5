"""Trajectories and index values under their names, as xarray Datasets with the dimensions chain and draw."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.equations import density
from spmframe.model.equations.assembly import drifting_series
from spmframe.model.equations.density import Trajectory
from spmframe.model.equations.values import Values
from spmframe.model.specification.problem import Problem
from spmframe.numerics import jax

CHUNK = 128


class IndexDraws(NamedTuple):
    """By draw and observation: the mean and sd of ln I, its log-likelihood, and a new value."""

    location: xr.DataArray
    sd: xr.DataArray
    log_likelihood: xr.DataArray
    log_index: xr.DataArray


def named_draws(problem: Problem, path: Trajectory, chains: int) -> xr.Dataset:
    """Parameters, reference points and trajectories. What needs a catch is NaN in the year after the last."""
    named = {name: each for name, each in path.values.scalars.items() if name != "production_limit"}
    variables: dict[str, tuple[tuple[str, ...], np.ndarray]] = {name: ((), each) for name, each in named.items()}
    variables |= {name: (("year",), each) for name, each in _by_year(problem, path).items()}
    coords: dict[str, Any] = {"year": problem.stock["year"].values}
    for name, dim, each, slot_names in (
        ("q", "q_block", path.values.q, ("q",)),
        (
            "observation_sd",
            "variance_group",
            np.sqrt(path.values.observation_variance),
            ("observation_sd", "observation_variance"),
        ),
        ("regime_productivity", "regime", path.values.regime_productivity, ("regime_productivity",)),
    ):
        if labels := [slot.label for slot in problem.slots if slot.name in slot_names]:
            variables[name], coords[dim] = ((dim,), each), labels
    if drifting := drifting_series(problem):
        factor = np.exp(path.values.q_drift[..., : len(coords["year"])])
        variables["q_drift"], coords["drifting"] = (("drifting", "year"), factor), drifting
    shape = (chains, len(path.free) // chains)
    return xr.Dataset(
        {
            name: (("chain", "draw", *dims), each.reshape(shape + each.shape[1:]))
            for name, (dims, each) in variables.items()
        },
        coords | draw_coords(*shape),
    )


def draw_coords(chains: int, draws: int) -> dict[str, np.ndarray]:
    return {"chain": np.arange(chains), "draw": np.arange(draws)}


def _by_year(problem: Problem, path: Trajectory) -> dict[str, np.ndarray]:
    n_years = problem.stock.sizes["year"]
    named = {name: each[:, None] for name, each in path.values.scalars.items()}
    fished = np.append(np.ones(n_years - 1), np.nan)
    depletion, productivity = np.exp(path.log_depletion[:, :n_years]), path.values.productivity[:, :n_years]
    harvest_rate = fished * path.harvested[:, :n_years] / (named["K"] * depletion)
    found = {
        "depletion": depletion,
        "B": named["K"] * depletion,
        "B_Bmsy": depletion / named["Bmsy_K"],
        "H": harvest_rate,
        "H_Hmsy": harvest_rate / (named["Hmsy"] * productivity),
    }
    if problem.options.process != "none":
        found["process_deviation"] = path.deviation[:, :n_years]
    if problem.catch_sd.any():
        found["catch"] = fished * path.values.catch[:, :n_years]
    if problem.options.productivity != "constant":
        found["productivity"] = productivity
        found |= {f"{name}_by_year": named[name] * productivity for name in ("MSY", "Hmsy")}
    return found


def observations(problem: Problem) -> xr.Dataset:
    """One entry for each index value that the model predicts. `log_index` is NaN where the value is hidden."""
    row, column = _cells(problem)
    rows = [problem.rows[number] for number in row]

    def cells(field: str) -> np.ndarray:
        return np.array([getattr(each, field)[year] for each, year in zip(rows, column, strict=True)], dtype=float)

    labels = {
        "series": np.array([each.series for each in rows], dtype=str),
        "year": problem.stock.first_year + column,
        "q_block": np.array([each.q_group.label for each in rows], dtype=str),
    }
    return xr.Dataset(
        {field: ("observation", cells(field)) for field in ("log_index", "se", "timing")},
        {name: ("observation", each) for name, each in labels.items()},
    )


def index_draws(target: ModelTarget, path: Trajectory, chains: int, rng: np.random.Generator) -> IndexDraws:
    """For each entry of `observations`."""
    found = index_values(target, path.values, path.log_depletion, rng)
    shape = (chains, len(path.free) // chains, found[0].shape[1])
    coords = xr.Dataset(coords=observations(target.problem).coords).assign_coords(draw_coords(*shape[:2])).coords
    return IndexDraws(*(xr.DataArray(each.reshape(shape), coords, ("chain", "draw", "observation")) for each in found))


def index_values(
    target: ModelTarget, values: Values, log_depletion: np.ndarray, rng: np.random.Generator
) -> list[np.ndarray]:
    """The fields of IndexDraws, by row of `values` and observation."""
    row, column = _cells(target.problem)
    expected, total = target.rowwise(density.expected_indices), len(log_depletion)
    found = np.empty((3, total, len(row)))
    # The program returns every cell of every row, most of them empty, so it is given a chunk at a time.
    for first in range(0, total if len(row) else 0, CHUNK):
        chunk = slice(first, first + CHUNK)
        inputs = jax.tree.map(lambda each, chunk=chunk: each[chunk], (values, log_depletion))
        found[:, chunk] = [each[:, row, column] for each in expected(*inputs)]
    parameters = {name: each[:, None] for name, each in values.scalars.items()}
    return [*found, target.problem.observer.draw(rng, found[0], found[1], parameters)]


def values_behind(target: ModelTarget, draws: xr.Dataset) -> tuple[Values, np.ndarray]:
    """What the observation equation needs, from named draws along one first dimension: the inverse of `named_draws`."""
    count = len(draws["K"])

    def by_year(name: str, otherwise: np.ndarray) -> np.ndarray:
        values = draws[name].values if name in draws else np.broadcast_to(otherwise, (count, *otherwise.shape))
        padding = [(0, 0)] * (values.ndim - 1) + [(0, target.structure.n_years - values.shape[-1])]
        return np.pad(np.nan_to_num(values, nan=1.0), padding, constant_values=1.0)

    years, unused = draws.sizes["year"], np.zeros((count, 0))
    values = Values(
        scalars={str(name): each.values for name, each in draws.items() if each.ndim == 1},
        q=draws["q"].values,
        observation_variance=draws["observation_sd"].values ** 2,
        regime_productivity=unused,
        catch=by_year("catch", target.problem.stock.catches),
        productivity=unused,
        q_drift=np.log(by_year("q_drift", np.ones((0, years)))),
    )
    return values, np.log(by_year("depletion", np.ones(years)))


def _cells(problem: Problem) -> tuple[np.ndarray, ...]:
    present = np.array([row.present for row in problem.rows], dtype=bool)
    return np.nonzero(present.reshape(-1, problem.stock.sizes["year"]))
