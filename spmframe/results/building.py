"""From a sampler's draws to a Fit."""

import json
import platform
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from spmframe.interfaces import Draws, Sampler, Settings
from spmframe.model.coordinates.continuous.target import FineTarget
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.equations.premises import curve_warnings, is_normal
from spmframe.model.specification.problem import Problem
from spmframe.registry import catalogue
from spmframe.registry.discovery import declared_arguments
from spmframe.results import continuous, derived, kinds
from spmframe.results.contents import Contents
from spmframe.results.fit import Fit
from spmframe.results.storage import FORMAT, WHOLE, WITH_DERIVED_GROUPS
from spmframe.results.verdict import Verdict, judge_continuous, judge_model


def build_fit(draws: Draws, sampler: Sampler, settings: Settings, pad_to: int) -> Fit:
    """The verdict and the attributes are settled here. The groups of the tree wait until they are asked for."""
    assert isinstance(draws.target, ModelTarget | FineTarget)
    problem, (contents, verdict, notices) = draws.target.problem, _judged(draws, settings, pad_to)
    records = {
        "model": problem.model.to_dict(),
        "priors": _priors(problem, kinds.kind_of(draws) == kinds.LIKELIHOOD),
        "failures": verdict.failures,
        "warnings": [
            *problem.warnings,
            *curve_warnings(problem),
            *verdict.warnings,
            *_likelihood_warnings(problem, draws),
        ],
        "notices": [*draws.notices, *_likelihood_notices(problem, draws), *notices, *problem.notices],
        "details": dict(draws.details),
        "sampler_options": _options(sampler),
        "versions": _versions(problem, sampler),
    }
    contents.attrs = {
        "format": FORMAT,
        "format_version": WITH_DERIVED_GROUPS if contents.not_held else WHOLE,
        **({derived.ATTRIBUTE: json.dumps(contents.not_held)} if contents.not_held else {}),
        kinds.ATTRIBUTE: kinds.kind_of(draws),
        "sampler": sampler.name,
        "seed": settings.seed,
        "min_ess": settings.min_ess,
        **({} if problem.hide_after is None else {"hide_after": problem.hide_after}),
        **{name: json.dumps(record, default=lambda value: value.tolist()) for name, record in records.items()},
    }
    return Fit.of(contents)


def _judged(draws: Draws, settings: Settings, pad_to: int) -> tuple[Contents, Verdict, list[str]]:
    """With the notices that depend on the kind of time."""
    target, rows = draws.target, draws.positions.reshape(-1, draws.target.dimension)
    if isinstance(target, ModelTarget):
        verdict = judge_model(draws, path := target.final_trajectories(rows), settings.min_ess)
        return Contents(draws, path, verdict, settings.seed, pad_to), verdict, target.problem.stock.notices
    assert isinstance(target, FineTarget)
    verdict = judge_continuous(draws, fine := target.trajectories(rows), settings.min_ess)
    verdict.warnings.extend(continuous.warnings(target, fine))
    notices = [*continuous.notices(target, fine), *target.problem.stock.record_notices]
    return continuous.FineContents(draws, fine, verdict, settings.seed, pad_to), verdict, notices


def _likelihood_notices(problem: Problem, draws: Draws) -> list[str]:
    """Name each stated option that counts as a prior, and so is no part of a likelihood."""
    options, fine = problem.options, problem.continuous
    names = [key for key in ("soft_bounds", "depletion_bounds") if getattr(options, key)]
    names += [f"the prior on {each.title}" for each in (*problem.status, *(fine.added + fine.status if fine else ()))]
    left_out = kinds.kind_of(draws) == kinds.LIKELIHOOD and not draws.details.get("priors_included") and names
    return [f"These count as priors, and had no effect on this fit: {', '.join(names)}."] if left_out else []


def _likelihood_warnings(problem: Problem, draws: Draws) -> list[str]:
    if kinds.kind_of(draws) != kinds.LIKELIHOOD or is_normal(problem):
        return []
    return [
        f"The process error '{problem.model.process}' is not normal, and Laplace's approximation sees only its centre. "
        "Its parameters and the AIC are rough: check them with a Bayesian sampler."
    ]


def _priors(problem: Problem, is_maximum: bool) -> list[dict[str, Any]]:
    jointly = {name for joint in problem.joints for name in joint.names}
    stated = [(slot.title, slot.stated, slot.is_default) for slot in problem.slots if slot.title not in jointly]
    stated += [(joint.key, joint.stated, False) for joint in problem.joints]
    stated += [(each.title, each.stated, False) for each in problem.status if not problem.is_hidden(each.year)]
    if problem.continuous:
        unused = problem.continuous.wide * is_maximum + ["initial_depletion"] * bool(
            problem.continuous.initial_depletion
        )
        stated = [each for each in stated if each[0] not in unused] + continuous.stated_priors(problem)
    if problem.model.defaults == "jabba":
        taken = problem.options.to_dict().items()
        stated += [(key, value, True) for key, value in taken if key not in problem.model.to_dict() and value]
    return [{"parameter": title, "prior": prior, "default": default} for title, prior, default in stated]


def _options(sampler: Sampler) -> dict[str, Any]:
    """The options that are plain values and differ from their defaults."""
    declared = declared_arguments(type(sampler))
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
