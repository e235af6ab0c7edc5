"""A model's indices after its last catch, through the observation equation of its density."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.draws import values_behind
from spmframe.model.equations.observations import expected_indices
from spmframe.model.equations.simulation.future import Outlook
from spmframe.model.equations.simulation.population import Population
from spmframe.model.equations.structure import Cells
from spmframe.model.specification.covariates import Future
from spmframe.model.specification.options import Model
from spmframe.model.specification.problem import Problem, resolve


class Surveys:
    """Each index goes on with its last block's q, and with the standard error and timing of its last value."""

    def __init__(self, model: Model, stock: Stock, draws: xr.Dataset, covariates: Future) -> None:
        problem, flat = resolve(model, stock), _flattened(draws)
        equations = Equations.of(problem)
        self._values = values_behind(equations, flat)[0]
        self._expected = _over_two_years(equations).rowwise(expected_indices)
        self._rows = [
            max(at for at, row in enumerate(problem.rows) if row.series == name) for name in stock.index_names
        ]
        used = np.array(equations.structure.row_observer)[self._rows]
        self._observers = [(equations.structure.observers[at], np.flatnonzero(used == at)) for at in np.unique(used)]
        self._given = [observer.by_draw(self._values.scalars) for observer, _ in self._observers]
        parameters = self._values.scalars | {name: flat[name].values for name in _labelled(problem)}
        paths = self._values.q_drift[..., : stock.sizes["year"]]
        self._drifts = [
            _Drift(problem, name, paths[:, at], parameters, covariates) for at, name in enumerate(problem.drifting)
        ]

    def expected(
        self, before: Population, after: Population, catch: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The location and the sd of ln I, by draw and index, in the year that led from `before` to `after`."""
        capacity = np.column_stack([each.K / each.parameters["K"] for each in (before, after)])
        drift = np.zeros((catch.size, len(self._drifts), 2))
        for at, each in enumerate(self._drifts):
            drift[:, at, 0] = each.advance(rng)
        values = self._values._replace(catch=np.column_stack([catch, catch]), factors={"K": capacity}, q_drift=drift)
        location, sd, _ = self._expected(values, np.log(np.column_stack([before.depletion, after.depletion])))
        return location[:, self._rows, 0], sd[:, self._rows, 0]

    def draw(self, location: np.ndarray, sd: np.ndarray, rngs: Sequence[np.random.Generator]) -> np.ndarray:
        log_index = np.empty_like(location)
        for (observer, own), given in zip(self._observers, self._given, strict=True):
            log_index[:, own] = observer.draw_each(rngs, location[:, own], sd[:, own], given)
        return np.exp(log_index)


class _Drift:
    """The ln factor on one index's q. Results keep only its total, of which one part may have noise or memory."""

    def __init__(
        self, problem: Problem, name: str, path: np.ndarray, parameters: Mapping[str, np.ndarray], covariates: Future
    ) -> None:
        stock, own = problem.stock, [each for each in problem.components.paths if name in each.indices]
        moving = [each for each in own if each.variation.noises or each.variation.memory]
        if len(moving) > 1:
            names = " and ".join(each.variation.name for each in moving)
            raise InputError(f"{names} both wander on the q of '{name}', and cannot be told apart later. Keep one.")
        self._moving = Outlook(problem.model, stock, moving, covariates)
        self._set = Outlook(problem.model, stock, [each for each in own if each not in moving], covariates)
        self._parameters, self._year, self._size = parameters, stock.last_year + 1, len(path)
        present = np.any([row.present for row in problem.rows if row.series == name], axis=0)
        at_first = zip(
            self._set.varying, self._set_parts(self._set, stock.first_year + int(present.argmax())), strict=True
        )
        self._anchor = sum(value for each, value in at_first if each.variation.anchored)
        # The draws' own path was made without any covariates of the future.
        as_fitted = dataclasses.replace(self._set, covariates={})
        years = np.maximum(
            self._year - np.arange(max([1, *(each.variation.memory for each in moving)])), stock.first_year
        )
        self._past = np.column_stack(
            [path[:, year - stock.first_year] - self._set_total(as_fitted, year) for year in years]
        )

    def advance(self, rng: np.random.Generator) -> np.ndarray:
        """This year's value. Next year's is drawn with it."""
        now = self._past[:, 0] + self._set_total(self._set, self._year)
        self._year += 1
        if self._moving.varying:
            noise = rng.standard_normal((max(self._moving.noises, 1), self._size))
            (value,) = self._moving.log_factors(self._year, noise, [self._past], self._parameters)
            self._past = np.column_stack([value, self._past[:, :-1]])
        return now

    def _set_total(self, outlook: Outlook, year: int) -> np.ndarray:
        return sum(self._set_parts(outlook, year), np.zeros(self._size)) - self._anchor

    def _set_parts(self, outlook: Outlook, year: int) -> list[np.ndarray]:
        nothing = np.zeros((self._size, 0))
        return outlook.log_factors(year, nothing.T, [nothing] * len(outlook.varying), self._parameters)


def _over_two_years(equations: Equations) -> Equations:
    """With cells for one year and the next, which are like the last value of each row's index."""
    rows, cells = equations.problem.rows, equations.data.cells

    def last_value(series: str) -> tuple[int, int]:
        own = [
            (year, at) for at, row in enumerate(rows) if row.series == series for year in np.flatnonzero(row.present)
        ]
        year, at = max(own, default=(0, 0))
        return at, int(year)

    places = tuple(np.transpose([last_value(row.series) for row in rows]))
    variance, timing = (each[places][:, None].repeat(2, axis=1) for each in (cells.known_variance, cells.timing))
    cells = Cells(log_index=0 * timing, seen=0 * timing, known_variance=variance, timing=timing)
    return dataclasses.replace(equations, data=equations.data._replace(cells=cells))


def _flattened(draws: xr.Dataset) -> xr.Dataset:
    """With chain and draw as one dimension."""
    return xr.Dataset(
        {
            name: (("draw", *each.dims[2:]), each.values.reshape(-1, *each.shape[2:]))
            for name, each in draws.data_vars.variables.items()
        }
    )


def _labelled(problem: Problem) -> list[str]:
    return [name for each in problem.components.paths for name, declared in each.parameters.items() if declared.labels]
