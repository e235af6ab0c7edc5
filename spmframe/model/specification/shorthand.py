"""The options that are a short way to ask for a built-in Variation. Nothing else knows their names."""

import math
from typing import Any

from spmframe.errors import InputError
from spmframe.model.specification.options import Model

Table = dict[str, Any]
# For the message about a prior on a parameter that the model lacks.
OPTION_FOR = {
    "productivity_sd": 'productivity = "random_walk"',
    "regime_productivity": 'productivity = "regimes"',
    "productivity_effect": 'productivity = "covariate"',
    "q_drift_sd": "q_drift = [INDEX, ...]",
}


def requests(model: Model) -> list[tuple[str, Table]]:
    """Each variation of a completed model as a table, with the option that asks for it.

    The order is that of their latent coordinates, which stored fits rely on.
    """
    found: list[tuple[str, Table]] = []
    cv = model.catch_cv
    if (any(cv.values()) or not cv) if isinstance(cv, dict) else cv:
        found.append(
            ("catch_cv", {"name": "unreported_catch" if model.catch_error == "under" else "catch_error", "cv": cv})
        )
    elif model.catch_error == "under":
        raise InputError('catch_error = "under" needs the size of the error. Add catch_cv.')
    if model.regime_starts:
        found.append(("regime_starts", {"name": "regimes", "starts": model.regime_starts}))
    elif model.productivity != "constant":
        found.append(("productivity", {"name": model.productivity}))
    for index, years in model.q_changes.items():
        found.append(("q_changes", {"name": "q_blocks", "indices": [index], "starts": years}))
    if model.q_drift:
        found.append(("q_drift", {"name": "q_drift", "indices": model.q_drift}))
    return found + [(f"variations: {table['name']}", table) for table in model.variations]


def until(model: Model, last_year: int, ahead: set[str]) -> dict[str, Any]:
    """These options in a peel. The indices that are `ahead` run a year longer."""
    changes: dict[str, Any] = {
        "q_changes": {
            name: [year for year in years if year <= last_year + (name in ahead)]
            for name, years in model.q_changes.items()
        },
        "regime_starts": [year for year in model.regime_starts if year <= last_year],
    }
    if model.regime_starts and not changes["regime_starts"]:
        changes["productivity"] = "constant"
    if isinstance(model.catch_cv, dict):
        changes["catch_cv"] = {year: cv for year, cv in model.catch_cv.items() if year <= last_year}
        if not any(changes["catch_cv"].values()):
            changes["catch_error"] = "random"
    return changes


def without_index(model: Model, name: str) -> dict[str, Any]:
    return {
        "q_changes": {index: years for index, years in model.q_changes.items() if index != name},
        "q_drift": [index for index in model.q_drift if index != name],
    }


def last_catch_sd(model: Model) -> float:
    """√ln(1 + cv²) in the last year, for a completed model."""
    cv = model.catch_cv[max(model.catch_cv)] if isinstance(model.catch_cv, dict) else model.catch_cv or 0.0
    return math.sqrt(math.log1p(cv**2))


def with_catch_sd(model: Model, sd: float) -> Model:
    return model.replace(catch_cv=math.sqrt(math.expm1(sd**2)), catch_error=model.catch_error if sd else "random")


def without_history(model: Model) -> Model:
    """A model less the options that speak of past years or of indices."""
    if model.time == "continuous":
        raise InputError("This model is in continuous time. Make its Population with Population.from_posterior.")
    if model.variations or model.productivity not in ("constant", "regimes", "random_walk"):
        raise InputError("This model's variations need a stock. Make its Population with Population.from_posterior.")
    productivity = "constant" if model.regime_starts else model.productivity
    kept = model.model_dump(include={"dynamics", "process", "production_limit", "catch_error"})
    return Model(**kept, productivity=productivity, catch_cv=1.0)
