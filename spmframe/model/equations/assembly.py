"""Laying a Problem out as a Structure and its Data."""

import math
from typing import Any

import numpy as np

from spmframe.model.coordinates.transforms import NO_BOUND, bounds_of
from spmframe.model.equations import priors as traced_priors
from spmframe.model.equations.structure import Cells, Data, Reference, Structure, Years
from spmframe.model.specification.parameters import rows_by_q
from spmframe.model.specification.problem import Problem, soft_bounded
from spmframe.model.specification.status_priors import StatusPrior

# Series are padded to a multiple of this many years, so that stocks of about one length share a program.
YEAR_STEP = 8
# q's bounds begin more sharply than the others': ln(qK) is narrow, so any bend in it is felt.
Q_SOFTNESS = 0.25


def assemble(problem: Problem, pad_to: int = 0) -> tuple[Structure, Data]:
    """`pad_to` is a number of catch years to make room for, so that a peel shares the full fit's program."""
    n_years = YEAR_STEP * math.ceil((max(len(problem.stock.catches), pad_to) + 1) / YEAR_STEP)
    priors = [slot.prior for slot in problem.slots if slot.prior is not None]
    families, tables = traced_priors.pack(priors)
    informed = {group.label: any(row.seen.any() for row in rows) for group, rows in rows_by_q(problem.rows).items()}
    data = Data(
        fixed=np.array([slot.stated for slot in problem.slots if slot.prior is None], dtype=float),
        bounds=bounds_of(priors, np.array([Q_SOFTNESS if slot.name == "q" else 1.0 for slot in problem.free])),
        scaled_q=np.array([informed[str(slot.label)] for slot in problem.free if slot.name == "q"], dtype=float),
        priors=tables,
        status=tuple(_status_table(problem, each, n_years) for each in problem.status),
        soft_bounds=_soft_bounds(problem),
        options=_options(problem, n_years)
        | {"log_mass": np.array(sum(math.log(prior.mass) for prior in priors), float)},
        years=_years(problem, n_years),
        cells=_cells(problem, n_years),
        reference=Reference(np.full(n_years, math.log(0.6)), np.zeros((len(priors), n_years)), np.zeros(len(priors))),
    )
    return _structure(problem, n_years, families), data


def _structure(problem: Problem, n_years: int, families: tuple[traced_priors.Family, ...]) -> Structure:
    options, rows = problem.options, problem.rows
    order = [slot.title for slot in problem.free] + [slot.title for slot in problem.slots if slot.prior is None]
    place = {title: number for number, title in enumerate(order)}
    q = [slot for slot in problem.slots if slot.name == "q"]
    errors = [slot for slot in problem.slots if slot.name in ("observation_sd", "observation_variance")]
    drifting = drifting_series(problem)
    return Structure(
        curve=problem.curve,
        observer=problem.observer,
        n_years=n_years,
        n_free=len(problem.free),
        n_free_q=sum(slot.prior is not None for slot in q),
        scalars=tuple((slot.name, place[slot.title]) for slot in problem.slots if slot.label is None),
        q=tuple(place[slot.title] for slot in q),
        errors=tuple(place[slot.title] for slot in errors),
        error_is_variance=tuple(slot.name == "observation_variance" for slot in errors),
        regimes=tuple(place[slot.title] for slot in problem.slots if slot.name == "regime_productivity"),
        row_q=tuple([slot.label for slot in q].index(row.q_group.label) for row in rows),
        row_error=tuple([slot.label for slot in errors].index(row.variance_group.label) for row in rows),
        row_is_effort=tuple(row.series in options.effort for row in rows),
        row_drift=tuple(drifting.index(row.series) + 1 if row.series in drifting else 0 for row in rows),
        families=families,
        status=tuple((each.quantity, traced_priors.family_of(each.prior.family)) for each in problem.status),
        process=options.process,
        first_random=_first_random(problem),
        timed=any(row.timing.any() for row in rows),
        catch_error=options.catch_error if problem.catch_sd.any() else None,
        productivity_walks=options.productivity == "random_walk",
    )


def drifting_series(problem: Problem) -> list[str]:
    return [name for name in problem.stock.index_names if name in problem.options.q_drift]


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
    starts = sorted(set(problem.options.regime_starts))
    regime = np.searchsorted(starts, stock.first_year + number, side="right")
    random = (number >= _first_random(problem)) & (number <= n_catches) & (problem.options.process != "none")
    return Years(
        catch=_padded(stock.catches, n_years),
        catch_sd=_padded(problem.catch_sd, n_years),
        fished=(number < n_catches).astype(float),
        last=(number == n_catches - 1).astype(float),
        random=random.astype(float),
        regime=(regime == np.arange(len(starts))[:, None]).astype(float),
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


def _options(problem: Problem, n_years: int) -> dict[str, np.ndarray]:
    options = problem.options
    first_values = [
        np.any([row.present for row in problem.rows if row.series == name], axis=0).argmax()
        for name in drifting_series(problem)
    ]
    return {
        "bias": np.array(0.5 * options.bias_correction),
        "production_limit": np.array(float(options.production_limit)),
        "harvest_from_reported": np.array(options.harvest_from == "reported_catch"),
        "drift_start": (np.arange(n_years) == np.array(first_values)[:, None]).astype(float),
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
    """The prior's arguments, and the lognormal that stands in for it in the guide."""
    lower, median, upper = status.prior.quantile(np.array([0.1587, 0.5, 0.8413]))
    used = not problem.is_hidden(status.year)
    return {
        "arguments": traced_priors.arguments_of(status.prior.family),
        "year": (np.arange(n_years) == status.year - problem.stock.first_year).astype(float),
        "used": np.array(used),
        "median": np.array(median),
        "weight": np.array(used * (2 / math.log(upper / lower)) ** 2),
    }
