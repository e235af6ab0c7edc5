"""Laying a Problem in continuous time out as a structure and its data."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from spmframe.compiling.rowwise import Rowwise
from spmframe.compiling.trees import mapped
from spmframe.model.equations.assembly import NO_BOUND, Equations
from spmframe.model.equations.continuous.step import season_basis
from spmframe.model.equations.continuous.structure import FineData, FineStructure, Marks, Readings, Reference, Steps
from spmframe.model.equations.priors import factor_table, family_of
from spmframe.model.equations.structure import Data
from spmframe.model.specification.continuous.priors import Added, is_plain_lognormal
from spmframe.model.specification.continuous.resolved import Continuous
from spmframe.model.specification.parameters import Slot
from spmframe.model.specification.problem import Problem
from spmframe.numerics import in_64_bits

# The grid is padded to a multiple of this many points, so that stocks of about one length share a program.
POINT_STEP = 64
# In place of no prior at all on the first F. It moves the objective by less than 1e-5.
FLAT_SD = 1000.0


@dataclass(frozen=True, eq=False)
class FineEquations:
    """A Problem in continuous time, ready to be compiled. The density is the posterior's, until `as_likelihood`."""

    problem: Problem
    structure: FineStructure
    data: FineData

    @classmethod
    @in_64_bits()
    def of(cls, problem: Problem, pad_to: int = 0) -> "FineEquations":
        """`pad_to` is a number of catch years to make room for, so that a peel shares the full fit's program."""
        fine = problem.continuous
        assert fine
        grid, stock, annual = fine.grid, problem.stock, Equations.laid_out(problem, problem.stock.years.size)
        used = max(grid.size, int(grid.nearest(stock.years[-1])) + 1)
        spare = max(pad_to - stock.catches.size, 0)
        n_points = POINT_STEP * math.ceil((used + round(spare / grid.step)) / POINT_STEP)
        n_years, groups = math.ceil(n_points * grid.step) + 2, _variance_groups(problem)
        structure = FineStructure(
            parameters=dataclasses.replace(annual.structure, n_years=0),
            n_points=n_points,
            added=tuple((each.quantity, groups.get(each.label), family_of(each.prior.family)) for each in fine.added),
            status=tuple((each.quantity, family_of(each.prior.family)) for each in fine.status),
            shape=fine.shape,
            both_sets=fine.both_sets,
        )
        years = np.clip(grid.nearest(stock.first_year + np.arange(max(n_years, stock.years.size))), 0, used - 1)
        data = FineData(
            parameters=_without_years(annual.data),
            steps=_steps(problem, fine, used, n_points),
            readings=_readings(problem, fine, n_years),
            added=tuple(factor_table(each.prior) for each in fine.added),
            status=tuple(_status_table(problem, fine, each) for each in fine.status),
            options=_options(problem, fine, np.arange(1, n_points) < used),
            marks=Marks(years, np.array([fine.last]), np.array(grid.advice)),
            reference=Reference(np.zeros((2, n_points)), np.zeros(()), np.zeros(())),
        )
        return cls(problem, structure, data)

    @property
    def fine(self) -> Continuous:
        assert self.problem.continuous
        return self.problem.continuous

    def rowwise(self, function: Callable[..., Any]) -> Rowwise:
        """`function(structure, data, *row)`, as a NumPy function of rows."""
        return Rowwise(function, self.structure, self.structure.identity, self.data)

    def replace(self, **changes: Any) -> "FineEquations":
        """With other parts of the data."""
        return dataclasses.replace(self, data=self.data._replace(**changes))

    def as_likelihood(self, priors: bool) -> "FineEquations":
        """What `mle` maximises: no Jacobian, no wide default, and the other priors only if asked for.

        A lognormal initial depletion is a state there, as the first F always is, and is integrated out with the rest.
        """
        free, options, bounds = self.problem.free, self.data.options, self.data.parameters.bounds
        wide, start = np.array([slot.title in self.fine.wide for slot in free]), self.random_start
        weights = np.array([priors and slot is not start for slot in free]) & ~wide
        changes = {
            "prior_weight": np.array(float(priors)),
            "prior_weights": weights.astype(float),
            "jacobian_weight": np.zeros(()),
            "each_point": options["spict"],
            "start_sd": options["start_sd"] + np.array([_log_sd(start), 0.0]),
            "constant": _constant(self.problem, self.fine, weights, priors),
        }
        unbounded = bounds._replace(
            low=np.where(wide, -NO_BOUND, bounds.low), high=np.where(wide, NO_BOUND, bounds.high)
        )
        return self.replace(options=options | changes, parameters=self.data.parameters._replace(bounds=unbounded))

    @property
    def random_start(self) -> Slot | None:
        found = (slot for slot in self.problem.free if slot.name == "initial_depletion")
        return next((slot for slot in found if is_plain_lognormal(slot.stated)), None)


def _without_years(data: Data) -> Data:
    """Their number would otherwise be part of what is compiled."""
    by_year = {name: getattr(data, name) for name in ("years", "cells", "reference")}
    return data._replace(**mapped(lambda each: each[..., :0], by_year))


def _variance_groups(problem: Problem) -> dict[str | None, int]:
    labels = [slot.label for slot in problem.slots if slot.name in ("observation_sd", "observation_variance")]
    return {label: place for place, label in enumerate(labels)}


def _steps(problem: Problem, fine: Continuous, used: int, n_points: int) -> Steps:
    grid, number, effort = fine.grid, np.arange(n_points), fine.cells.is_effort
    times, fishing, kept = grid.times(n_points), np.ones(n_points), np.ones((1 + effort.any(), n_points))
    for steps in fine.catches.closed:
        fishing[steps] = 0.0
    kept[0, [*fine.catches.first, grid.advice[0]]] = 0.0
    kept[1:, grid.cell(fine.cells.time[effort])] = 0.0
    fraction = np.floor(times % 1 / grid.step + 1e-6) * grid.step
    averaged = number < (grid.size if problem.model.defaults == "spict" else round(1 / grid.step))
    ahead = (times >= grid.end - 1e-9).astype(float)
    return Steps(
        grid.step * (number < used - 1), fishing, kept, ahead, season_basis(fraction), averaged / averaged.sum()
    )


def _readings(problem: Problem, fine: Continuous, n_years: int) -> dict[str, Readings]:
    grid, catches, cells = fine.grid, fine.catches, fine.cells
    none = np.zeros(catches.time.size, dtype=int)
    found = {"catch": Readings(catches.after, catches.log_value, 1.0 + none, catches.factor, 0.0 * none, none)}
    known = cells.se**2 + (problem.options.min_se or 0.0) ** 2
    for kind, own in (("effort", cells.is_effort), ("index", ~cells.is_effort)):
        times = cells.time[own]
        at = grid.spans(kind, times, times + cells.duration[own])[1] if kind == "effort" else grid.nearest(times)
        rest = (each[own] for each in (cells.log_value * cells.seen, 1.0 * cells.seen, cells.factor, known, cells.row))
        found |= {kind: Readings(at, *rest)} if own.any() else {}
    return {kind: _padded(each, n_years) for kind, each in found.items()}


def _padded(readings: Readings, n_years: int) -> Readings:
    """To a whole number of values a year. The padding repeats the last value, unseen."""
    rows = np.arange(n_years * math.ceil(readings.at.size / n_years))
    padded = Readings(*(each[np.minimum(rows, each.size - 1)] for each in readings))
    return padded._replace(seen=padded.seen * (rows < readings.at.size))


def _status_table(problem: Problem, fine: Continuous, prior: Added) -> dict[str, Any]:
    twice = prior.quantity == "H_Hmsy" and problem.model.defaults == "spict"
    at = np.clip(fine.grid.nearest(np.array([prior.time])), 0, fine.grid.size - 1)
    return factor_table(prior.prior) | {"at": at, "count": np.array(1.0 + twice)}


def _options(problem: Problem, fine: Continuous, live: np.ndarray) -> dict[str, np.ndarray]:
    start, spict, weights = fine.initial_F, problem.model.defaults == "spict", np.ones(len(problem.free))
    return {
        "spread": math.sqrt(fine.grid.step) * live,
        "start_rate": np.log(np.asarray(start.prior.quantile(0.5) if start.prior else start.stated)),
        "start_sd": np.array(
            [_log_sd(fine.initial_depletion), FLAT_SD if _starts_flat(problem, fine) else _log_sd(start)]
        ),
        "spict": np.array(spict),
        "stochastic": np.array(fine.stochastic),
        "each_point": np.array(False),
        "least_shape": np.array(0.0 if spict else 1.0),
        "prior_weight": np.ones(()),
        "prior_weights": weights,
        "jacobian_weight": np.ones(()),
        "constant": _constant(problem, fine, weights, True),
    }


def _log_sd(slot: Slot | None) -> float:
    return (
        float(np.log(slot.prior.quantile(0.8413447460685429) / slot.prior.quantile(0.5)))
        if slot and slot.prior
        else 0.0
    )


def _starts_flat(problem: Problem, fine: Continuous) -> bool:
    """In SPiCT, a prior on F at any time takes the place of that on the first."""
    stated = any(each.quantity == "H" for each in fine.status)
    return stated and problem.model.defaults == "spict" and fine.initial_F.is_default


def _constant(problem: Problem, fine: Continuous, weights: np.ndarray, priors: bool) -> np.ndarray:
    masses = [slot.prior.mass for slot, weight in zip(problem.free, weights, strict=True) if weight and slot.prior]
    masses += [joint.mass for joint in problem.joints if priors]
    return np.array(_starts_flat(problem, fine) * math.log(FLAT_SD * math.sqrt(2 * math.pi)) - np.log(masses).sum())
