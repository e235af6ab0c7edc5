"""One year of a stock: state, catch, noise, parameters → next state.

The density, the prior, projections and operating models all go through `step`.

    left        = P[t] + productivity[t] · g(P[t]) − C[t] / K[t]
    mean[t+1]   = left · K[t] / K[t+1]
    P[t+1]      = mean[t+1] · exp(u[t+1])
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from spmframe.interfaces import Parameters, Past
from spmframe.model.equations.callers import Curve, Laws, Process
from spmframe.model.equations.production import production
from spmframe.numerics import Array, jnp

# A stock has supplied a catch if more than this fraction of K is left afterwards.
LEAST_DEPLETION = 0.001

Year: TypeAlias = Mapping[str, Array]
"""One year's conditions. `random` is 1 if it has process error, and `corrected` if the bias of that is taken away.
`productivity`, `K` and `process_sd` are factors, and are absent where they do not vary."""


class State(NamedTuple):
    """A stock at the start of a year, with all that its components remember, the latest first.

    `deviations` begin with this year's u. `depletions` and `catches` begin with last year's, as fractions of this
    year's K.
    """

    log_depletion: Array
    deviations: tuple[Array, ...] = ()
    depletions: tuple[Array, ...] = ()
    catches: tuple[Array, ...] = ()


class Steering(NamedTuple):
    """How the guide bends the first noise: it loses on_state · (ln P before the error) + on_deviation · (last u)."""

    on_state: Array
    on_deviation: Array | None


class Arrival(NamedTuple):
    """A new year's state, with its u and the first noise behind that."""

    state: State
    deviation: Array
    innovation: Array


def step(
    laws: Laws,
    state: State,
    catch: Array,
    noise: tuple[Array, ...],
    years: tuple[Year, Year],
    parameters: Parameters,
    steering: Steering | None = None,
    cut: bool = False,
) -> tuple[Arrival, Array, Array]:
    """Next year's stock, the catch taken and what that left. Catches are fractions of K; `years` are this and the next.

    With `cut`, the catch is no more than the stock can supply. Without, what is left may be negative.
    """
    this, following = years
    taken = supplied(laws.curve, state, catch, this, parameters) if cut else catch
    left = left_after(laws.curve, state, taken, this, parameters)
    rescaled = this.get("K", 1.0) / following.get("K", 1.0)
    remembered = (
        tuple(rescaled * each for each in (latest, *earlier)[: laws.curve.memory])
        for latest, earlier in ((jnp.exp(state.log_depletion), state.depletions), (taken, state.catches))
    )
    mean = rescaled * jnp.where(left > LEAST_DEPLETION, left, LEAST_DEPLETION)
    expected = State(jnp.log(mean), state.deviations, *remembered)
    return _perturbed(laws.process, expected, noise, this["random"], following, parameters, steering), taken, left


def first_year(
    laws: Laws, noise: tuple[Array, ...], year: Year, parameters: Parameters, steering: Steering | None = None
) -> Arrival:
    """The stock about `initial_depletion`, at which a steady catch has held it."""
    start, memory = parameters["initial_depletion"], laws.curve.memory
    held = (steady_catch(laws.curve, year, parameters),) * memory if memory else ()
    expected = State(jnp.log(start), (jnp.zeros(()),) * laws.process.memory, (start,) * memory, held)
    return _perturbed(laws.process, expected, noise, 0.0, year, parameters, steering)


def steady_catch(curve: Curve, year: Year, parameters: Parameters) -> Array:
    held = production(curve, jnp.asarray(parameters["initial_depletion"]), parameters)
    return year.get("productivity", 1.0) * jnp.maximum(held, 0.0)


def surplus(curve: Curve, state: State, catch: Array, year: Year, parameters: Parameters) -> Array:
    """Dynamics with memory see the catches over the productivity, so that it scales their steady catch exactly."""
    depletion, productivity = jnp.exp(state.log_depletion), year.get("productivity", 1.0)
    if not curve.memory:
        return productivity * production(curve, depletion, parameters)
    depletions, catches = vector((depletion, *state.depletions)), vector((catch, *state.catches))
    return productivity * curve.surplus(depletions, catches / productivity, parameters)


def left_after(curve: Curve, state: State, catch: Array, year: Year, parameters: Parameters) -> Array:
    return jnp.exp(state.log_depletion) + surplus(curve, state, catch, year, parameters) - catch


def supplied(curve: Curve, state: State, catch: Array, year: Year, parameters: Parameters) -> Array:
    """The catch that can be taken, which leaves LEAST_DEPLETION before any growth."""
    there = jnp.exp(state.log_depletion) - LEAST_DEPLETION
    decline = jnp.minimum(surplus(curve, state, jnp.clip(there, 0.0, catch), year, parameters), 0.0)
    return jnp.minimum(catch, jnp.maximum(there + decline, 0.0))


def deviation(process: Process, noise: tuple[Array, ...], past: Past, year: Year, parameters: Parameters) -> Array:
    return year["random"] * process.deviation(vector(noise), past, _in_year(year, parameters))


def correction(process: Process, year: Year, parameters: Parameters) -> Array:
    return year["corrected"] * process.log_mean(_in_year(year, parameters))


def vector(numbers: tuple[Array, ...]) -> Array:
    """Loops carry single numbers, which XLA keeps in registers. Components get them as a vector."""
    return jnp.stack(numbers) if numbers else jnp.zeros(0)


def _in_year(year: Year, parameters: Parameters) -> Parameters:
    if "process_sd" not in year:
        return parameters
    return {**parameters, "process_sd": year["process_sd"] * parameters["process_sd"]}


def _perturbed(
    process: Process,
    expected: State,
    noise: tuple[Array, ...],
    started: Array,
    year: Year,
    parameters: Parameters,
    steering: Steering | None,
) -> Arrival:
    past = Past(vector(expected.deviations), started, jnp.exp(expected.log_depletion))
    centre = expected.log_depletion - correction(process, year, parameters)
    if steering is not None:
        bent = noise[0] - steering.on_state * centre
        noise = (bent - steering.on_deviation * expected.deviations[0] if process.memory else bent, *noise[1:])
    u = deviation(process, noise, past, year, parameters)
    state = expected._replace(log_depletion=centre + u, deviations=(u, *expected.deviations)[: process.memory])
    return Arrival(state, u, noise[0] if noise else jnp.zeros(()))
