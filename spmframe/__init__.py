"""Bayesian state-space surplus production models.

    stock = spmframe.read_stock("catch.csv", index="cpue.csv")
    model = spmframe.Model(dynamics="fox")
    print(spmframe.fit(stock, model))

Each name is imported when first used, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spmframe.assessment import Assessment, example_stock, read_assessment
    from spmframe.data import Stock, read_stock
    from spmframe.errors import InputError
    from spmframe.fitting import fit, make_target
    from spmframe.interfaces import Draws, Dynamics, Observation, Parameter, Prior, Sampler, Settings, Target
    from spmframe.model import Model, prior_predictive, simulate_stock
    from spmframe.registry import hookimpl, register
    from spmframe.results import Fit, load_fit

__all__ = [
    "Assessment",
    "Draws",
    "Dynamics",
    "Fit",
    "InputError",
    "Model",
    "Observation",
    "Parameter",
    "Prior",
    "Sampler",
    "Settings",
    "Stock",
    "Target",
    "example_stock",
    "fit",
    "hookimpl",
    "load_fit",
    "make_target",
    "prior_predictive",
    "read_assessment",
    "read_stock",
    "register",
    "simulate_stock",
]

_HOMES = {
    "assessment": ("Assessment", "example_stock", "read_assessment"),
    "data": ("Stock", "read_stock"),
    "errors": ("InputError",),
    "fitting": ("fit", "make_target"),
    "interfaces": ("Draws", "Dynamics", "Observation", "Parameter", "Prior", "Sampler", "Settings", "Target"),
    "model": ("Model", "prior_predictive", "simulate_stock"),
    "registry": ("hookimpl", "register"),
    "results": ("Fit", "load_fit"),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("spmframe")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"spmframe.{home}"), name)
    raise AttributeError(f"module 'spmframe' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
