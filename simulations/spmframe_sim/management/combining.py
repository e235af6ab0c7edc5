"""A choice or an average over fits that have been made already."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from spmframe import Fit, InputError, Model, Sampler
from spmframe.advice import average
from spmframe.diagnostics import compare, compare_hindcasts, hindcast
from spmframe_sim.management.estimator import Estimator, HindcastOptions


class Combined(NamedTuple):
    """`failures` covers every fit behind the result, as one that did not converge puts the weights in doubt."""

    fit: Fit
    weights: dict[str, float]
    failures: list[str]


def check(estimator: Estimator, estimators: Mapping[str, Estimator], assessed_years: int) -> None:
    by_likelihood = {estimators[name].sampler == "mle" for name in estimator.members}
    if estimator.by == "aic" and False in by_likelihood:
        raise InputError('by = "aic" needs maximum likelihood fits. Give every member sampler = "mle".')
    if estimator.by in ("evidence", "loo", "stacking") and True in by_likelihood:
        raise InputError(f'by = "{estimator.by}" needs posteriors, and a member has sampler = "mle". Use by = "aic".')
    if estimator.average and len(by_likelihood) > 1:
        raise InputError('Posteriors cannot be averaged with fits from sampler = "mle". Use one kind.')
    if estimator.by == "hindcast" and max(estimator.hindcast.cuts) >= assessed_years:
        raise InputError(f"hindcast.cuts reach back past the {assessed_years} assessed years. Make them shorter.")
    _check_times(estimator, [estimators[name].model for name in estimator.members])


def _check_times(estimator: Estimator, models: list[Model]) -> None:
    if estimator.by in ("aic", "evidence") and len({each.time for each in models}) > 1:
        raise InputError(
            f'by = "{estimator.by}" needs the same data, and only the members in continuous time count the catches. '
            'Give all the same time, or choose by = "hindcast".'
        )
    if estimator.by == "aic" and any(each.defaults == "spict" for each in models):
        raise InputError('by = "aic" needs the likelihood alone, and defaults = "spict" has priors. Use another.')


def combine(
    estimator: Estimator, fits: Mapping[str, Fit], back_ends: Mapping[str, Sampler], year: int, seed: int
) -> Combined:
    members = {name: fits[name] for name in estimator.members}
    failures = [f"{name}: {line}" for name, fit in members.items() for line in fit.failures]
    if estimator.average:
        mixed = average(members, str(estimator.by), seed=seed)
        return Combined(mixed, mixed.details["weights"], failures)
    if estimator.by == "hindcast":
        losses, more = _hindcast_losses(estimator.hindcast, members, back_ends, year)
        failures += more
    else:
        losses = compare(members, str(estimator.by))["delta"]
    if losses.isna().any():
        raise ArithmeticError(f"the criterion '{estimator.by}' is not a number")
    best = str(losses.idxmin())
    return Combined(members[best], {name: float(name == best) for name in members}, failures)


def _hindcast_losses(
    options: HindcastOptions, members: Mapping[str, Fit], back_ends: Mapping[str, Sampler], year: int
) -> tuple[pd.Series, list[str]]:
    """The score's total over all cuts. Each hindcast stops at the assessment, so no hidden year bears on the choice."""
    total, failures = pd.Series(0.0, list(members)), []
    for back in options.cuts:
        found = {
            name: hindcast(fit, [year - back], back, sampler=back_ends[name], cores=1, progress=False)
            for name, fit in members.items()
        }
        table = compare_hindcasts(found, options.score)
        total += table[options.score] * (1 if options.score == "sum_of_squares" else table["n"])
        failures += [
            f"{name}, cut in {cut}: {why[0]}" for name, each in found.items() for cut, why in each.failures.items()
        ]
    return total, failures
