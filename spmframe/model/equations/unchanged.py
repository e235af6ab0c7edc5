"""Telling whether a plugin's components still compute what they did when a result was made."""

import json
from typing import Any

import numpy as np
import xarray as xr

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.model.equations.callers import OF_THE_STOCK, REFERENCE_POINTS, Curve, is_built_in
from spmframe.model.equations.production import production
from spmframe.model.specification.options import Model
from spmframe.model.specification.parameters import typical_values
from spmframe.model.specification.problem import Problem, resolve
from spmframe.numerics import in_64_bits, jnp
from spmframe.registry import catalogue

Fingerprint = dict[str, list[float]]
COMPONENTS = "components"
DEPLETIONS = np.concatenate([np.geomspace(0.001, 0.1, 8), np.linspace(0.15, 1.6, 16)])
RESIDUALS = np.linspace(-1.5, 1.5, 7)
LEVELS = np.array([0.01, 0.1, 0.5, 0.9, 0.99])


def fingerprint(stock: Stock, model: Model) -> Fingerprint:
    """The values of each component that is not built in, at fixed points. Built-ins never change theirs."""
    return problem_fingerprint(resolve(model, stock))


@in_64_bits()
def problem_fingerprint(problem: Problem) -> Fingerprint:
    curve, observer = problem.curve, problem.observer
    found: dict[str, list[Any]] = {}
    if not (is_built_in(curve.dynamics) and is_built_in(observer.observation)):
        values = OF_THE_STOCK | {"r": 0.3} | typical_values(problem.slots)
        values |= curve.derived(values)
    if not is_built_in(curve.dynamics):
        parts = [curve.production(jnp.asarray(DEPLETIONS), values), curve.peak(values)]
        found[f"dynamics '{curve.dynamics.name}'"] = parts
    if not is_built_in(observer.observation):
        values = REFERENCE_POINTS | values
        parts = [observer.log_density(RESIDUALS, 0.1, 0.3, values), observer.response(np.log(DEPLETIONS), values)]
        found[f"observation '{observer.observation.name}'"] = parts
    stated = [(slot.title, slot.prior) for slot in problem.slots] + [
        (each.title, each.prior) for each in problem.status
    ]
    for title, prior in stated:
        if prior and not is_built_in(prior.family):
            points = prior.quantile(LEVELS)
            found[f"prior '{prior.family.name}' of {title}"] = [points, prior.log_density(points)]
    # JSON has no NaN, and rounding hides the last digits, in which machines differ.
    joined = {name: np.concatenate([np.ravel(each) for each in parts]) for name, parts in found.items()}
    return {
        name: [float(f"{x:.10g}") for x in np.nan_to_num(each, posinf=0, neginf=0)] for name, each in joined.items()
    }


def changed_components(before: Fingerprint, now: Fingerprint) -> list[str]:
    def same(first: list[float], second: list[float]) -> bool:
        return len(first) == len(second) and np.allclose(first, second, rtol=1e-7, atol=1e-12)

    return [name for name, values in before.items() if name in now and not same(values, now[name])]


def check_unchanged(stock: Stock, model: Model, draws: xr.Dataset) -> None:
    """Refuse draws that a component of the same name, but with other code, once gave."""
    recorded = json.loads(draws.attrs.get(COMPONENTS, "{}"))
    changed = changed_components(recorded, fingerprint(stock, model)) if recorded and _can_resolve(recorded) else []
    curve = Curve.of(model)
    if not is_built_in(curve.dynamics) and not _gives_its_rate(curve, model, draws):
        changed.append(f"dynamics '{model.dynamics}'")
    if changed:
        raise InputError(
            f"The {changed[0]} no longer gives the values that it gave this fit: its code has changed. "
            "Fit again, or bring back the code that made the fit."
        )


def _can_resolve(recorded: Fingerprint) -> bool:
    """A projection needs the dynamics alone, and may go on without the plugin of a prior."""
    return all((name.partition(" ")[0], name.split("'")[1]) in catalogue() for name in recorded)


@in_64_bits()
def _gives_its_rate(curve: Curve, model: Model, draws: xr.Dataset) -> bool:
    """Every fit holds Hmsy and Bmsy / K, also one that has no record of its components."""
    scalars = {str(name): each.values for name, each in draws.items() if set(each.dims) <= {"chain", "draw"}}
    values = {name: np.ravel(each)[0] for name, each in scalars.items()} | {"production_limit": model.production_limit}
    if not values.keys() >= {*curve.stated, *curve.derived_names}:
        return False
    values |= curve.derived(values)
    rate = production(curve, jnp.asarray(values["Bmsy_K"]), values) / values["Bmsy_K"]
    return "Hmsy" in curve.derived_names or bool(np.isclose(rate, values["Hmsy"], rtol=1e-6))
