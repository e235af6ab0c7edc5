"""What a stock's components remember in a given year, recovered from named draws."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from spmframe.compiling.rowwise import Rowwise
from spmframe.errors import InputError
from spmframe.model.equations.callers import Curve
from spmframe.model.equations.simulation.future import Outlook
from spmframe.model.equations.step import State
from spmframe.model.equations.trajectory import remembered
from spmframe.model.specification.defaults import completed
from spmframe.model.specification.variations import FACTOR_NAMES, path_names, variations
from spmframe.numerics import Array, jax


class Memory(NamedTuple):
    """By draw. `paths` has each variation's ln factor in this year and its `memory` of years before."""

    state: State
    paths: list[np.ndarray]
    labelled: dict[str, np.ndarray]

    @classmethod
    def of(cls, outlook: Outlook, draws: xr.Dataset, scalars: Mapping[str, np.ndarray], year: int) -> "Memory":
        at, laws = year - outlook.stock.first_year, outlook.laws
        deviations = np.pad(by_year(draws, "process_deviation", 0.0), ((0, 0), (laws.process.memory, 0)))
        state = _earlier_years(outlook, draws, scalars, at) if laws.curve.memory else State(deviations[:, 0])
        state = state._replace(deviations=tuple(deviations[:, at + laws.process.memory : at : -1].T))
        paths = [
            np.log(by_year(draws, str(title), 1.0)[:, np.maximum(at - np.arange(factor.memory + 1), 0)])
            for title, factor in zip(path_names(outlook.varying), laws.factors, strict=True)
        ]
        every = variations(completed(outlook.model, outlook.stock), outlook.stock)
        names = [name for each in every for name, parameter in each.parameters.items() if parameter.labels]
        return cls(state, paths, {name: draws[name].values.reshape(len(deviations), -1) for name in names})

    @classmethod
    def blank(cls, outlook: Outlook, size: int) -> "Memory":
        laws = outlook.laws
        if laws.curve.memory or laws.process.memory > 1:
            raise InputError("This model remembers earlier years. Make its Population with Population.from_posterior.")
        return cls(State(np.zeros(size)), [np.zeros((size, factor.memory + 1)) for factor in laws.factors], {})

    def rescaled(self, ratio: np.ndarray) -> "Memory":
        """As fractions of another K."""
        depletions, catches = (tuple(ratio * each for each in part) for part in self.state[2:])
        return self._replace(state=self.state._replace(depletions=depletions, catches=catches))

    def pushed(self, values: list[np.ndarray]) -> list[np.ndarray]:
        """The paths a year later."""
        return [np.column_stack([new, path[:, :-1]]) for new, path in zip(values, self.paths, strict=True)]


def scalars_of(draws: xr.Dataset) -> dict[str, np.ndarray]:
    variables = draws.data_vars.variables.items()
    return {str(name): each.values.ravel() for name, each in variables if set(each.dims) <= {"chain", "draw"}}


def by_year(draws: xr.Dataset, name: str, otherwise: float | np.ndarray) -> np.ndarray:
    """As (draw, year)."""
    variables = draws.variables
    values = variables[name].values if name in variables else np.broadcast_to(otherwise, variables["depletion"].shape)
    return values.reshape(-1, draws.sizes["year"])


def _earlier_years(outlook: Outlook, draws: xr.Dataset, scalars: Mapping[str, np.ndarray], at: int) -> State:
    years = {quantity: by_year(draws, title, 1.0) for quantity, title in FACTOR_NAMES.items()}
    catch = by_year(draws, "catch", outlook.stock["catch"].values) / (scalars["K"][:, None] * years["K"])
    run = Rowwise(_state, outlook.laws.curve, outlook.laws.curve.identity, np.array(at))
    return run(years, np.log(by_year(draws, "depletion", 1.0)), catch, dict(scalars))


def _state(curve: Curve, at: Array, *draw: Array) -> State:
    return jax.tree.map(lambda each: each[at], remembered(curve, *draw))
