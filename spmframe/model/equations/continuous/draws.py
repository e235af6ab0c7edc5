"""Paths and index values under their names, as xarray Datasets with the dimensions chain and draw."""

import numpy as np
import xarray as xr

from spmframe.data.stock import coordinates, variable
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.equations.continuous.trajectory import Path
from spmframe.model.equations.draws import CURRENT, draw_coords
from spmframe.model.specification.options import sd_name
from spmframe.model.specification.problem import Problem

DIMENSIONS = {"q": "q_block", "observation_sd": "variance_group", "season": "quarter"}
OF_A_WHOLE_YEAR = ("H", "H_Hmsy", "catch")
STATUS = ("depletion", "B_Bmsy", "H_Hmsy")


def named_draws(equations: FineEquations, path: Path, chains: int) -> xr.Dataset:
    """Biomass and `F` are those on 1 January. H is the year's mean F, and like its catch is NaN after the last year."""
    problem, years = equations.problem, equations.problem.stock.years
    fished, coords = np.append(np.ones(years.size - 1), np.nan), {"year": years}
    variables: dict[str, tuple[tuple[str, ...], np.ndarray]] = {
        name: ((), each) for name, each in _scalars(path).items()
    }
    for name, each in path.by_year.items():
        variables[name] = ("year",), each[:, : years.size] * (fished if name in OF_A_WHOLE_YEAR else 1.0)
    for name, dim in DIMENSIONS.items():
        if labels := _labels(problem, name):
            variables[name], coords[dim] = ((dim,), path.labelled[name]), np.array(labels)
    shape = (chains, len(path.free) // chains)
    return xr.Dataset(
        {
            name: variable(("chain", "draw", *dims), np.array(each).reshape(shape + each.shape[1:]))
            for name, (dims, each) in variables.items()
        },
        coordinates(**coords | draw_coords(*shape)),
        {"current_time": equations.fine.grid.start + equations.fine.last * equations.fine.grid.step},
    )


def by_title(problem: Problem, path: Path) -> dict[str, np.ndarray]:
    """Each single number that a fit reports, under its title in the summary."""
    titles = {CURRENT + name: name for name in STATUS}
    found = {titles.get(name, name): each for name, each in _scalars(path).items() if name != "process_variance"}
    for name in DIMENSIONS:
        found |= {f"{name}[{label}]": path.labelled[name][:, at] for at, label in enumerate(_labels(problem, name))}
    return found


def on_grid(path: Path) -> dict[str, np.ndarray]:
    """By point. H is F at that instant, and F has the season averaged out."""
    named, found = {name: path.scalars[name][:, None] for name in ("K", "Bmsy", "Hmsy")}, dict(path.by_point)
    found["B"] = named["K"] * found["depletion"]
    return found | {"B_Bmsy": found["B"] / named["Bmsy"], "F_Fmsy": found["F"] / named["Hmsy"]}


def observations(equations: FineEquations) -> xr.Dataset:
    """One entry for each value of an index or an effort. `log_index` is NaN where the value is hidden."""
    cells, blocks = equations.fine.cells, np.array([row.q_group.label for row in equations.problem.rows], dtype=str)
    fields = {"log_index": np.where(cells.seen, cells.log_value, np.nan), "se": cells.se, "timing": cells.time % 1}
    labels = {"series": cells.series, "year": cells.year, "q_block": blocks[cells.row], "time": cells.time}
    return xr.Dataset(*({name: ("observation", each) for name, each in part.items()} for part in (fields, labels)))


def index_values(equations: FineEquations, path: Path, rng: np.random.Generator) -> list[np.ndarray]:
    """Each of INDEX_FIELDS, by draw and observation."""
    cells, layout = equations.fine.cells, equations.structure.parameters
    location, sd, log_likelihood, new = np.empty((4, len(path.free), cells.row.size))
    for kind, own in (("index", ~cells.is_effort), ("effort", cells.is_effort)):
        if count := int(own.sum()):
            location[:, own], sd[:, own] = np.log(path.fitted[kind][:, :count]), path.sd[kind][:, :count]
    named = {name: each[:, None] for name, each in path.scalars.items()}
    for number, observer in enumerate(layout.observers):
        if (own := np.array(layout.row_observer, dtype=int)[cells.row] == number).any():
            log_likelihood[:, own] = observer.log_density(cells.log_value[own], location[:, own], sd[:, own], named)
            new[:, own] = observer.draw(rng, location[:, own], sd[:, own], named)
    return [location, sd, log_likelihood, new]


def _scalars(path: Path) -> dict[str, np.ndarray]:
    return {name: each for name, each in path.scalars.items() if name != "production_limit"}


def _labels(problem: Problem, name: str) -> list[str]:
    return [str(slot.label) for slot in problem.slots if sd_name(slot.name) == name]
