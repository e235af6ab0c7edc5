"""Telling whether a plugin's components still compute what they did when a result was made."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import xarray as xr

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.model.equations.callers import OF_THE_STOCK, REFERENCE_POINTS, Caller, Curve, Laws, Observer, is_built_in
from spmframe.model.equations.production import production
from spmframe.model.specification.covariates import timeline
from spmframe.model.specification.options import Model
from spmframe.model.specification.parameters import typical_values
from spmframe.model.specification.problem import Problem, resolve
from spmframe.numerics import in_64_bits, jax, jnp
from spmframe.registry import catalogue
from spmframe.registry.discovery import is_kept

Fingerprint = dict[str, list[float]]
COMPONENTS = "components"
LEVELS = np.array([0.01, 0.1, 0.5, 0.9, 0.99])


def fingerprint(stock: Stock, model: Model) -> Fingerprint:
    """The values of each component that is not built in, at fixed points. Built-ins never change theirs."""
    return problem_fingerprint(resolve(model, stock))


@in_64_bits()
def problem_fingerprint(problem: Problem) -> Fingerprint:
    found = _of_equations(problem)
    stated = [(slot.title, slot.prior) for slot in problem.slots] + [
        (each.title, each.prior) for each in problem.status
    ]
    for title, prior in stated:
        if prior and not is_built_in(prior.family):
            points = prior.quantile(LEVELS)
            found[f"prior '{prior.family.name}' of {title}"] = [points, prior.log_density(points)]
    for joint in (joint for joint in problem.joints if not is_built_in(joint.family)):
        point = np.array([typical_values(problem.slots)[name] for name in joint.names])
        found[f"joint_prior '{joint.family.name}' of {joint.key}"] = [
            point,
            joint.family.log_density(jnp.asarray(point)),
        ]
    # JSON has no NaN, and rounding hides the last digits, in which machines differ.
    joined = {name: np.concatenate([np.ravel(each) for each in parts]) for name, parts in found.items()}
    return {
        name: [float(f"{x:.10g}") for x in np.nan_to_num(each, posinf=0, neginf=0)] for name, each in joined.items()
    }


def _of_equations(problem: Problem) -> dict[str, list[Any]]:
    components = problem.components
    if all(is_built_in(component) for component, _ in components.declarations()):
        return {}
    laws = Laws.of(problem.options, problem.stock, components.paths)
    observers = [observer for observer, _ in Observer.among(problem.model, problem.stock.index_names)]
    # The median of an effect is often 0, at which nothing else about it shows.
    levels: list[tuple[Caller, float]] = [(each, 0.5) for each in (laws.curve, *observers)]
    levels += [(each, 0.7) for each in (laws.process, *laws.factors)]
    shared = OF_THE_STOCK | REFERENCE_POINTS | {"r": 0.3}
    found = {
        _title(each.component): each.probe(shared | typical_values(problem.slots, level), each.points)
        for each, level in levels
        if not is_built_in(each.component)
    }
    for each in (each for each in components.varying if not is_built_in(each.variation)):
        found.setdefault(_title(each.variation), []).extend(
            [*each.inputs(timeline(problem.stock)).values(), each.variation.breaks()]
        )
    return found


def _title(component: Any) -> str:
    return f"{component.kind} '{component.name}'"


def changed_components(before: Fingerprint, now: Fingerprint) -> list[str]:
    def same(first: list[float], second: list[float]) -> bool:
        return len(first) == len(second) and np.allclose(first, second, rtol=1e-7, atol=1e-12)

    # One that is no longer among the plugins' has given way to a built-in of its name.
    return [name for name, values in before.items() if not same(values, now.get(name, []))]


def check_unchanged(stock: Stock, model: Model, draws: xr.Dataset) -> None:
    """Refuse draws that a component of the same name, but with other code, once gave."""
    recorded = json.loads(draws.attrs.get(COMPONENTS, "{}"))
    changed = changed_components(recorded, fingerprint(stock, model)) if recorded and _can_resolve(recorded) else []
    curve = Curve.of(model)
    is_whole = "linearised" not in draws.attrs  # Otherwise a draw's r, K and Hmsy do not make one curve.
    if is_whole and not is_kept("dynamics", model.dynamics) and not _gives_its_rate(curve, model, draws):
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
    with jax.disable_jit():
        rate = production(curve, jnp.asarray(values["Bmsy_K"]), values) / values["Bmsy_K"]
    return "Hmsy" in curve.derived_names or bool(np.isclose(rate, values["Hmsy"], rtol=1e-6))
