"""Conformance checks of a Metric and a Method. Each returns None, or raises `spmframe.testing.ConformanceError`."""

from typing import Any

import numpy as np

import spmframe
from spmframe import Fit, InputError, Stock
from spmframe.errors import suggest
from spmframe.testing import ConformanceError
from spmframe_sim.management.methods import Function, Method
from spmframe_sim.scoring.forecasts import FORECAST_FIELDS
from spmframe_sim.scoring.metric import Metric, Values, declaration_fault
from spmframe_sim.scoring.montecarlo import LEVELS
from spmframe_sim.scoring.outcome import QUANTITIES, Estimates

__all__ = ["check_method", "check_metric"]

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
