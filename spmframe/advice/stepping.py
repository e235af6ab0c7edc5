"""Carrying every draw of a fit forward, each through its own model."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from spmframe.advice.rules import Rule, State, rates_set
from spmframe.diagnostics.fits import flat
from spmframe.errors import InputError
from spmframe.model import Population
from spmframe.model.equations.simulation.continuous.population import FinePopulation
from spmframe.model.specification.covariates import Future, assumptions, check_future
from spmframe.model.specification.variations import covariates_ahead
from spmframe.results import zones
from spmframe.results.fit import Fit
from spmframe.results.reuse import as_fitted

# What decides one year's catch: a reported catch, or a rule.
Decision: TypeAlias = float | Rule
# The depletion below which a stock counts as collapsed.
COLLAPSED = 0.01
# The share of draws with too coarse a grid at which a projection says so.
NOTABLE = 0.05
REFERENCE_POINTS = ("Bmsy", "Hmsy")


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
    populations = [_population(each, covariates) for each in members]
    if not process_error:
        populations = [dataclasses.replace(each, random=False) for each in populations]
    last_catch = np.concatenate([_last_catch(member) for member in members])
    years = []
    for decision in decisions:
        records, later = zip(*_year(populations, decision, _state(populations, last_catch), rng), strict=True)
        years.append({name: np.concatenate([each[name] for each in records]) for name in records[0]})
        populations, last_catch = list(later), years[-1]["catch"]
    return years, _state(populations, last_catch)


def _population(member: Fit, covariates: Future | None) -> Population:
    return Population.from_posterior(as_fitted(member), member.stock, member.posterior, covariates=covariates)


def _year(
    populations: list[Population], decision: Decision, state: State, rng: np.random.Generator
) -> Iterator[tuple[dict[str, np.ndarray], Population]]:
    """Each one's record, and its stock a year later. In continuous time a built-in rule sets F, and not the catch."""
    wanted, rates = _wanted(decision, state), rates_set(decision, state)
    for population, own in zip(populations, _places(populations), strict=True):
        if isinstance(population, FinePopulation) and rates is not None:
            taken, later = population.advance_at(rates[own], rng)
            yield _record(population, taken, rates[own], taken), later
        else:
            yield _fish(population, wanted[own], not callable(decision), rng)


def _places(populations: list[Population]) -> list[slice]:
    edges = np.cumsum([0, *(each.depletion.size for each in populations)])
    return [slice(*each) for each in itertools.pairwise(edges)]


def coarse_steps(fit: Fit) -> list[str]:
    """A notice for each member in continuous time whose grid is too coarse for many of its draws."""
    fine = [_population(each, None) for each in fit.members if each.model.time == "continuous"]
    return [
        f"In {share:.0%} of the draws, production is so steep near K that a step of the grid would carry the stock "
        "past K. There it stops at K. A larger steps_per_year, or a narrower prior on the shape, avoids that."
        for each in fine
        if isinstance(each, FinePopulation) and (share := each.overshoots().mean()) >= NOTABLE
    ]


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

    def catch_curve(rates: np.ndarray) -> np.ndarray:
        parts = zip(populations, _places(populations), strict=True)
        return np.concatenate([each.catch_at(rates[own]) for each, own in parts])

    return State(
        year=populations[0].year,
        B=joined(lambda each: each.biomass),
        K=joined(lambda each: each.K),
        Bmsy=joined(lambda each: each.Bmsy),
        Hmsy=joined(lambda each: each.Hmsy),
        last_catch=last_catch.copy(),
        catch_curve=catch_curve if any(isinstance(each, FinePopulation) for each in populations) else None,
    )


def _asked(rule: Rule, state: State) -> object:
    try:
        return rule(state)
    except ValueError as error:
        if "truth value of an array" not in str(error):
            raise
        raise InputError(
            "The harvest rule uses `if`, `min` or `max` on the state, which has a value for each draw. Use NumPy's "
            "where, minimum and maximum, as in np.where(state.B > state.Bmsy, 4000, 2000)."
        ) from error


def _wanted(decision: Decision, state: State) -> np.ndarray:
    catch = np.asarray(_asked(decision, state) if callable(decision) else decision)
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
    rate = counted / population.biomass if later.last_F is None else later.last_F
    return _record(population, taken, rate, wanted * error), later


def _record(population: Population, taken: np.ndarray, rate: np.ndarray, wanted: np.ndarray) -> dict[str, np.ndarray]:
    return {
        "B": population.biomass,
        "depletion": population.depletion,
        "B_Bmsy": zones.ratio(population.biomass, population.Bmsy),
        "H": rate,
        "H_Hmsy": zones.ratio(rate, population.Hmsy),
        "catch": taken,
        "collapsed": (taken < wanted) | (population.depletion < COLLAPSED),
        "Bmsy": population.Bmsy,
        "Hmsy": population.Hmsy,
    }
