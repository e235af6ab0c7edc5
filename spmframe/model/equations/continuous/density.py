"""The terms of the density in continuous time: the priors, and each observation given the states.

ln C ~ Normal(ln Σ F B h, (w catch_sd)²)
ln E ~ ln Σ F h − ln q,    ln I ~ ln(q K) + ln P,    each by its Observation, with sd² = (w observation_sd)² + se²
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from spmframe.model.equations.callers import Observer
from spmframe.model.equations.continuous.reference_points import reference_points
from spmframe.model.equations.continuous.step import CATCH, EFFORT, LOG_DEPLETION, Moment, yearly_sds
from spmframe.model.equations.continuous.structure import FineData, FineStructure, Readings
from spmframe.model.equations.priors import log_prior, of_logarithm
from spmframe.model.equations.values import Values, named_values, take
from spmframe.model.specification.continuous.parameters import AT_A_TIME
from spmframe.model.specification.continuous.priors import ABSENT_SD
from spmframe.numerics import Array, jnp

PLACES = {"index": LOG_DEPLETION, "catch": CATCH, "effort": EFFORT}


class Setting(NamedTuple):
    """All that follows from the parameters. `sds` are those of the two noises by point, and `start` is their mean."""

    values: Values
    points: dict[str, Array]
    moments: Moment
    mean_season: Array
    start: tuple[Array, Array]
    sds: tuple[Array, Array]


class Term(NamedTuple):
    """Observations of one `place` of the state. Their `location` and `log_density` are functions of what they read.

    `precision` is that of a normal error of their size.
    """

    place: int
    at: Array
    seen: Array
    location: Callable[[Array], Array]
    log_density: Callable[[Array], Array]
    precision: Array

    def read(self, states: Sequence[Array]) -> Array:
        """A total is read on its own scale, and is 1 where there is no value."""
        found = states[self.place][self.at]
        return jnp.where(self.seen > 0, found, 1.0) if self.place >= CATCH else found


def setting_of(structure: FineStructure, data: FineData, free: Array) -> Setting:
    values, steps = named_values(structure.parameters, data.parameters, free, []), data.steps
    season, mean = 1.0, jnp.ones(())
    if "season" in values.labelled:
        season = jnp.exp(jnp.sum(jnp.log(values.labelled["season"])[:, None] * steps.season, axis=0))
        mean = jnp.sum(season * steps.averaged)
    sds = tuple(
        jnp.concatenate([first[None], sd * data.options["spread"]])
        for first, sd in zip(
            data.options["start_sd"], yearly_sds(structure.parameters.laws, values.scalars), strict=True
        )
    )
    moments = Moment(steps.length, steps.fishing * season, tuple(steps.kept), steps.ahead)
    start = jnp.log(values.scalars["initial_depletion"]), data.options["start_rate"]
    return Setting(values, reference_points(structure, data, values.scalars), moments, mean, start, (sds[0], sds[1]))


def log_priors(structure: FineStructure, data: FineData, free: Array, values: Values) -> Array:
    """Those that bear on no state, each as a density of the logarithm where the quantity is positive."""
    layout, numbers, weights = structure.parameters, data.parameters, data.options["prior_weights"]
    own = log_prior(layout.families, numbers.priors, free) + log_positive(data, free)
    others = jnp.zeros(())
    for (family, places), arguments in zip(layout.joints, numbers.joints, strict=True):
        others += family.log_density(arguments, take(free, places))
    for (name, group, family), table in zip(structure.added, data.added, strict=True):
        others += of_logarithm(family, table, jnp.log(_derived(structure, values, name, group)))
    return jnp.sum(jnp.where(weights > 0, own, 0.0)) + _as_prior(data, others) + data.options["constant"]


def log_positive(data: FineData, free: Array) -> Array:
    return jnp.log(jnp.where(data.parameters.bounds.positive, free, 1.0))


def terms(structure: FineStructure, data: FineData, setting: Setting) -> list[Term]:
    """The series, in the order of `data.readings`, and then the priors on status."""
    found = [series_term(structure, kind, each, setting.values) for kind, each in data.readings.items()]
    for (name, family), table in zip(structure.status, data.status, strict=True):
        location, count = partial(jnp.add, _status_offset(name, data, setting)), _as_prior(data, table["count"])

        def log_density(log_value: Array, family=family, table=table, count=count) -> Array:  # type: ignore[no-untyped-def]
            return jnp.where(count > 0, count * of_logarithm(family, table, log_value), 0.0)

        found.append(Term(AT_A_TIME[name], table["at"], jnp.ones(1), location, log_density, count * table["weight"]))
    return found


def log_likelihood(observed: list[Term], states: Sequence[Array]) -> Array:
    return sum(jnp.sum(each.log_density(each.location(each.read(states)))) for each in observed)


def series_sd(structure: FineStructure, kind: str, readings: Readings, values: Values) -> Array:
    if kind == "catch":
        return readings.factor * values.scalars["catch_sd"]
    variance = take(values.observation_variance, structure.parameters.row_error)[readings.row]
    return jnp.sqrt(readings.factor**2 * variance + readings.known_variance)


def series_term(structure: FineStructure, kind: str, readings: Readings, values: Values) -> Term:
    layout, named, sd = structure.parameters, values.scalars, series_sd(structure, kind, readings, values)

    def observed(method: Callable[..., Array], *cells: Array) -> Array:
        """A method of each value's own Observation."""
        first, *others = (method(each, *cells, named) for each in layout.observers)
        for number, each in enumerate(others, start=1):
            first = jnp.where(jnp.asarray(np.equal(layout.row_observer, number))[readings.row], each, first)
        return first

    def location(read: Array) -> Array:
        if kind == "catch":
            return jnp.log(named["K"]) + jnp.log(read)
        log_q = take(jnp.log(values.q), layout.row_q)[readings.row]
        return (
            jnp.log(read) - log_q
            if kind == "effort"
            else log_q + jnp.log(named["K"]) + observed(Observer.response, read)
        )

    def log_density(at: Array) -> Array:
        # An empty cell is given a harmless value, since a NaN in its gradient would survive the mask.
        at = jnp.where(readings.seen > 0, at, readings.log_value)
        if kind == "catch":
            return readings.seen * (
                -0.5 * ((readings.log_value - at) / sd) ** 2 - jnp.log(sd) - math.log(2 * math.pi) / 2
            )
        return readings.seen * observed(Observer.log_density, readings.log_value, at, sd)

    return Term(PLACES[kind], readings.at, readings.seen, location, log_density, readings.seen / sd**2)


def _as_prior(data: FineData, value: Array) -> Array:
    return jnp.where(data.options["prior_weight"] > 0, value, 0.0)


def _derived(structure: FineStructure, values: Values, name: str, group: int | None) -> Array:
    named: dict[str, Array] = {"m": structure.shape} | values.scalars
    if name == "catch_ratio":
        return named["catch_sd"] / named["fishing_sd"]
    if not name.startswith("observation_"):
        return named[name]
    sd = ABSENT_SD if group is None else jnp.sqrt(values.observation_variance[group])
    return sd if name == "observation_sd" else sd / named["process_sd"]


def _status_offset(name: str, data: FineData, setting: Setting) -> Array:
    """The log of the quantity, less its state."""
    size, season = setting.values.scalars["K"], jnp.where(data.options["spict"], 1.0, setting.mean_season)
    factors = {
        "B": size,
        "B_Bmsy": size / setting.points["Bmsy"],
        "H": season,
        "H_Hmsy": season / setting.points["Hmsy"],
    }
    return jnp.log(factors.get(name, 1.0))
