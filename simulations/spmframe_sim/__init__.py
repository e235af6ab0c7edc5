"""Simulation tests of spmframe's models.

    results = spmframe_sim.run_study("self-test", "out", replicates=100)

Each name is imported when first used, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spmframe_sim.design.management import Management
    from spmframe_sim.design.scenario import Scenario
    from spmframe_sim.design.study import Study, read_study
    from spmframe_sim.management.estimator import Estimator
    from spmframe_sim.management.known import Estimate, Known
    from spmframe_sim.management.methods import Method
    from spmframe_sim.management.procedure import NoAnswer, Procedure, QuotaRule
    from spmframe_sim.operating.interface import Conditions, OperatingModel, Status, TrueStock, World
    from spmframe_sim.running.loop_results import LoopResults
    from spmframe_sim.running.results import StudyResults, load_results
    from spmframe_sim.running.runner import replay, run_study
    from spmframe_sim.scoring.metric import Metric
    from spmframe_sim.scoring.montecarlo import Statistic

__all__ = [
    "Conditions",
    "Estimate",
    "Estimator",
    "Known",
    "LoopResults",
    "Management",
    "Method",
    "Metric",
    "NoAnswer",
    "OperatingModel",
    "Procedure",
    "QuotaRule",
    "Scenario",
    "Statistic",
    "Status",
    "Study",
    "StudyResults",
    "TrueStock",
    "World",
    "load_results",
    "read_study",
    "replay",
    "run_study",
]

_HOMES = {
    "Method": "management.methods",
    "Metric": "scoring.metric",
    "Statistic": "scoring.montecarlo",
    "Estimator": "management.estimator",
    "Scenario": "design.scenario",
    "Management": "design.management",
    "LoopResults": "running.loop_results",
    **dict.fromkeys(("run_study", "replay"), "running.runner"),
    **dict.fromkeys(("Estimate", "Known"), "management.known"),
    **dict.fromkeys(("NoAnswer", "Procedure", "QuotaRule"), "management.procedure"),
    **dict.fromkeys(("Conditions", "OperatingModel", "Status", "TrueStock", "World"), "operating.interface"),
    **dict.fromkeys(("StudyResults", "load_results"), "running.results"),
    **dict.fromkeys(("Study", "read_study"), "design.study"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spmframe_sim' has no attribute '{name}'")
    return getattr(importlib.import_module(f"spmframe_sim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
