"""Projections under catches and harvest rules."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import numpy as np
import xarray as xr

from spmframe.advice import doubts
from spmframe.advice.outcomes import Projection
from spmframe.advice.scenarios import (
    Catch,
    Scenario,
    constant_catch,
    decisions_by_name,
    default_scenarios,
    interim_catches,
)
from spmframe.advice.stepping import REFERENCE_POINTS, assumed_covariates, coarse_steps, step_through
from spmframe.assessment.plan import DEFAULT_CATCHES
from spmframe.errors import InputError, whole_number
from spmframe.model.specification.covariates import Future
from spmframe.results.fit import Fit


def project(
    fit: Fit,
    scenarios: Iterable[Scenario] | Mapping[str, Scenario] = DEFAULT_CATCHES,
    years: int = 10,
    *,
    interim: Sequence[Catch] = (),
    recent_years: int = 3,
    process_error: bool = True,
    seed: int = 1,
    covariates: Future | None = None,
) -> Projection:
    """Carry each draw `years` years past the last catch, with new process error that is the same in all scenarios.

    `scenarios` is a list of them, or a dict that names them. A scenario is one of these:

    - A constant catch, or a percentage ("80%") of the mean catch of the last `recent_years`. Where that is 0, the
      default scenarios are percentages of MSY.
    - A rule: any function from a `State` to the catch, such as `Ramp(0.8)`.
    - A list with one of those for each year in turn, as in {"steps": [9000, 8000, 7000]}. It begins after the interim,
      and its last value holds from then on.

    `interim` gives the catches of the first years, in every scenario.

    `covariates` gives their future values by name: one number, a list from the year after the last catch, or a table
    by year. Where none is given, a covariate is at its mean over the catch years.
    """
    fixed, start = interim_catches(fit, interim, recent_years), fit.stock.last_year + 1
    if whole_number("years", years, 1) <= len(fixed):
        raise InputError(f"years is {years}, and {len(fixed)} of them are interim years. Project more years.")
    scenarios = default_scenarios(fit, recent_years) if scenarios is DEFAULT_CATCHES else scenarios
    managed, seed = range(start + len(fixed), start + years), whole_number("seed", seed, 0)
    named = decisions_by_name(fit, scenarios, managed, recent_years)
    paths = [step_through(fit, fixed + each, seed, covariates, process_error) for each in named.values()]
    quotas = [constant_catch(each) for each in named.values()]
    coords = {"scenario": list(named), "year": start + np.arange(years), "quota": ("scenario", quotas)}
    notices = assumed_covariates(fit, covariates, managed[-1]) + coarse_steps(fit)
    notices += doubts.of_names(scenarios, range(start, start + years))
    notices += dict.fromkeys(doubts.of_decisions(fit, chain(fixed, *named.values())))
    for (name, steps), path in zip(named.items(), paths, strict=True):
        notices += doubts.of_own_rule(fit, name, steps, path["catch"][:, len(fixed) :])
    if years >= start > 1000:
        notices.append(f"years is a count, so this runs to {managed[-1]}. To end in {years}, give {years - start + 1}.")
    return Projection(fit, _gathered(paths, coords), managed[0], notices)


def _gathered(paths: list[dict[str, np.ndarray]], coords: dict[str, object]) -> xr.Dataset:
    """No catch moves a reference point, so one scenario's serve for all."""
    shared = xr.Dataset({name: (("draw", "year"), paths[0][name]) for name in REFERENCE_POINTS})
    own = [name for name in paths[0] if name not in shared]
    by_scenario = {name: (("scenario", "draw", "year"), np.stack([path[name] for path in paths])) for name in own}
    return xr.Dataset(by_scenario, coords).assign(shared)
