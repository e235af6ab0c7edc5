"""From a sampler's draws to a Fit."""

import inspect
import json
import platform
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
import xarray as xr

from spmframe.interfaces import Draws, Sampler, Settings
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.equations.draws import draw_coords, index_draws, named_draws, observations
from spmframe.model.equations.premises import is_normal
from spmframe.model.equations.trajectory import Trajectory
from spmframe.model.equations.unchanged import COMPONENTS, problem_fingerprint
from spmframe.model.specification.problem import Problem
from spmframe.registry import catalogue
from spmframe.results import derived, kinds
from spmframe.results.fit import Fit
from spmframe.results.storage import FORMAT, WHOLE, WITH_DERIVED_GROUPS
from spmframe.results.support import GIVEN_CATCHES
from spmframe.results.tables import POINT_ESTIMATE
from spmframe.results.verdict import judge_model


def build_fit(draws: Draws, sampler: Sampler, settings: Settings, pad_to: int, prior: xr.Dataset | None) -> Fit:
    """`prior` is the prior given the catches. A maximum is no posterior, and is not kept with it."""
    target = draws.target
    assert isinstance(target, ModelTarget)
    problem, (chains, length, _) = target.problem, draws.positions.shape
    path = target.trajectories(draws.positions.reshape(-1, target.dimension))
    posterior, verdict = named_draws(problem, path, chains), judge_model(draws, path, settings.min_ess)
    stats = {name: (("chain", "draw"), np.asarray(each)) for name, each in draws.stats.items()}
    mixing = {
        name: ("quantity", each) for name, each in (verdict.mixing._asdict() | {"ess_95": verdict.tail_ess}).items()
    }
    groups = {
        "posterior": posterior,
        "sample_stats": xr.Dataset(stats, draw_coords(chains, length)),
        **_index_groups(target, path, chains, settings.seed),
        "constant_data": _stock(problem),
        "mixing": xr.Dataset(mixing, {"quantity": verdict.names}),
        "coordinates": _coordinates(target, draws.positions).assign_attrs(pad_to=pad_to),
        **({} if prior is None or kinds.kind_of(draws) == kinds.LIKELIHOOD else {GIVEN_CATCHES: prior}),
        **draws.groups,
    }
    if components := problem_fingerprint(problem):
        posterior.attrs[COMPONENTS] = json.dumps(components)
    if draws.estimate is not None:
        best = named_draws(problem, target.trajectories(draws.estimate[None]), 1)
        groups[POINT_ESTIMATE] = best.isel(chain=0, draw=0, drop=True)
    not_held = [name for name in derived.GROUPS if name in groups and not groups[name].data_vars]
    tree = xr.DataTree.from_dict(groups)
    records = {
        "model": problem.model.to_dict(),
        "priors": _priors(problem),
        "failures": verdict.failures,
        "warnings": [*problem.warnings, *verdict.warnings, *_likelihood_warnings(problem, draws)],
        "notices": [*draws.notices, *_likelihood_notices(problem, draws), *problem.stock.notices, *problem.notices],
        "details": dict(draws.details),
        "sampler_options": _options(sampler),
        "versions": _versions(problem, sampler),
    }
    tree.attrs = {
        "format": FORMAT,
        "format_version": WITH_DERIVED_GROUPS if not_held else WHOLE,
        **({derived.ATTRIBUTE: json.dumps(not_held)} if not_held else {}),
        kinds.ATTRIBUTE: kinds.kind_of(draws),
        "sampler": sampler.name,
        "seed": settings.seed,
        "min_ess": settings.min_ess,
        **({} if problem.hide_after is None else {"hide_after": problem.hide_after}),
        **{name: json.dumps(record, default=lambda value: value.tolist()) for name, record in records.items()},
    }
    derived.attach(tree)
    return Fit(tree)


def _index_groups(target: ModelTarget, path: Trajectory, chains: int, seed: int) -> dict[str, xr.Dataset]:
    """Past `derived.MOST_HELD` values, only their coordinates."""
    observed = observations(target.problem)
    seen = ~np.isnan(observed["log_index"].values)
    if len(path.free) * seen.size > derived.MOST_HELD:
        everything = xr.Dataset(coords=observed.coords).assign_coords(draw_coords(chains, len(path.free) // chains))
    else:
        everything = xr.Dataset(index_draws(target.equations, path, chains, np.random.default_rng([seed, 1]))._asdict())
    fitted = everything if seen.all() else everything.isel(observation=seen)
    # ArviZ takes every variable of `observed_data` for an observation.
    groups = {"observed_data": observed.isel(observation=seen).set_coords(["se", "timing"])}
    for name, fields in derived.GROUPS.items():
        if name != "predictions" or target.problem.hide_after is not None:
            part = everything.isel(observation=~seen) if name == "predictions" else fitted
            groups[name] = xr.Dataset({key: part[each] for key, each in fields.items() if each in part}, part.coords)
    return groups


def _likelihood_notices(problem: Problem, draws: Draws) -> list[str]:
    """Name each stated option that counts as a prior, and so is no part of a likelihood."""
    options = problem.options
    names = [key for key in ("soft_bounds", "depletion_bounds") if getattr(options, key)]
    names += [f"the prior on {each.title}" for each in problem.status]
    left_out = kinds.kind_of(draws) == kinds.LIKELIHOOD and not draws.details.get("priors_included") and names
    return [f"These count as priors, and had no effect on this fit: {', '.join(names)}."] if left_out else []


def _likelihood_warnings(problem: Problem, draws: Draws) -> list[str]:
    if kinds.kind_of(draws) != kinds.LIKELIHOOD or is_normal(problem):
        return []
    return [
        f"The process error '{problem.model.process}' is not normal, and Laplace's approximation sees only its centre. "
        "Its parameters and the AIC are rough: check them with a Bayesian sampler."
    ]


def _stock(problem: Problem) -> xr.Dataset:
    stock = problem.stock
    return xr.Dataset({name: stock[name].variable.copy() for name in stock.data_vars}, stock.coords, dict(stock.attrs))


def _coordinates(target: ModelTarget, positions: np.ndarray) -> xr.Dataset:
    """The sampler's own view, from which the density at each draw can be had again."""
    reference = target.data.reference
    return xr.Dataset(
        {
            "position": (("chain", "draw", "coordinate"), positions),
            "log_depletion": ("padded_year", np.asarray(reference.log_depletion)),
            "sensitivity": (("parameter", "padded_year"), np.asarray(reference.sensitivity)),
            "centre": ("parameter", np.asarray(reference.centre)),
        },
        draw_coords(*positions.shape[:2]) | {"parameter": list(target.names)},
        {"refinements": target.structure.refinements},
    )


def _priors(problem: Problem) -> list[dict[str, Any]]:
    jointly = {name for joint in problem.joints for name in joint.names}
    stated = [(slot.title, slot.stated, slot.is_default) for slot in problem.slots if slot.title not in jointly]
    stated += [(joint.key, joint.stated, False) for joint in problem.joints]
    stated += [(each.title, each.stated, False) for each in problem.status if not problem.is_hidden(each.year)]
    if problem.model.defaults != "spmframe":
        taken = problem.options.to_dict().items()
        stated += [(key, value, True) for key, value in taken if key not in problem.model.to_dict() and value]
    return [{"parameter": title, "prior": prior, "default": default} for title, prior, default in stated]


def _options(sampler: Sampler) -> dict[str, Any]:
    """The options that are plain values and differ from their defaults."""
    declared = inspect.signature(type(sampler)).parameters
    given = {name: getattr(sampler, name, each.default) for name, each in declared.items()}
    plain = {name: value for name, value in given.items() if isinstance(value, str | int | float | np.number | None)}
    return {name: value for name, value in plain.items() if value != declared[name].default}


def _versions(problem: Problem, sampler: Sampler) -> dict[str, str]:
    components = [sampler, *(each for each, _ in problem.components.declarations())]
    components += [each.family for each in (*problem.joints, *(slot.prior for slot in problem.slots)) if each]
    used = {(each.kind, each.name) for each in components}
    plugins = sorted({entry.source.partition(":")[0] for key, entry in catalogue().items() if key in used})
    names = ["spmframe", "jax", "numpyro", "numpy", "scipy", "xarray", *sampler.requires, *plugins]
    return {"python": platform.python_version()} | {name: found for name in names if (found := _version(name))}


@cache
def _version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None
