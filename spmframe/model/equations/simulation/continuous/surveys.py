"""The data of a year after the last catch in continuous time, through the observation equations of the density."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from spmframe.compiling.rowwise import Rowwise
from spmframe.data.stock import Stock
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.equations.continuous.density import series_sd, series_term
from spmframe.model.equations.continuous.structure import FineStructure, Readings
from spmframe.model.equations.simulation.continuous.population import FinePopulation
from spmframe.model.equations.values import Values
from spmframe.model.specification.options import Model
from spmframe.model.specification.problem import resolve
from spmframe.numerics import Array


class FineSurveys:
    """Each index goes on with its last block's q, and with the error and the time of year of its last value.

    Effort is that of the whole year. Catches are reported for parts of the year as long as the last one.
    """

    def __init__(self, model: Model, stock: Stock, draws: xr.Dataset) -> None:
        equations = FineEquations.of(resolve(model, stock))
        cells, catches, structure = equations.fine.cells, equations.fine.catches, equations.structure
        self._steps, self._count = round(1 / equations.fine.grid.step), len(stock.index_names)
        parts = int(np.clip(round(1 / catches.duration[-1]), 1, self._steps))
        self._ends, self._factor = np.arange(1, parts + 1) * self._steps // parts - 1, catches.factor[-1]
        self._columns = [at for at, name in enumerate(stock.index_names) if name in cells.series]
        last = np.array([np.flatnonzero(cells.series == stock.index_names[at])[-1] for at in self._columns], dtype=int)
        self._is_effort, none = cells.is_effort[last], np.zeros(last.size)
        nearest = np.ceil(cells.time[last] % 1 * self._steps - 0.5 - 1e-9).astype(int)
        known = cells.se[last] ** 2 + (model.min_se or 0.0) ** 2
        readings = Readings(nearest, none, 1 + none, cells.factor[last], known, cells.row[last])
        self._expected = Rowwise(_expected, structure, structure.identity, readings)
        used = np.array(structure.parameters.row_observer, dtype=int)[readings.row]
        self._observers = [(structure.parameters.observers[at], used == at) for at in np.unique(used)]
        names = ("q", "observation_sd") if last.size else ()
        self._of_indices = [draws[name].values.reshape(draws["K"].size, -1) for name in names]

    def reported(self, after: FinePopulation, taken: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The sum of the parts of the year that led to `after`, each with an error of its own."""
        parts = np.diff(after.course.catch[:, self._ends], axis=1, prepend=0.0)
        errors = self._factor * after.parameters["catch_sd"] * rng.standard_normal(parts.shape[::-1])
        total = parts.sum(axis=1)
        return taken * np.sum(parts * np.exp(errors.T), axis=1) / np.where(total > 0, total, 1.0)

    def indices(self, before: FinePopulation, after: FinePopulation, rngs: Sequence[np.random.Generator]) -> np.ndarray:
        """By draw and index. One that never had a value is NaN."""
        found = np.full((before.depletion.size, self._count), np.nan)
        if not self._columns:
            return found
        (q, sd), scalars = self._of_indices, dict(before.parameters)
        values = Values(scalars, {}, q, sd**2, (), {}, None, None)
        path = np.column_stack([np.log(before.depletion), after.course.log_depletion])
        of_index, of_effort, sd = self._expected(values, path, after.last_F)
        location = np.where(self._is_effort, of_effort, of_index)
        for observer, own in self._observers:
            location[:, own] = observer.draw_each(rngs, location[:, own], sd[:, own], observer.by_draw(scalars))
        found[:, self._columns] = np.exp(location)
        return found


def _expected(structure: FineStructure, readings: Readings, values: Values, path: Array, rate: Array) -> Any:
    """The location of each series if it is an index, and if it is effort; and its sd."""
    index, effort = (series_term(structure, kind, readings, values) for kind in ("index", "effort"))
    return index.location(path[readings.at]), effort.location(rate), series_sd(structure, "index", readings, values)
