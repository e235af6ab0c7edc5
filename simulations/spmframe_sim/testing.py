"""Conformance checks of a Metric, a Method and a procedure. Each returns None, or raises a ConformanceError."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

import spmframe
from spmframe import Fit, InputError, Stock
from spmframe.errors import suggest
from spmframe.testing import ConformanceError
from spmframe_sim.management.assessing import described
from spmframe_sim.management.known import Estimate, Known
from spmframe_sim.management.methods import Function, Method
from spmframe_sim.management.procedure import FunctionRule, NoAnswer, QuotaRule, as_quota
from spmframe_sim.scoring.forecasts import FORECAST_FIELDS
from spmframe_sim.scoring.metric import Metric, Values, declaration_fault
from spmframe_sim.scoring.montecarlo import LEVELS
from spmframe_sim.scoring.outcome import QUANTITIES, Estimates

__all__ = ["check_method", "check_metric", "check_procedure"]

REPLICATES, STUDIES = 200, 100


def check_metric(metric: Metric) -> None:
    """Neither the replicates' order nor failed fits change it, and its error is its scatter over many studies."""
    _require(not (fault := declaration_fault(metric)), f"It {fault}")
    rng = np.random.default_rng(1)
    studies = [_replicates(metric, rng) for _ in range(STUDIES)]
    found = np.array([metric.summarise(each) for each in studies], dtype=float)
    _require(np.isfinite(found[:, 0]).all(), "Its value is not finite where every fit succeeded.")
    backwards = {name: each[::-1] for name, each in studies[0].items()}
    _require(np.allclose(metric.summarise(backwards), found[0], equal_nan=True), "It depends on the replicates' order.")
    with_failures = {name: np.append(each, np.full(20, np.nan)) for name, each in studies[0].items()}
    _require(
        np.allclose(metric.summarise(with_failures), found[0], equal_nan=True),
        "Fits that failed change it. Their values are NaN, and so must their scores be: a comparison with NaN is not.",
    )
    scatter, stated = found[:, 0].std(ddof=1), np.sqrt(np.mean(found[:, 1] ** 2))
    _require(
        np.isnan(stated) or 0.6 * scatter <= stated <= 1.6 * scatter,
        f"Its Monte Carlo error is {stated:.3g}, but its value has an sd of {scatter:.3g} from study to study.",
    )


def check_method(method: Any, stock: Stock | None = None) -> None:
    """A Method, or a function, gives finite estimates under known names, follows its seed, and leaves the data alone.

    It is tried on the example stock unless it is given another.
    """
    stock = spmframe.example_stock() if stock is None else stock
    method, given = method if isinstance(method, Method) else Function(method), stock.copy(deep=True)
    first, again = (_estimates(method, each) for each in (given, stock.copy(deep=True)))
    _require(given.identical(stock), "It changed the stock that it was given. Work on a copy.")
    for name, draws in first.items():
        _require(name in QUANTITIES, f"It gave '{name}', which not every truth has. {suggest(name, QUANTITIES)}")
        _require(np.isfinite(draws).all(), f"Its {name} is not finite.")
        _require(np.array_equal(draws, again[name]), f"Its {name} differs with the same seed. Use only its `rng`.")


def check_procedure(rule: Any, *, estimator: bool | None = None) -> None:
    """A QuotaRule, or a function, gives a quota or NoAnswer however things stand, and remembers nothing.

    It is tried on the example stock: as it is, with gaps, with no index, closed and collapsed. It is given an
    `estimate` unless `estimator`, or else its `uses_estimator`, is False.
    """
    rule = rule if isinstance(rule, QuotaRule) else FunctionRule(rule)
    cases = dict(_cases((rule.uses_estimator if estimator is None else estimator) is not False))
    quotas = {words: _quota(rule, words, known) for words, known in cases.items()}
    _require(any(each is not None for each in quotas.values()), "It never gives a quota, even with full data.")
    for words in reversed(cases):
        _require(
            _quota(rule, words, cases[words]) == quotas[words],
            f"For {words} it gives another quota the second time. It must remember nothing, and use only known.rng.",
        )


def _quota(rule: QuotaRule, words: str, known: Known) -> float | None:
    try:
        return as_quota(rule.quota(copy.deepcopy(known)))
    except NoAnswer:
        return None
    except Exception as error:
        raise ConformanceError(f"For {words}, {described(error)}") from error


def _cases(with_estimate: bool) -> Iterator[tuple[str, Known]]:
    stock, luck = spmframe.example_stock(), np.random.default_rng(1).lognormal(0, 0.2, (2, 200))
    years, catches, last = stock.years[:-1], stock.catches, stock.last_year
    indices = dict(zip(stock.index_names, stock["index"].values[:, :-1], strict=True))

    def estimate(status: float, count: int = 200) -> Estimate | None:
        ratio, msy = (luck * [[status], [catches.mean()]])[:, :count]
        return Estimate(ratio, msy, 10 * msy * ratio, 20 * msy) if with_estimate else None

    def times(factor: Any) -> dict[str, np.ndarray]:
        return {name: each * factor for name, each in indices.items()}

    usual = Known(last + 1, {last: float(catches[-1])}, years, catches, indices, (), 1, stock, estimate(1.1))
    lately = years > last - 6
    changes: dict[str, dict[str, Any]] = {
        "a usual stock": {},
        "a point estimate": {"estimate": estimate(0.7, 1)},
        "indices with gaps": {"indices": times(np.where(years % 2, np.nan, 1))},
        "indices with no recent value": {"indices": times(np.where(lately, np.nan, 1))},
        "a closed fishery": {"quotas": {last: 0.0}, "catches": catches * ~lately, "estimate": estimate(0.3)},
        "a collapsed stock": {"indices": times(0.2 ** np.cumsum(lately)), "estimate": estimate(0.002)},
    }
    return ((words, dataclasses.replace(usual, **each)) for words, each in changes.items())


def _estimates(method: Method, stock: Stock) -> dict[str, np.ndarray]:
    returned = method.estimate(stock, np.random.default_rng(1))
    if isinstance(returned, Fit):
        return dict(Estimates.of_fit(returned, ["MSY"], stock.last_year).draws)
    try:
        return dict(Estimates.of_method(returned, stock.last_year).draws)
    except InputError as error:
        raise ConformanceError(str(error)) from None


def _replicates(metric: Metric, rng: np.random.Generator) -> Values:
    """One study of a calibrated estimator with lognormal errors."""
    truth = rng.lognormal(0, 0.3, REPLICATES)
    draws = truth * np.exp(0.2 * (rng.standard_normal(REPLICATES) + rng.standard_normal((99, REPLICATES))))
    values: dict[str, np.ndarray] = {
        "truth": truth,
        "median": np.median(draws, axis=0),
        "rank": np.sum(draws < truth, axis=0),
    }
    for level in LEVELS:
        values[f"lower_{level}"], values[f"upper_{level}"] = np.quantile(
            draws, [0.5 - level / 200, 0.5 + level / 200], 0
        )
    for name in ("overfished", "overfishing"):
        values |= {name: truth < 1, f"p_{name}": np.mean(draws < 1, axis=0)}
    values["zone_correct"] = (values["median"] < 1) == (truth < 1)
    values |= {name: rng.uniform(0.1, 1, REPLICATES) for name in FORECAST_FIELDS}
    values["measured"] = np.array([metric.measure(*each) for each in zip(draws.T, truth, strict=True)])
    return {name: each.astype(float) for name, each in values.items()}


def _require(condition: Any, complaint: str) -> None:
    if not condition:
        raise ConformanceError(complaint)
