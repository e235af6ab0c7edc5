"""The observation equation, and the other things that bear on the states: status priors and soft bounds."""

import itertools
from collections.abc import Callable

import numpy as np

from spmframe.model.equations.callers import Observer
from spmframe.model.equations.priors import of_logarithm
from spmframe.model.equations.structure import Data, Structure
from spmframe.model.equations.values import Values, take
from spmframe.numerics import Array, jnp

SOFT_BOUND_STIFFNESS = 500.0


def variances(structure: Structure, data: Data, values: Values) -> Array:
    """se² + min_se² + observation_sd², by row and year."""
    return data.cells.known_variance + take(values.observation_variance, structure.row_error)[:, None]


def locations(structure: Structure, data: Data, values: Values, log_depletion: Array) -> Array:
    """The mean of ln I = ln(q K P[t]^(1−f) P[t+1]^f), by row and year. Effort is the catch over that index."""

    def when_taken(by_year: Array) -> Array:
        seen = jnp.broadcast_to(by_year, data.cells.seen.shape)
        return seen + data.cells.timing * jnp.append(jnp.diff(by_year), 0.0) if structure.timed else seen

    log_qk = take(jnp.log(values.q), structure.row_q)[:, None] + jnp.log(values.scalars["K"])
    if "K" in values.factors:
        log_qk = log_qk + when_taken(jnp.log(values.factors["K"]))
    if any(structure.row_drift):
        log_qk = log_qk + take(jnp.pad(values.q_drift, ((1, 0), (0, 0))), structure.row_drift)
    location = log_qk + _observed(structure, Observer.response, values, when_taken(log_depletion))
    if any(structure.row_is_effort):
        location = jnp.where(np.array(structure.row_is_effort)[:, None], _log(values.catch) - location, location)
    return location - data.options["bias"] * variances(structure, data, values)


def log_likelihoods(structure: Structure, data: Data, values: Values, log_depletion: Array) -> Array:
    """The density of each ln I, by row and year; 0 where none is seen."""
    location = locations(structure, data, values, log_depletion)
    seen = data.cells.seen > 0
    sd = jnp.sqrt(variances(structure, data, values))
    # An empty cell is given a harmless value, since a NaN in its gradient would survive the mask.
    log_index = jnp.where(seen, data.cells.log_index, location)
    return jnp.where(seen, _observed(structure, Observer.log_density, values, log_index, location, sd), 0.0)


def _observed(structure: Structure, method: Callable[..., Array], values: Values, *cells: Array) -> Array:
    """A method of each row's own Observation."""
    parts, start = [], 0
    for number, run in itertools.groupby(structure.row_observer):
        rows = slice(start, start := start + len(list(run)))
        parts.append(method(structure.observers[number], *(each[rows] for each in cells), values.scalars))
    return jnp.concatenate(parts) if parts else cells[0]


def expected_indices(structure: Structure, data: Data, values: Values, log_depletion: Array) -> tuple[Array, ...]:
    """The location, the sd and the log-likelihood of every cell."""
    return (
        locations(structure, data, values, log_depletion),
        jnp.sqrt(variances(structure, data, values)),
        log_likelihoods(structure, data, values, log_depletion),
    )


def harvested(data: Data, values: Values) -> Array:
    """The catch in the harvest rate."""
    return jnp.where(data.options["harvest_from_reported"], data.years.catch, values.catch)


def log_status(structure: Structure, data: Data, values: Values, log_depletion: Array) -> list[Array]:
    """The log of each quantity that has a status prior, in its year."""
    named, factors = values.scalars, values.factors
    at_msy = values.capacity * named["Hmsy"] * factors.get("Hmsy", 1.0)
    by_year = {
        "depletion": log_depletion,
        "B_Bmsy": log_depletion - jnp.log(named["Bmsy_K"] * factors.get("Bmsy", 1.0) / factors.get("K", 1.0)),
        "H_Hmsy": _log(harvested(data, values) / at_msy) - log_depletion,
    }
    pairs = zip(structure.status, data.status, strict=True)
    return [jnp.sum(by_year[quantity] * table["year"]) for (quantity, _), table in pairs]


def log_constraints(structure: Structure, data: Data, values: Values, log_depletion: Array) -> Array:
    """The status priors, and −500 d² for each log value that is a distance d outside its soft bounds."""
    total = jnp.zeros(())
    status = log_status(structure, data, values, log_depletion)
    for (_, family), table, log_value in zip(structure.status, data.status, status, strict=True):
        total += jnp.where(table["used"], of_logarithm(family, table, log_value), 0.0)
    for name, (low, high) in data.soft_bounds.items():
        if name == "depletion":
            log_value, counted = log_depletion, data.years.fished
        elif name == "observation_sd":
            log_value, counted = 0.5 * _log(values.observation_variance), 1.0
        else:
            log_value, counted = _log(values.scalars[name]), 1.0
        distance = jnp.maximum(low - log_value, 0.0) + jnp.maximum(log_value - high, 0.0)
        total -= SOFT_BOUND_STIFFNESS * jnp.sum(counted * distance**2)
    return total


def _log(x: Array) -> Array:
    """ln x, with 0 in place of the logarithm of a zero, which nothing uses."""
    return jnp.log(jnp.where(x > 0, x, 1.0))
