"""Bayesian state-space surplus production models.

    stock = spmframe.read_stock("catch.csv", index="cpue.csv")
    model = spmframe.Model(dynamics="fox")
    print(spmframe.fit(stock, model))

Each name is imported when first used, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

# `numerics` sets XLA's flags, which must come before any use of JAX.
from spmframe import interrupts, numerics  # noqa: F401

if TYPE_CHECKING:
    from spmframe.advice import average, project
    from spmframe.assessment import Assessment, example_stock, read_assessment
    from spmframe.batch import fit_many
    from spmframe.data import Stock, read_stock
    from spmframe.diagnostics import compare, hindcast, retrospective, sensitivity
    from spmframe.errors import InputError
    from spmframe.evidence import Evidence, Proposal, WeightedSample, log_evidence
    from spmframe.fitting import fit, make_target
    from spmframe.interfaces import (
        DelayedDynamics,
        Draws,
        Dynamics,
        JointPrior,
        Observation,
        Parameter,
        Prior,
        ProcessError,
        Sampler,
        Settings,
        Target,
        Variation,
    )
    from spmframe.model import Model, prior_predictive, simulate_stock
    from spmframe.overview import Overview, assess_many
    from spmframe.registry import hookimpl, register
    from spmframe.report import assess
    from spmframe.results import Fit, load_fit

__all__ = [
    "Assessment",
    "DelayedDynamics",
    "Draws",
    "Dynamics",
    "Evidence",
    "Fit",
    "InputError",
    "JointPrior",
    "Model",
    "Observation",
    "Overview",
    "Parameter",
    "Prior",
    "ProcessError",
    "Proposal",
    "Sampler",
    "Settings",
    "Stock",
    "Target",
    "Variation",
    "WeightedSample",
    "assess",
    "assess_many",
    "average",
    "compare",
    "example_stock",
    "fit",
    "fit_many",
    "hindcast",
    "hookimpl",
    "load_fit",
    "log_evidence",
    "make_target",
    "prior_predictive",
    "project",
    "read_assessment",
    "read_stock",
    "register",
    "retrospective",
    "sensitivity",
    "simulate_stock",
]

_HOMES = {
    "advice": ("average", "project"),
    "assessment": ("Assessment", "example_stock", "read_assessment"),
    "batch": ("fit_many",),
    "data": ("Stock", "read_stock"),
    "diagnostics": ("compare", "hindcast", "retrospective", "sensitivity"),
    "errors": ("InputError",),
    "evidence": ("Evidence", "Proposal", "WeightedSample", "log_evidence"),
    "fitting": ("fit", "make_target"),
    "interfaces": (
        *("DelayedDynamics", "Dynamics", "JointPrior", "Observation", "Prior", "ProcessError", "Sampler", "Variation"),
        *("Draws", "Parameter", "Settings", "Target"),
    ),
    "model": ("Model", "prior_predictive", "simulate_stock"),
    "overview": ("Overview", "assess_many"),
    "registry": ("hookimpl", "register"),
    "report": ("assess",),
    "results": ("Fit", "load_fit"),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("spmframe")
    for home, names in _HOMES.items():
        if name in names:
            with interrupts.whole_imports():
                return getattr(importlib.import_module(f"spmframe.{home}"), name)
    if name in ("advice", "data", "diagnostics", "model", "report", "testing"):
        with interrupts.whole_imports():
            return importlib.import_module(f"spmframe.{name}")
    raise AttributeError(f"module 'spmframe' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
