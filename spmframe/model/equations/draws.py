"""Trajectories and index values under their names, as xarray Datasets with the dimensions chain and draw."""

from typing import Any

import numpy as np
import xarray as xr

from spmframe.compiling.trees import mapped
from spmframe.data.stock import coordinates, variable
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.observations import expected_indices
from spmframe.model.equations.trajectory import Trajectory
from spmframe.model.equations.values import Values
from spmframe.model.specification.problem import Problem
from spmframe.model.specification.variations import FACTOR_NAMES, path_names

CHUNK = 128
# In continuous time, current status is not that of a 1 January, and has names of its own that begin with this.
CURRENT = "current_"
# By draw and observation: the mean and sd of ln I, its log-likelihood, and a new value.
INDEX_FIELDS = ("location", "sd", "log_likelihood", "log_index")


def named_draws(problem: Problem, path: Trajectory, chains: int) -> xr.Dataset:
    """Parameters, reference points and trajectories. What needs a catch is NaN in the year after the last."""
    named = {name: each for name, each in path.values.scalars.items() if name != "production_limit"}
    variables: dict[str, tuple[tuple[str, ...], np.ndarray]] = {name: ((), each) for name, each in named.items()}
    variables |= {name: (("year",), each) for name, each in _by_year(problem, path).items()}
    coords: dict[str, Any] = {"year": problem.stock.years}
    declared = problem.components.parameters
    for name, dim, each, slot_names in (
        ("q", "q_block", path.values.q, ("q",)),
        (
            "observation_sd",
            "variance_group",
            np.sqrt(path.values.observation_variance),
            ("observation_sd", "observation_variance"),
        ),
        *(
            (name, declared[name].dimension or f"{name}_part", each, (name,))
            for name, each in path.values.labelled.items()
        ),
    ):
        if labels := [slot.label for slot in problem.slots if slot.name in slot_names]:
            variables[name], coords[dim] = ((dim,), each), labels
    if drifting := problem.drifting:
        factor = np.exp(path.values.q_drift[..., : len(coords["year"])])
        variables["q_drift"], coords["drifting"] = (("drifting", "year"), factor), drifting
    shape = (chains, len(path.free) // chains)
    # A view of the path would keep all of it in memory.
    return xr.Dataset(
        {
            name: variable(("chain", "draw", *dims), np.require(each, requirements="O").reshape(shape + each.shape[1:]))
            for name, (dims, each) in variables.items()
        },
        coordinates(**{dim: np.asarray(each) for dim, each in (coords | draw_coords(*shape)).items()}),
    )


def draw_coords(chains: int, draws: int) -> dict[str, np.ndarray]:
    return {"chain": np.arange(chains), "draw": np.arange(draws)}


def _by_year(problem: Problem, path: Trajectory) -> dict[str, np.ndarray]:
    years, components = slice(problem.stock.sizes["year"]), problem.components
    named = {name: each[:, None] for name, each in path.values.scalars.items()}
    factors = {name: each[:, years] for name, each in path.values.factors.items()}
    fished = np.append(np.ones(years.stop - 1), np.nan)
    found = status(path, years)
    found |= {name: fished * found[name] for name in ("H", "H_Hmsy")}
    if components.process.noises:
        found["process_deviation"] = path.deviation[:, years]
    if components.varies("catch"):
        found["catch"] = fished * path.values.catch[:, years]
    found |= {title: factors[quantity] for quantity, title in FACTOR_NAMES.items() if quantity in factors}
    for title, each in zip(path_names(components.paths), path.values.paths, strict=True):
        found |= {title: np.exp(each[:, 0, years])} if title and title not in found else {}
    moved: dict[str, np.ndarray] = {name: factors[name] for name in ("Hmsy", "Bmsy") if name in factors}
    if moved:
        moved = {"MSY": factors.get("Hmsy", 1.0) * factors.get("Bmsy", 1.0)} | moved
    moved |= {"K": moved["Bmsy"]} if "Bmsy" in moved else {}
    return found | {f"{name}_by_year": named[name] * each for name, each in moved.items()}


def status(path: Trajectory, years: slice) -> dict[str, np.ndarray]:
    """By draw and year. Depletion is against the year's own K, and the ratios against its own reference points."""
    named = {name: path.values.scalars[name][:, None] for name in ("K", "Bmsy_K", "Hmsy")}
    factors = {name: each[:, years] for name, each in path.values.factors.items()}
    depletion = np.exp(path.log_depletion[:, years])
    of_stated_k = depletion * factors.get("K", 1.0)
    harvest_rate = path.harvested[:, years] / (named["K"] * of_stated_k)
    return {
        "depletion": depletion,
        "B": named["K"] * of_stated_k,
        "B_Bmsy": of_stated_k / (named["Bmsy_K"] * factors.get("Bmsy", 1.0)),
        "H": harvest_rate,
        "H_Hmsy": harvest_rate / (named["Hmsy"] * factors.get("Hmsy", 1.0)),
    }


def current_status(problem: Problem, path: Trajectory) -> dict[str, np.ndarray]:
    found = status(path, slice(len(problem.stock.catches) - 1, len(problem.stock.catches)))
    return {name: found[name][:, 0] for name in ("depletion", "B_Bmsy", "H_Hmsy")}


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


def named_indices(observed: xr.Dataset, values: list[np.ndarray], shape: tuple[int, ...]) -> xr.Dataset:
    """`index_values` with the labels of the `observations`, and chain and draw of this shape. There may be none."""
    dims, cells = ("chain", "draw", "observation"), observed.variables["log_index"].size
    variables = {name: (dims, each.reshape(*shape, cells)) for name, each in zip(INDEX_FIELDS, values, strict=False)}
    return xr.Dataset(variables, {name: observed.variables[name] for name in observed.coords} | draw_coords(*shape))


def index_values(
    equations: Equations,
    values: Values,
    log_depletion: np.ndarray,
    rng: np.random.Generator | list[np.random.Generator],
) -> list[np.ndarray]:
    """Each of INDEX_FIELDS, by row of `values` and observation. There is one generator, or one for each row."""
    row, column = _cells(equations.problem)
    expected, total = equations.rowwise(expected_indices), len(log_depletion)
    found = np.empty((3, total, len(row)))
    # The program returns every cell of every row, most of them empty, so it is given a chunk at a time.
    for first in range(0, total if len(row) else 0, CHUNK):
        chunk = slice(first, first + CHUNK)
        inputs = mapped(lambda each, chunk=chunk: each[chunk], (values, log_depletion))
        found[:, chunk] = [each[:, row, column] for each in expected(*inputs)]
    parameters = {name: each[:, None] for name, each in values.scalars.items()}
    new, observed_by = np.empty_like(found[0]), np.array(equations.structure.row_observer, dtype=int)[row]
    for number in dict.fromkeys(observed_by.tolist()):
        observer, own = equations.structure.observers[number], observed_by == number
        if isinstance(rng, list):
            new[:, own] = observer.draw_each(rng, found[0][:, own], found[1][:, own], observer.by_draw(values.scalars))
        else:
            new[:, own] = observer.draw(rng, found[0][:, own], found[1][:, own], parameters)
    return [*found, new]


def values_behind(equations: Equations, draws: xr.Dataset) -> tuple[Values, np.ndarray]:
    """What the observation equation needs, from named draws along one first dimension: the inverse of `named_draws`."""
    count = len(draws["K"])

    def by_year(name: str, otherwise: np.ndarray) -> np.ndarray:
        values = draws[name].values if name in draws else np.broadcast_to(otherwise, (count, *otherwise.shape))
        padding = [(0, 0)] * (values.ndim - 1) + [(0, equations.structure.n_years - values.shape[-1])]
        return np.pad(np.nan_to_num(values, nan=1.0), padding, constant_values=1.0)

    years, title = draws.sizes["year"], FACTOR_NAMES["K"]
    values = Values(
        scalars={str(name): each.values for name, each in draws.items() if each.ndim == 1},
        q=draws["q"].values,
        observation_variance=draws["observation_sd"].values ** 2,
        labelled={},
        paths=(),
        catch=by_year("catch", equations.problem.stock.catches),
        factors={"K": by_year(title, np.ones(years))} if title in draws else {},
        q_drift=np.log(by_year("q_drift", np.ones((0, years)))),
    )
    return values, np.log(by_year("depletion", np.ones(years)))


def _cells(problem: Problem) -> tuple[np.ndarray, ...]:
    present = np.array([row.present for row in problem.rows], dtype=bool)
    return np.nonzero(present.reshape(-1, problem.stock.sizes["year"]))
