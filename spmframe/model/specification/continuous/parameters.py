"""The parameters of the fishery, and the defaults under which SPiCT's parameters have a posterior."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from spmframe.data.stock import Stock
from spmframe.interfaces import Parameter
from spmframe.model.specification.components import Components, refuse_names
from spmframe.model.specification.defaults import WIDE_VARIANCE
from spmframe.model.specification.options import Model, members

# The fourth quarter's factor is 1.
QUARTERS = ("Q1", "Q2", "Q3")
# Priors by time, each on the state in its place: ln P or ln F.
AT_A_TIME = {"depletion": 0, "B_Bmsy": 0, "B": 0, "H_Hmsy": 1, "H": 1}
RATIOS = ("observation_ratio", "catch_ratio")
# For the message about a prior on a parameter that the model lacks.
OPTION_FOR = {
    **dict.fromkeys(("fishing_sd", "catch_sd", "initial_F", *RATIOS), 'time = "continuous"'),
    "season": 'time = "continuous", and catches by quarter',
}
# With `defaults = "spict"`, these have no prior in the objective unless one is stated. Their defaults are wide.
WITHOUT_A_PRIOR = ("K", "MSY", "r", "q", "process_variance", "observation_variance", "fishing_sd", "catch_sd", "season")


def lognormal(median: float, log_sd: float) -> dict[str, Any]:
    return {"family": "lognormal", "median": median, "log_sd": log_sd}


SPICT_SHAPE, SPICT_START = lognormal(2.0, 2.0), lognormal(math.exp(-0.2234), 10.0)


def with_fishing(
    declared: Mapping[str, Parameter], model: Model, stock: Stock, components: Components
) -> dict[str, Parameter]:
    """The stock's own parameters, and the fishery's."""
    for component, parameters in components.declarations():
        refuse_names(component, parameters, OPTION_FOR)
    spict, wide_sd = model.defaults == "spict", {"family": "log_uniform", "bounds": [0.001, 10.0]}
    fishery = {
        "fishing_sd": Parameter(wide_sd if spict else lognormal(0.25, 0.75)),
        "catch_sd": Parameter(wide_sd if spict else lognormal(0.1, 0.5)),
    }
    if is_seasonal(stock):
        fishery["season"] = Parameter(lognormal(1.0, 3.0 if spict else 1.5), labels=QUARTERS, dimension="quarter")
    return (_as_spict(declared, model, stock, components) if spict else dict(declared)) | fishery


def is_seasonal(stock: Stock) -> bool:
    records = stock.records
    return bool((records["duration"].values[records["kind"].values == "catch"] <= 0.25 + 1e-6).any())


def other_priors(model: Model, components: Components) -> list[str]:
    """The keys of `priors` that state no parameter."""
    return [*AT_A_TIME, *RATIOS, "initial_F", *("r", "Hmsy") * has_msy_for_r(model, components)]


def has_msy_for_r(model: Model, components: Components) -> bool:
    """SPiCT estimates K and MSY, and adds any prior on r. That needs production in proportion to r."""
    if model.defaults != "spict" or "r" not in components.dynamics.parameters:
        return False
    held = [key for key, prior in model.priors.items() if len(members(key)) > 1 or not can_be_added(prior)]
    is_held = any({"r", "Hmsy"} & set(members(key)) for key in held)
    return not is_held and (is_pella_tomlinson(components) or "MSY" in model.stated)


def can_be_added(prior: Any) -> bool:
    """Only a parameter can be fixed or bounded."""
    return isinstance(prior, Mapping) and "bounds" not in prior


def is_pella_tomlinson(components: Components) -> bool:
    """Every built-in curve is, and Schaefer's and Fox's are its shapes 2 and 1."""
    return type(components.dynamics).__module__.startswith("spmframe.")


def _as_spict(
    declared: Mapping[str, Parameter], model: Model, stock: Stock, components: Components
) -> dict[str, Parameter]:
    largest = float(stock.catches.max()) or 1.0
    wanted = {
        "K": lognormal(8 * largest, 2.0),
        "r": lognormal(0.3, 2.0),
        "initial_depletion": SPICT_START,
        "process_variance": WIDE_VARIANCE,
        **({"m": SPICT_SHAPE} if is_pella_tomlinson(components) else {}),
    }
    found = {name: replace(each, default=wanted[name]) if name in wanted else each for name, each in declared.items()}
    if has_msy_for_r(model, components):
        found["MSY"] = Parameter(lognormal(largest / 2, 2.0))
        del found["r"], found["Hmsy"]
    return found
