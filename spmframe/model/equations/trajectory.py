"""A stock through all its years."""

from enum import Enum
from typing import NamedTuple

from spmframe.model.equations import observations
from spmframe.model.equations.callers import Curve
from spmframe.model.equations.step import LEAST_DEPLETION, State, Steering, Year, first_year, steady_catch, step
from spmframe.model.equations.structure import Data, Structure
from spmframe.model.equations.values import Values
from spmframe.numerics import Array, jax, jnp


class Fishing(Enum):
    """How the catches are taken: in full, cut to what is there, or as multiples of Hmsy and cut likewise."""

    IN_FULL, CUT, BY_RATE = range(3)


class States(NamedTuple):
    """By year: ln P, the process deviation u, its first noise, the catch `taken` and what that `left`, both over K.

    Once that is down to LEAST_DEPLETION the stock has failed: `left` then keeps that value, and unless catches are
    cut the later states have no meaning.
    """

    log_depletion: Array
    deviation: Array
    innovation: Array
    taken: Array
    left: Array


class Trajectory(NamedTuple):
    """One draw of everything but the indices. `free` has the free parameters' values, in order.

    `left` is by year, as in States. `survived` says whether the stock supplied all its catches.
    """

    free: Array
    values: Values
    log_depletion: Array
    deviation: Array
    harvested: Array
    log_constraints: Array
    left: Array
    survived: Array


def states(
    structure: Structure,
    data: Data,
    values: Values,
    noise: tuple[Array, ...],
    steering: Steering | None = None,
    fishing: Fishing = Fishing.IN_FULL,
) -> States:
    """From each of the process error's noises, by year. BY_RATE takes the data's catches for the rates."""
    laws, named = structure.laws, values.scalars
    wanted = data.years.catch * named["Hmsy"] if fishing is Fishing.BY_RATE else values.catch / values.capacity
    by_year = noise, conditions(data, values), steering

    def advance(carried: tuple[State, Array], inputs: Array) -> Array:
        (state, earlier), (catch, this, (noise, following, steering)) = carried, inputs
        catch = catch * jnp.exp(state.log_depletion) if fishing is Fishing.BY_RATE else catch
        cut = fishing is not Fishing.IN_FULL
        arrival, taken, left = step(laws, state, catch, noise, (this, following), named, steering, cut)
        left = jnp.where(earlier > LEAST_DEPLETION, left, earlier)
        return (arrival.state, left), ((arrival.state.log_depletion, *arrival[1:]), taken, left)

    noise, year, steering = _years(by_year, 0)
    first = first_year(laws, noise, year, named, steering)
    inputs = wanted[:-1], _years(by_year[1], slice(-1)), _years(by_year, slice(1, None))
    _, (later, taken, left) = jax.lax.scan(advance, (first.state, jnp.ones(())), inputs)
    starts = (first.state.log_depletion, *first[1:])
    log_depletion, deviation, innovation = (preceded(*pair) for pair in zip(starts, later, strict=True))
    return States(log_depletion, deviation, innovation, jnp.append(taken, 0.0), jnp.append(left, 1.0))


def conditions(data: Data, values: Values) -> Year:
    """Each year's, as a step takes them."""
    factors = {name: each for name, each in values.factors.items() if name in ("productivity", "K", "process_sd")}
    return factors | {"random": data.years.random, "corrected": data.years.random * 2 * data.options["bias"]}


def remembered(curve: Curve, years: Year, log_depletion: Array, catch: Array, parameters: Array) -> State:
    """By year, the state of a stock that had these depletions and catches, apart from its process error."""
    if not curve.memory:
        return State(log_depletion)
    capacity = years.get("K", jnp.ones_like(log_depletion))

    def earlier(series: Array, before: Array) -> tuple[Array, ...]:
        whole = jnp.concatenate([jnp.full(curve.memory, before * capacity[0]), series * capacity])
        return tuple(whole[curve.memory - back : -back] / capacity for back in range(1, curve.memory + 1))

    depletions = earlier(jnp.exp(log_depletion), parameters["initial_depletion"])
    return State(log_depletion, (), depletions, earlier(catch, steady_catch(curve, _years(years, 0), parameters)))


def gathered(structure: Structure, data: Data, free: Array, values: Values, path: States) -> Trajectory:
    constraints = observations.log_constraints(structure, data, values, path.log_depletion)
    harvested, survived = observations.harvested(data, values), finally_left(data, path) > LEAST_DEPLETION
    return Trajectory(free, values, path.log_depletion, path.deviation, harvested, constraints, path.left, survived)


def finally_left(data: Data, path: States) -> Array:
    return jnp.sum(jnp.where(data.years.last > 0, path.left, 0.0))


def preceded(first: Array, later: Array) -> Array:
    return jnp.concatenate([jnp.reshape(first, 1), later])


def _years(by_year: Array, which: int | slice) -> Array:
    return jax.tree.map(lambda each: each[which], by_year)
