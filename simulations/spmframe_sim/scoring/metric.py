"""The Metric interface: one measure of an estimator's performance."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np

from spmframe import InputError
from spmframe.errors import suggest
from spmframe.interfaces import Component
from spmframe.registry import find, instantiate
from spmframe_sim.scoring import montecarlo
from spmframe_sim.scoring.montecarlo import Statistic

Values: TypeAlias = Mapping[str, np.ndarray]
SUBJECTS = ("quantity", "status", "forecast")


class Metric(Component):
    """A number with its Monte Carlo error, for each scenario and estimator. Its constructor takes its table's options.

    It is `of` each "quantity", of "status", or of each "forecast" and horizon. Its `values` are then that subject's
    variables of `StudyResults.replicates`, by replicate, with NaN where a fit has none. A subclass gives any of the
    three methods. If it `is_loss`, estimators are ranked by its score, the lowest first.
    """

    kind = "metric"
    of: ClassVar[str] = "quantity"
    is_loss: ClassVar[bool] = False

    def measure(self, draws: np.ndarray, truth: float) -> float:
        """A number from one replicate's draws of a quantity, which are not kept. It becomes `values["measured"]`."""
        return np.nan

    def score(self, values: Values) -> np.ndarray:
        """A number for each replicate."""
        return values["measured"]

    def summarise(self, values: Values) -> Statistic:
        """The value, its Monte Carlo error and the number of replicates behind it: by default the mean score's."""
        return montecarlo.mean(self.score(values))


def overrides(metric: Metric, method: str) -> bool:
    return getattr(type(metric), method) is not getattr(Metric, method)


def label(table: Mapping[str, Any]) -> str:
    """Its name in the results, which tells one set of options from another."""
    options = ", ".join(f"{key}={json.dumps(value)}" for key, value in sorted(table.items()) if key != "name")
    return f"{table['name']}({options})" if options else table["name"]


def make_metrics(tables: Sequence[Mapping[str, Any]]) -> dict[str, Metric]:
    """By label."""
    found = {}
    for table in tables:
        metric = instantiate(find("metric", table["name"]), {key: each for key, each in table.items() if key != "name"})
        if label(table) in found:
            raise InputError(f"'{label(table)}' is listed twice. List it once.")
        if fault := declaration_fault(metric):
            raise InputError(f"The metric '{metric.name}' {fault}")
        found[label(table)] = metric
    return found


def declaration_fault(metric: Metric) -> str:
    if metric.of not in SUBJECTS:
        return f"is of {metric.of!r}. {suggest(str(metric.of), SUBJECTS)}"
    if overrides(metric, "measure") and metric.of != "quantity":
        return "defines measure, which is only for the draws of a quantity. Use score."
    needs_score = metric.is_loss or not overrides(metric, "summarise")
    has_score = overrides(metric, "measure") or overrides(metric, "score")
    return "has no score. Define score or measure." * (needs_score and not has_score)
