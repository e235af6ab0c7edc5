"""Carrying every draw of a fit forward, each through its own model."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from spmframe.advice.rules import Rule, State
from spmframe.diagnostics.fits import flat
from spmframe.errors import InputError
from spmframe.model import Population
from spmframe.model.specification.covariates import Future, assumptions, check_future
from spmframe.model.specification.variations import covariates_ahead
from spmframe.results import zones
from spmframe.results.fit import Fit
from spmframe.results.reuse import as_fitted

# What decides one year's catch: a reported catch, or a rule.
Decision: TypeAlias = float | Rule
# The depletion below which a stock counts as collapsed.
COLLAPSED = 0.01


def step_through(
    fit: Fit, decisions: Sequence[Decision], seed: int, covariates: Future | None, process_error: bool = True
) -> dict[str, np.ndarray]:
    """Quantities as (draw, year), from the year after the last catch, with one decision for each year.

    The random numbers depend on the seed alone, so that scenarios differ only in their catches.
    """
    years = _fished(fit, decisions, seed, covariates, process_error)[0]
    found = {name: np.stack([year[name] for year in years], axis=1) for name in years[0]}
    return found | {"collapsed": np.logical_or.accumulate(found["collapsed"], axis=1)}


def state_reached(fit: Fit, decisions: Sequence[Decision], seed: int, covariates: Future | None) -> State:
    """At the start of the year after those decisions."""
    return _fished(fit, decisions, seed, covariates, True)[1]


def _fished(
    fit: Fit, decisions: Sequence[Decision], seed: int, covariates: Future | None, process_error: bool
) -> tuple[list[dict[str, np.ndarray]], State]:
    """Each year's record, and the state that follows the last."""
    members, rng = fit.members, np.random.default_rng(seed)
    if covariates is not None:
        check_future(covariates, {name for each in members for name in covariates_ahead(each.model, each.stock)})
    populations = [
        Population.from_posterior(as_fitted(each), each.stock, each.posterior, covariates=covariates)
        for each in members
    ]
    if not process_error:
        populations = [dataclasses.replace(each, random=False) for each in populations]
    last_catch = np.concatenate([_last_catch(member) for member in members])
    edges, years = np.cumsum([each.depletion.size for each in populations])[:-1], []
    for decision in decisions:
        wanted = _wanted(decision, _state(populations, last_catch))
        parts = zip(populations, np.split(wanted, edges), strict=True)
        records, later = zip(*(_fish(each, catch, not callable(decision), rng) for each, catch in parts), strict=True)
        years.append({name: np.concatenate([each[name] for each in records]) for name in records[0]})
        populations, last_catch = list(later), years[-1]["catch"]
    return years, _state(populations, last_catch)


def assumed_covariates(fit: Fit, covariates: Future | None, end: int) -> list[str]:
    """What a projection to this year takes for granted of the covariates that it was not given."""
    by_member = (
        assumptions(each.stock, covariates_ahead(each.model, each.stock), covariates or {}, end) for each in fit.members
    )
    return list(dict.fromkeys(line for lines in by_member for line in lines))


def _last_catch(fit: Fit) -> np.ndarray:
    if "catch" in fit.posterior:
        return flat(fit.posterior["catch"].sel(year=fit.stock.last_year))
    return np.full(fit.posterior.variables["K"].size, fit.stock.catches[-1])


def _state(populations: list[Population], last_catch: np.ndarray) -> State:
    def joined(part: Callable[[Population], np.ndarray]) -> np.ndarray:
        return np.concatenate([part(each) for each in populations])

    return State(
        year=populations[0].year,
        B=joined(lambda each: each.biomass),
        K=joined(lambda each: each.K),
        Bmsy=joined(lambda each: each.Bmsy),
        Hmsy=joined(lambda each: each.Hmsy),
        last_catch=last_catch.copy(),
    )


def _wanted(decision: Decision, state: State) -> np.ndarray:
    returned = decision(state) if callable(decision) else decision
    catch = np.asarray(returned)
    if (
        catch.dtype.kind not in "fiu"
        or catch.shape not in ((), state.B.shape)
        or not np.all((catch >= 0) & (catch < np.inf))
    ):
        raise InputError(
            f"In {state.year} the harvest rule returned {np.array2string(catch, threshold=6)}. It must return one "
            f"catch, or one for each of the {state.B.size} draws, all finite and 0 or more."
        )
    return np.broadcast_to(catch.astype(float), state.B.shape)


def _fish(
    population: Population, wanted: np.ndarray, is_reported: bool, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], Population]:
    """One year's record, and the stock a year later."""
    # The error is drawn for rules too, which do not use it, to keep the random numbers of all scenarios in step.
    error = np.where(is_reported, population.true_catch(1.0, rng), 1.0)
    taken, later = population.advance(wanted * error, rng)
    counted = taken / error if population.model.harvest_from == "reported_catch" else taken
    record = {
        "B": population.biomass,
        "depletion": population.depletion,
        "B_Bmsy": zones.ratio(population.biomass, population.Bmsy),
        "H": counted / population.biomass,
        "H_Hmsy": zones.ratio(counted / population.biomass, population.Hmsy),
        "catch": taken,
        "collapsed": (taken < wanted * error) | (population.depletion < COLLAPSED),
    }
    return record, later
