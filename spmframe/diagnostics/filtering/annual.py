"""The filter's pass through a stock's index values, in the order of time."""

from typing import NamedTuple

import numpy as np

from spmframe.diagnostics.filtering.ordering import directions
from spmframe.diagnostics.filtering.particles import Particles
from spmframe.diagnostics.filtering.quantiles import Quantiles
from spmframe.diagnostics.filtering.window import values_of
from spmframe.errors import InputError
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.observations import variances
from spmframe.model.equations.structure import Data, Structure
from spmframe.model.equations.values import Values
from spmframe.numerics import Array


class CollapseError(InputError):
    """At these parameters, no stock supplies the catches."""


class Residual(NamedTuple):
    series: str
    time: float
    observed: float
    residual: float


def annual_residuals(equations: Equations, free: np.ndarray, rng: np.random.Generator) -> list[Residual]:
    """At these values of the free parameters, for each index value after the first year, by series and time."""
    problem, structure, cells = equations.problem, equations.structure, equations.data.cells
    run, first_year = equations.rowwise(_values), problem.stock.first_year
    values, variance = run(free[None], np.zeros((1, sum(structure.latent_sizes[1:]))))
    scalars = {name: each[0] for name, each in values.scalars.items()}
    quantiles = [Quantiles(observer, scalars) for observer in structure.observers]
    by_year = directions(structure, lambda noise: run(np.tile(free, (len(noise), 1)), noise)[0])
    particles, reached, found = Particles(equations, free, by_year, rng), -1, []
    for time, row, year in sorted((y + cells.timing[r, y], r, y) for r, y in np.argwhere(cells.seen > 0).tolist()):
        # A value taken within a year depends on the next year's state too.
        while reached < time:
            if not particles.advance():
                raise CollapseError(
                    f"At the fit's central parameters, no stock supplies the catch of {first_year + reached}, so there "
                    "are no one-step-ahead residuals. Check that the fit converged, or use diagnostics.residuals(fit)."
                )
            reached += 1
        levels, log_index = particles.observe(row, year), cells.log_index[row, year]
        if year > 0:
            residual = quantiles[structure.row_observer[row]](log_index, np.sqrt(variance[0, row, year]), levels)
            found.append(Residual(problem.rows[row].series, first_year + time, np.exp(log_index), residual))
    return sorted(found, key=lambda each: problem.stock.index_names.index(each.series))


def _values(structure: Structure, data: Data, free: Array, noise: Array) -> tuple[Values, Array]:
    values = values_of(structure, data, free, noise)
    return values, variances(structure, data, values)
