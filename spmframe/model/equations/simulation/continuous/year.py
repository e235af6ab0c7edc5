"""One year on the fine grid, with F level but for the season: at a given F, or at the F that takes a given catch."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

from spmframe.interfaces import Parameters
from spmframe.model.equations.callers import Curve, Laws
from spmframe.model.equations.continuous.step import CATCH, LOG_DEPLETION, Moment, expected_step, yearly_sds
from spmframe.numerics import Array, jax, jnp

# P stays within this factor of 1, so that centuries of overfishing leave a number.
LOG_RANGE = math.log(1e12)
SECANT_STEPS = 14


class Year(NamedTuple):
    """One draw's year. `season` has F's factor in each step, with a mean of 1, and `noise` is standard normal."""

    parameters: Parameters
    productivity: Array
    log_depletion: Array
    season: Array
    noise: Array


class Course(NamedTuple):
    """At the end of each step: ln P, and the catch since 1 January as a fraction of K."""

    log_depletion: Array
    catch: Array


@dataclass(frozen=True)
class _Steadied(Curve):
    """A curve times the year's `productivity`, whose production in one `step` never carries the stock past K.

    That of the exact equation cannot, but Euler's step does if the curve is steep, and then swings ever more widely.
    """

    def production(self, depletion: Array, values: Parameters) -> Array:
        stated = values["productivity"] * super().production(depletion, values)
        to_capacity = -depletion * jnp.log(depletion) / values["step"]
        # Written so that a production which has overflowed gives way too.
        falls_short = jnp.where(depletion < 1, stated < to_capacity, stated > to_capacity)
        return jnp.where(falls_short, stated, to_capacity)


def at_rate(laws: Laws, limit: Array, year: Year, rate: Array) -> Course:
    """With this mean F. `limit` is the model's production_limit."""
    length, laws = 1 / year.season.size, dataclasses.replace(laws, curve=_Steadied(**_fields(laws.curve)))
    given = {"production_limit": limit, "productivity": year.productivity, "step": length, "fishing_sd": 0.0}
    parameters = {**year.parameters, **given}
    sd = yearly_sds(laws, parameters)[0] * math.sqrt(length)

    def advance(now: Course, step: tuple[Array, Array]) -> tuple[Course, Course]:
        state = now.log_depletion, jnp.zeros(()), now.catch
        later = expected_step(laws, state, Moment(length, rate * step[0], (1.0,)), parameters)
        found = Course(jnp.clip(later[LOG_DEPLETION] + sd * step[1], -LOG_RANGE, LOG_RANGE), later[CATCH])
        return found, found

    return jax.lax.scan(advance, Course(year.log_depletion, jnp.zeros(())), (year.season, year.noise))[1]


def rate_for(laws: Laws, limit: Array, year: Year, catch: Array, most: Array) -> Array:
    """The F that takes this fraction of K, or `most` if none up to that does.

    Catch is concave in F, so the secant method from F = 0 reaches the lowest such F.
    """

    def improve(_: Array, carried: tuple[Array, ...]) -> tuple[Array, ...]:
        rate, earlier, its_catch = carried
        taken = at_rate(laws, limit, year, rate).catch[-1]
        slope = (taken - its_catch) / (rate - earlier)
        better = jnp.where(slope > 0, rate + (catch - taken) / slope, jnp.where(taken < catch, most, rate / 2))
        is_found = jnp.abs(taken - catch) <= 1e-12 * catch
        return jnp.where(is_found, rate, jnp.clip(better, rate / 10, most)), rate, taken

    first = jnp.minimum(catch / jnp.exp(year.log_depletion), most / 4)
    return jax.lax.fori_loop(0, SECANT_STEPS, improve, (first, jnp.zeros(()), jnp.zeros(())))[0]


def _fields(curve: Curve) -> dict[str, Array]:
    return {each.name: getattr(curve, each.name) for each in dataclasses.fields(curve)}
