"""Whole stocks from the draws of a normal approximation, in which each quantity is lognormal on its own."""

import json
from collections.abc import Mapping

import numpy as np
import xarray as xr

from spmframe.compiling.rowwise import Rowwise
from spmframe.model.equations.callers import Curve
from spmframe.model.equations.continuous.reference_points import NAMES
from spmframe.model.equations.production import complete
from spmframe.model.specification.options import Model
from spmframe.numerics import Array

ATTRIBUTE = "linearised"
# The delta method takes these at their estimates. One that is near 0 has a huge log se, and so absurd draws.
HELD = ("process_sd", "fishing_sd", "catch_sd")


def coherent(model: Model, curve: Curve, scalars: Mapping[str, np.ndarray], draws: xr.Dataset) -> dict[str, np.ndarray]:
    """The scalars, with the curve that the free parameters give, scaled to each draw's own MSY.

    Each reference point in use keeps its ratio to the deterministic one.
    """
    record = json.loads(draws.attrs[ATTRIBUTE])
    estimates = record["estimates"]
    estimates |= {"process_sd": estimates["process_variance"] ** 0.5} if "process_variance" in estimates else {}
    held = {name: np.full_like(scalars[name], estimates[name]) for name in HELD if name in estimates}
    drawn = {**scalars, **held} | {name: scalars.get(f"{name}_deterministic", scalars[name]) for name in NAMES}
    stated = {name: drawn[name] for name in sorted(_stated(model, curve, record["free"]) & drawn.keys())}
    rebuilt = Rowwise(_completed, curve, curve.identity, np.array(model.production_limit, float))(stated)
    scale = drawn["MSY"] / rebuilt["MSY"]
    rebuilt |= {name: scale * rebuilt[name] for name in ("K", "Bmsy", "MSY")}
    return drawn | rebuilt | {name: rebuilt[name] * (scalars[name] / drawn[name]) for name in NAMES}


def _stated(model: Model, curve: Curve, free: list[str]) -> set[str]:
    """The parameters from which the rest follow, fixed ones among them."""
    names = {*free, *(name for name, prior in model.priors.items() if not isinstance(prior, Mapping))}
    follows = {"r"} if "Hmsy" in names or {"K", "MSY"} <= names else set()
    return ({*names, *curve.stated, "initial_depletion", "process_sd"} - follows) - {"process_variance"}


def _completed(curve: Curve, limit: Array, stated: dict[str, Array]) -> dict[str, Array]:
    found = complete(curve, stated | {"production_limit": limit})
    return {name: each for name, each in found.items() if name != "production_limit"}
