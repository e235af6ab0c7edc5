"""Whatever `assess` was given, as an Assessment and those of its fits that are made already."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from spmframe.assessment import Assessment, read_assessment
from spmframe.assessment.file import FitOptions, is_saved_fit
from spmframe.assessment.plan import Plan
from spmframe.data import Stock
from spmframe.diagnostics.fits import is_average
from spmframe.errors import InputError
from spmframe.interfaces import Sampler
from spmframe.model import Model
from spmframe.model.specification.problem import resolve
from spmframe.registry import find, instantiate
from spmframe.report.findings import MAIN
from spmframe.results.fit import Fit, load_fit
from spmframe.results.reuse import as_fitted
from spmframe.schema import located


def to_assess(
    given: object, plan: Mapping[str, Any] | None, alternatives: Mapping[str, Model | Fit] | None
) -> tuple[Assessment, dict[str, Fit]]:
    given = load_fit(given) if isinstance(given, str | os.PathLike) and is_saved_fit(given) else given
    assessment, others = _assessment(given), _named(alternatives)
    models = dict(assessment.alternatives)
    for name, each in others.items():
        with located(f"The alternative '{name}'"):
            models[name] = _alternative(each, assessment.stock)
    assessment = dataclasses.replace(assessment, plan=amended(assessment.plan, plan), alternatives=models)
    needs_fits = assessment.plan.sensitivity.asks_for_runs or any(isinstance(each, Model) for each in others.values())
    if isinstance(given, Fit) and needs_fits:
        with located("Other models are fitted as this one was"):
            sampler_of(given)
    return assessment, {name: each for name, each in (others | {MAIN: given}).items() if isinstance(each, Fit)}


def sampler_of(fit: Fit) -> Sampler:
    """Its back end, with the options that it had."""
    return instantiate(find("sampler", fit.sampler), fit.sampler_options)


def _assessment(given: object) -> Assessment:
    if isinstance(given, Fit):
        _check_fit(given)
        options = FitOptions(sampler=given.sampler, seed=given.seed, min_ess=int(given.attrs["min_ess"]))
        return Assessment(given.stock, as_fitted(given), options)
    if isinstance(given, str | os.PathLike):
        return read_assessment(given)
    if isinstance(given, Stock):
        return Assessment(given, Model())
    if not isinstance(given, Assessment):
        raise InputError(f"Expected a Fit, a path or an Assessment(stock, model), and got {type(given).__name__}.")
    return given


def _check_fit(fit: Fit) -> None:
    if is_average(fit):
        raise InputError(
            "This fit is an average, and the diagnostics need each model's own draws. Give the fits that went into it, "
            'as in assess(schaefer, out, alternatives={"fox": fox}, plan={"weights": "equal"}).'
        )
    if fit.hide_after is not None:
        raise InputError(
            f"This fit has hide_after = {fit.hide_after}, so its status and advice would leave out the later index "
            "values that the report shows. Fit without it: the report makes hindcasts of its own."
        )


def _named(alternatives: Mapping[str, Model | Fit] | None) -> dict[str, Model | Fit]:
    if alternatives is not None and not isinstance(alternatives, Mapping):
        raise InputError(
            f'alternatives is a {type(alternatives).__name__}. Name each, as in {{"fox": Model(dynamics="fox")}}.'
        )
    return {str(name): each for name, each in (alternatives or {}).items()}


def _alternative(given: object, stock: Stock) -> Model:
    if isinstance(given, Model):
        resolve(given, stock)
        return given
    if not isinstance(given, Fit):
        raise InputError(f"it is a {type(given).__name__}. Give a Model, or a Fit.")
    _check_fit(given)
    if not given.stock.equals(stock):
        raise InputError(
            "it is a fit to other data than the main model's. Fit it to the same stock; or for other catches, or an "
            "index left out, ask for sensitivity runs."
        )
    return as_fitted(given)


def amended(plan: Plan, changes: Mapping[str, Any] | None) -> Plan:
    if changes is None:
        return plan
    if not isinstance(changes, Mapping):
        raise InputError(f'plan is a {type(changes).__name__}. Give a dict of [assess] keys, such as {{"years": 15}}.')
    with located("plan"):
        return Plan(
            **{key: getattr(plan, key) for key in plan.model_fields_set} | {str(k): changes[k] for k in changes}
        )
