"""What a model means where it is silent. No default depends on the units of catch or index."""

import math
from typing import Any

import numpy as np

from spmframe.data.stock import Stock
from spmframe.interfaces import Parameter
from spmframe.model.specification.options import Model

# For an error that has no prior in SPiCT: flat in the log, for an sd from 0.001 to 10.
WIDE_VARIANCE = {"family": "log_uniform", "bounds": [1e-6, 100.0]}
OPTIONS: dict[str, dict[str, Any]] = {
    "spmframe": {
        "min_se": 0.0,
        "missing_se": 0.0,
        "catch_cv": 0.0,
        "harvest_from": "estimated_catch",
        "depletion_bounds": [],
        "soft_bounds": {},
    },
    "jabba": {
        "min_se": 0.001,
        # JABBA writes 0.3² for a missing standard error, and squares it again.
        "missing_se": 0.09,
        "catch_cv": 0.1,
        "harvest_from": "estimated_catch",
        "depletion_bounds": [0.02, 1.3],
    },
}


def completed(model: Model, stock: Stock, has_se: bool = False) -> Model:
    """The model with every unset option filled in from its `defaults`."""
    options = dict(OPTIONS.get(model.defaults, OPTIONS["spmframe"]))
    if model.defaults == "jabba":
        sizes = [end * jabba_unit(stock) for end in (0.01, 1e10)]
        options["soft_bounds"] = {"K": sizes, "process_sd": [0.0, 0.2], "observation_sd": [0.0, 1.0]}
        options |= {} if has_se else {"missing_se": 0.0}
    return model.model_copy(update={key: value for key, value in options.items() if getattr(model, key) is None})


def jabba_unit(stock: Stock) -> float:
    """JABBA divides the catches by their mean, and its bounds on K and q are in those units."""
    return float(stock.catches.mean()) or 1.0


def population_parameters(model: Model, largest_catch: float) -> dict[str, Parameter]:
    """The parameters that every model has, whatever its components."""
    jabba = model.defaults == "jabba"
    return {
        "K": Parameter(_lognormal(8 * largest_catch, {"cv": 1.0} if jabba else {"log_sd": 0.83})),
        "MSY": Parameter(replaces="K"),
        "initial_depletion": Parameter(_lognormal(0.9, {"cv": 0.25} if jabba else {"log_sd": 0.25})),
    }


def observation_variance(model: Model) -> Parameter:
    """Nearly flat on the log scale. JABBA's upper bound is soft, and stands in its `soft_bounds`."""
    if model.defaults == "spict":
        return Parameter(WIDE_VARIANCE)
    upper = 100.0 if model.defaults == "jabba" else 1.0
    return Parameter({"family": "inverse_gamma", "shape": 0.001, "scale": 0.001, "bounds": [1e-6, upper]})


def catchability(model: Model, stock: Stock, log_q_biomass: float, largest_catch: float) -> Parameter:
    """Flat in ln q, for a typical biomass of anything from a thousandth to 100,000 times the largest catch."""
    if model.defaults == "jabba":
        return Parameter({"family": "uniform", "bounds": [end / jabba_unit(stock) for end in (1e-30, 1000.0)]})
    centre = math.exp(log_q_biomass) / largest_catch
    return Parameter({"family": "log_uniform", "bounds": (centre * np.array([1e-5, 1e3])).tolist()})


def usual_range(name: str, largest_catch: float) -> tuple[float, float] | None:
    """The values that a parameter has in most stocks, if that can be said."""
    return {
        "K": (4 * largest_catch, 60 * largest_catch),
        "MSY": (0.3 * largest_catch, 2 * largest_catch),
        "r": (0.08, 0.8),
        "Hmsy": (0.04, 0.4),
        "initial_depletion": (0.4, 1.0),
        "process_sd": (0.05, 0.15),
        "process_variance": (0.05**2, 0.15**2),
        "observation_sd": (0.15, 0.25),
        "observation_variance": (0.15**2, 0.25**2),
    }.get(name)


def _lognormal(median: float, spread: dict[str, float]) -> dict[str, Any]:
    return {"family": "lognormal", "median": median, **spread}
