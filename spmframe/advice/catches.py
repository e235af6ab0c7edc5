"""Catch advice: the largest catch that meets a goal, and the catch of the ICES rule."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from spmframe.advice import doubts
from spmframe.advice.limits import Level, check_probability
from spmframe.advice.rules import State, ices_rule
from spmframe.advice.scenarios import Catch, interim_catches
from spmframe.advice.status import zone_probabilities
from spmframe.advice.stepping import Decision, state_reached, step_through
from spmframe.errors import InputError, whole_number
from spmframe.model.specification.covariates import Future, check_future
from spmframe.results import printing
from spmframe.results.fit import Fit

ICES_PERCENTILE = 0.35
# The largest safe catch is found to this fraction of itself, which is well inside its Monte Carlo error.
PRECISION = 1e-3


def largest_catch(
    fit: Fit,
    year: int,
    probability: float = 0.6,
    *,
    rebuild_to: str | float | None = None,
    interim: Sequence[Catch] = (),
    recent_years: int = 3,
    seed: int = 1,
    covariates: Future | None = None,
) -> float | None:
    """The largest constant catch that gives at least this probability of the green zone in `year`, by bisection.

    With `rebuild_to`, such as "Bmsy" or "0.4 K", the goal is instead a biomass of at least that at the start of `year`.
    None if even no catch at all falls short of the goal.
    """
    fixed = _questioned_interim(fit, interim, recent_years)
    first = fit.stock.last_year + 1 + len(fixed)
    managed = whole_number("year", year, first) - first + 1
    check_probability(probability)
    target = None if rebuild_to is None else Level.to_rebuild(fit, rebuild_to)
    if target and year == first:
        raise InputError(f"year is {year}, and no catch from then on can change the biomass at its start. Add a year.")

    def is_safe(catch: float) -> bool:
        path = step_through(fit, [*fixed, *[catch] * managed], whole_number("seed", seed, 0), covariates)
        last = xr.Dataset({name: ("draw", each[:, -1]) for name, each in path.items()})
        chance = target.kept(last) if target else zone_probabilities(last)["green"]
        return bool(chance >= probability)

    endless = f"No catch leaves the green zone in {year}, as Hmsy is 1 or more. Check the prior on r."
    if target:
        endless = f"No catch takes the stock below {target.text} in {year}, as it regrows so fast. Give a higher level."
    return _largest(fit, is_safe, endless) if is_safe(0.0) else None


def _questioned_interim(fit: Fit, interim: Sequence[Catch], recent_years: int) -> list[Decision]:
    fixed = interim_catches(fit, interim, recent_years)
    for doubt in doubts.of_decisions(fit, fixed):
        warnings.warn(f"interim: {doubt}", doubts.FractionWarning, stacklevel=3)
    return fixed


def _largest(fit: Fit, is_safe: Callable[[float], bool], endless: str) -> float:
    msy = float(fit.posterior["MSY"].median())
    low, high = 0.0, 2 * msy
    while is_safe(high):
        if high > 10 * fit.posterior["K"].max():
            raise InputError(endless)
        low, high = high, 2 * high
    while high - low > PRECISION * max(low, PRECISION * msy):
        middle = (low + high) / 2
        low, high = (middle, high) if is_safe(middle) else (low, middle)
    return low


def ices_advice(
    fit: Fit, *, interim: Sequence[Catch] = (), recent_years: int = 3, seed: int = 1, covariates: Future | None = None
) -> float:
    """The 35th percentile of the catch under `ices_rule`, in the first year after the interim.

    For one model in continuous time and no interim, it is the TAC that the fit holds, for its `advice_interval`: F is
    scaled once, from the central values, as in SPiCT.
    """
    if (held := held_advice(fit, _questioned_interim(fit, interim, recent_years))) is not None:
        whole_number("seed", seed, 0)
        check_future(covariates or {}, set())
        if not np.isfinite(held["TAC"]):
            raise InputError(" ".join(["The ICES rule gives no finite catch from this fit.", *fit.failures[:1]]))
        return held["TAC"]
    state = state_after(fit, interim, recent_years=recent_years, seed=seed, covariates=covariates)
    return float(np.quantile(ices_rule(state), ICES_PERCENTILE))


def held_advice(fit: Fit, interim: Sequence[object]) -> dict[str, float] | None:
    """The fit's own TAC and what it rests on, where that is the advice."""
    return None if len(interim) else printing.advice(fit) or None


def state_after(
    fit: Fit, interim: Sequence[Catch] = (), *, recent_years: int = 3, seed: int = 1, covariates: Future | None = None
) -> State:
    """Each draw's stock at the start of the first year after the interim, as a rule in `project` would meet it."""
    return state_reached(fit, interim_catches(fit, interim, recent_years), whole_number("seed", seed, 0), covariates)
