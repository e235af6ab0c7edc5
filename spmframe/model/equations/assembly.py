"""Laying a Problem out as a Structure and its Data."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from spmframe.compiling.rowwise import Rowwise
from spmframe.errors import InputError
from spmframe.model.equations.callers import Laws, Observer
from spmframe.model.equations.premises import check_premises
from spmframe.model.equations.priors import Family, arguments_of, factor_table, family_of, pack
from spmframe.model.equations.structure import Bounds, Cells, Data, Reference, Structure, Years
from spmframe.model.specification.covariates import timeline
from spmframe.model.specification.parameters import OF_INDICES, rows_by_q
from spmframe.model.specification.priors import TruncatedPrior
from spmframe.model.specification.problem import Problem, soft_bounded
from spmframe.model.specification.status_priors import StatusPrior
from spmframe.model.specification.variations import Varying
from spmframe.numerics import in_64_bits

# Series are padded to a multiple of this many years, so that stocks of about one length share a program.
YEAR_STEP = 8
# q's bounds begin more sharply than the others': ln(qK) is narrow, so any bend in it is felt.
Q_SOFTNESS = 0.25
NO_BOUND = 1e200


@dataclass(frozen=True, eq=False)
class Equations:
    """A Problem, ready to be compiled."""

    problem: Problem
    structure: Structure
    data: Data

    @classmethod
    @in_64_bits()
    def of(cls, problem: Problem, pad_to: int = 0) -> "Equations":
        """`pad_to` is a number of catch years to make room for, so that a peel shares the full fit's program."""
        if problem.continuous:
            raise InputError('This needs annual steps, and the model has time = "continuous".')
        return cls.laid_out(problem, YEAR_STEP * math.ceil((max(len(problem.stock.catches), pad_to) + 1) / YEAR_STEP))

    @classmethod
    def laid_out(cls, problem: Problem, n_years: int) -> "Equations":
        check_premises(problem)
        families, tables = pack([slot.prior for slot in problem.slots if slot.prior is not None])
        return cls(problem, _structure(problem, n_years, families), _data(problem, n_years, tables))

    def rowwise(self, function: Callable[..., Any]) -> Rowwise:
        """`function(structure, data, *row)`, as a NumPy function of rows."""
        return Rowwise(function, self.structure, self.structure.identity, self.data)


def _data(problem: Problem, n_years: int, tables: tuple[Any, ...]) -> Data:
    priors, years = [slot.prior for slot in problem.slots if slot.prior is not None], _years(problem, n_years)
    informed = {group.label: any(row.seen.any() for row in rows) for group, rows in rows_by_q(problem.rows).items()}
    return Data(
        fixed=np.array([slot.stated for slot in problem.slots if slot.prior is None], dtype=float),
        bounds=bounds_of(priors, np.array([Q_SOFTNESS if slot.name == "q" else 1.0 for slot in problem.free])),
        scaled_q=np.array([informed[str(slot.label)] for slot in problem.free if slot.name == "q"], dtype=float),
        priors=tables,
        joints=tuple(arguments_of(joint.family) for joint in problem.joints),
        status=tuple(_status_table(problem, each, n_years) for each in problem.status),
        soft_bounds=_soft_bounds(problem),
        options=_options(problem),
        years=years,
        inputs=tuple(_inputs(problem, each, n_years) for each in problem.components.paths),
        anchors=tuple(_anchors(problem, each, years) for each in problem.components.paths),
        cells=_cells(problem, n_years),
        reference=Reference(np.full(n_years, math.log(0.6)), np.zeros((len(priors), n_years)), np.zeros(len(priors))),
    )


def _structure(problem: Problem, n_years: int, families: tuple[Family, ...]) -> Structure:
    options, rows, drifting = problem.options, problem.rows, problem.drifting
    order = [slot.title for slot in problem.free] + [slot.title for slot in problem.slots if slot.prior is None]
    place = {title: number for number, title in enumerate(order)}
    q = [slot for slot in problem.slots if slot.name == "q"]
    errors = [slot for slot in problem.slots if slot.name in ("observation_sd", "observation_variance")]
    labelled = dict.fromkeys(slot.name for slot in problem.slots if slot.label and slot.name not in OF_INDICES)
    observers = Observer.among(options, [row.series for row in rows])
    return Structure(
        laws=Laws.of(options, problem.stock, problem.components.paths),
        observers=tuple(observer for observer, _ in observers),
        n_years=n_years,
        n_free=len(problem.free),
        n_free_q=sum(slot.prior is not None for slot in q),
        scalars=tuple((slot.name, place[slot.title]) for slot in problem.slots if slot.label is None),
        labelled=tuple((name, tuple(place[s.title] for s in problem.slots if s.name == name)) for name in labelled),
        q=tuple(place[slot.title] for slot in q),
        errors=tuple(place[slot.title] for slot in errors),
        error_is_variance=tuple(slot.name == "observation_variance" for slot in errors),
        row_q=tuple([slot.label for slot in q].index(row.q_group.label) for row in rows),
        row_error=tuple([slot.label for slot in errors].index(row.variance_group.label) for row in rows),
        row_observer=tuple([own[at] for _, own in observers].index(True) for at in range(len(rows))),
        row_is_effort=tuple(row.series in options.effort for row in rows),
        row_drift=tuple(drifting.index(row.series) + 1 if row.series in drifting else 0 for row in rows),
        factor_drift=tuple(tuple(map(drifting.index, each.indices)) for each in problem.components.paths),
        families=families,
        joints=tuple(
            (family_of(each.family, np.full(len(each.names), 0.5)), tuple(place[name] for name in each.names))
            for each in problem.joints
        ),
        status=tuple((each.quantity, family_of(each.prior.family)) for each in problem.status),
        first_random=_first_random(problem),
        timed=any(row.timing.any() for row in rows),
    )


def bounds_of(priors: Sequence[TruncatedPrior], largest_softness: np.ndarray) -> Bounds:
    ends = np.array([(prior.low, prior.high) for prior in priors]).reshape(-1, 2)
    positive = ends[:, 0] >= 0
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high = np.clip(np.where(positive[:, None], np.log(ends), ends), -NO_BOUND, NO_BOUND).T
    return Bounds(low, high, np.minimum((high - low) / 4, largest_softness), positive)


def _first_random(problem: Problem) -> int:
    start = problem.options.process_start
    return 0 if start is None else start - problem.stock.first_year


def _padded(by_year: Any, n_years: int, fill: float = 0.0) -> np.ndarray:
    values = np.asarray(by_year, dtype=float)
    padded = np.full((*values.shape[:-1], n_years), fill)
    padded[..., : values.shape[-1]] = values
    return padded


def _years(problem: Problem, n_years: int) -> Years:
    stock, number = problem.stock, np.arange(n_years)
    n_catches = len(stock.catches)
    random = (number >= _first_random(problem)) & (number <= n_catches)
    return Years(
        catch=_padded(stock.catches, n_years),
        fished=(number < n_catches).astype(float),
        last=(number == n_catches - 1).astype(float),
        random=random.astype(float),
    )


def _cells(problem: Problem, n_years: int) -> Cells:
    def stacked(rows: list[np.ndarray], fill: float = 0.0) -> np.ndarray:
        return _padded(np.reshape(rows, (len(rows), problem.stock.sizes["year"])), n_years, fill)

    floor = (problem.options.min_se or 0.0) ** 2
    return Cells(
        log_index=stacked([np.nan_to_num(row.log_index) for row in problem.rows]),
        seen=stacked([row.seen for row in problem.rows]),
        known_variance=stacked([np.where(row.present, row.se**2 + floor, 1.0) for row in problem.rows], 1.0),
        timing=stacked([row.timing for row in problem.rows]),
    )


def _inputs(problem: Problem, varying: Varying, n_years: int) -> dict[str, np.ndarray]:
    """The years of padding repeat the last."""
    rows = np.minimum(np.arange(n_years), problem.stock.sizes["year"] - 1)
    return {name: each[rows] for name, each in varying.inputs(timeline(problem.stock)).items()}


def _anchors(problem: Problem, varying: Varying, years: Years) -> np.ndarray:
    """The last catch year; or on q, the year of each index's first value."""
    present = [np.any([row.present for row in problem.rows if row.series == name], axis=0) for name in varying.indices]
    return np.array([np.arange(years.last.size) == each.argmax() for each in present] or [years.last], dtype=float)


def _options(problem: Problem) -> dict[str, np.ndarray]:
    options, masses = problem.options, [slot.prior.mass for slot in problem.free if slot.prior]
    return {
        "bias": np.array(0.5 * options.bias_correction),
        "production_limit": np.array(float(options.production_limit)),
        "harvest_from_reported": np.array(options.harvest_from == "reported_catch"),
        "log_mass": np.array(sum(map(math.log, masses + [joint.mass for joint in problem.joints])), float),
        "prior_weight": np.array(1.0),
        "jacobian_weight": np.array(1.0),
    }


def _soft_bounds(problem: Problem) -> dict[str, np.ndarray]:
    known = soft_bounded(problem.slots)
    bounds = {name: pair for name, pair in (problem.options.soft_bounds or {}).items() if name in known}
    if problem.options.depletion_bounds:
        bounds["depletion"] = problem.options.depletion_bounds
    return {name: np.array([math.log(end) if end else -NO_BOUND for end in pair]) for name, pair in bounds.items()}


def _status_table(problem: Problem, status: StatusPrior, n_years: int) -> dict[str, Any]:
    table, used = factor_table(status.prior), not problem.is_hidden(status.year)
    year = (np.arange(n_years) == status.year - problem.stock.first_year).astype(float)
    return table | {"year": year, "used": np.array(used), "weight": np.array(used * table["weight"])}
