"""Whether a study's estimators, metrics and quantities suit its scenarios."""

from __future__ import annotations

from collections.abc import Mapping

from spmframe import InputError, Stock
from spmframe.errors import suggest
from spmframe.model import check_model, parameter_names
from spmframe.registry import catalogue
from spmframe.schema import located
from spmframe_sim.design.scenario import Simulator
from spmframe_sim.design.study import Study
from spmframe_sim.management import combining
from spmframe_sim.operating.production import Production
from spmframe_sim.scoring.metric import Metric
from spmframe_sim.scoring.outcome import QUANTITIES
from spmframe_sim.scoring.standard import STANDARD


def check_metrics(study: Study, metrics: Mapping[str, Metric]) -> None:
    for label, metric in metrics.items():
        if label in STANDARD:
            raise InputError(f"'{label}' is the name of a standard metric, which every study reports. Remove it.")
        if metric.of == "forecast" and not study.horizon:
            raise InputError(f"'{label}' scores forecasts, and the study has no horizon. Add one, or remove it.")


def check_estimators(study: Study, scenario: str, stock: Stock, fewest_years: int) -> None:
    """They will be given some of this stock's years, and no fewer than those."""
    for name, estimator in study.estimators.items():
        with located(f"estimators: {name}, in the scenario {scenario}"):
            if estimator.members:
                combining.check(estimator, study.estimators, fewest_years)
            elif estimator.has_model:
                check_model(stock, estimator.model)


def known_quantities(study: Study, simulators: Mapping[str, Simulator]) -> set[str]:
    """Those of the estimators' models and of any process error or variation; for a Method, the truths' too.

    Any other among the study's `quantities` is refused.
    """
    optional = (each.component for (kind, _), each in catalogue().items() if kind in ("process", "variation"))
    known = set(QUANTITIES).union(*(each.parameters for each in optional))
    has_method = any(each.method is not None for each in study.estimators.values())
    for simulator in simulators.values():
        models = [each.model for each in study.estimators.values() if each.has_model]
        models += [simulator.model.model] if has_method and isinstance(simulator.model, Production) else []
        known.update(*(parameter_names(simulator.conditions.stock, model) for model in models))
    for name in (name for name in study.quantities if name not in known):
        raise InputError(f"quantities: no estimator has '{name}'. {suggest(name, known)}")
    return known
