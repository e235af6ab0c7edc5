"""The trajectory of biomass, from the parameters and the latent coordinates."""

from functools import partial
from typing import NamedTuple

from spmframe.model.coordinates.guide import Guide, Linearised, guide, recurse
from spmframe.model.equations.observations import locations, log_status, variances
from spmframe.model.equations.production import LEAST_DEPLETION, cut_step, next_mean
from spmframe.model.equations.structure import Data, Structure
from spmframe.model.equations.values import Values
from spmframe.numerics import Array, jax, jnp

# Where a step would leave less than this share of the reference's next state, the guide continues its logarithm as a
# straight line. A reference that these parameters could not sustain then gives a finite slope.
KNEE = 0.5


class States(NamedTuple):
    """By year: ln P, the process deviation u, its standardised innovation e, de/dz, and what the catch `left`.

    That is next year's mean depletion. Once it is down to LEAST_DEPLETION the stock has failed: `left` then keeps
    that value, and the later states have no meaning.
    """

    log_depletion: Array
    deviation: Array
    innovation: Array
    scale: Array
    left: Array


class Noise(NamedTuple):
    """By year: u[t] = rho · u[t−1] + sd · e[t], and what bias correction takes from the log mean."""

    sd: Array
    rho: Array
    correction: Array


def noise(structure: Structure, data: Data, values: Values) -> Noise:
    """AR1 errors are stationary: process_sd is their sd in every year, the first included."""
    random = data.years.random
    sd = random * values.scalars.get("process_sd", 0.0)
    rho = random * _shifted(random, 0.0) * values.scalars.get("process_rho", 0.0)
    innovation_sd = sd * jnp.sqrt(1 - rho**2) if structure.process == "ar1" else sd
    return Noise(innovation_sd, rho, data.options["bias"] * sd**2)


def states(
    structure: Structure, data: Data, values: Values, normal: Array, reference: Array | None, cut: bool = False
) -> States:
    """With a reference trajectory the coordinates are guided. With None, they are the innovations themselves.

    With `cut`, a catch that is more than the stock can supply is cut, as in a projection, and no stock fails.
    """
    named, errors = values.scalars, noise(structure, data, values)
    zeros = jnp.zeros(structure.n_years)
    normal = jnp.concatenate([jnp.zeros(structure.n_years - normal.size), normal])
    if reference is None or structure.process == "none":
        steer = Guide(zeros, zeros, zeros, zeros + 1)
    else:
        for _ in range(structure.refinements):
            reference = _refined(structure, data, values, errors, reference)
        steer = guide(_linearise(structure, data, values, errors, reference), reference, structure.process == "ar1")
    settle = partial(_settle, structure.process == "ar1")

    def step(state: tuple[Array, ...], inputs: Array) -> tuple[Array, ...]:
        (log_mean, earlier, left), (year, catch, productivity) = state, inputs
        log_depletion, deviation, _ = settle(log_mean, earlier, year)
        year_of = structure.curve, jnp.exp(log_depletion), catch, productivity, named
        mean = cut_step(*year_of)[1] if cut else next_mean(*year_of)
        log_mean = jnp.log(jnp.where(mean > LEAST_DEPLETION, mean, LEAST_DEPLETION))
        return log_mean, deviation if structure.process == "ar1" else 0.0, jnp.where(left > LEAST_DEPLETION, mean, left)

    years = (steer.offset + steer.scale * normal, steer, errors)
    first = (jnp.log(named["initial_depletion"]), jnp.zeros(()), jnp.ones(()))
    log_mean, earlier, left = recurse(step, first, (years, values.catch / named["K"], values.productivity))
    return States(*settle(log_mean, earlier, years), steer.scale, jnp.append(left[1:], 1.0))


def _settle(
    correlated: bool, log_mean: Array, earlier: Array, year: tuple[Array, Guide, Noise]
) -> tuple[Array, Array, Array]:
    """ln P, u and e, from the year's log mean and last year's u. `push` is the part of e that no state bears on."""
    push, steer, errors = year
    carried = errors.rho * earlier if correlated else 0.0
    expected = log_mean - errors.correction + carried
    innovation = push - steer.on_state * expected - (steer.on_deviation * carried if correlated else 0.0)
    return expected + errors.sd * innovation, carried + errors.sd * innovation, innovation


def _refined(structure: Structure, data: Data, values: Values, errors: Noise, reference: Array) -> Array:
    """A Gauss-Newton step towards the likeliest trajectory under these parameters (Bell 1994).

    It is the smoothed mean of the linearised model. No year moves by more than √2, so a poor start cannot run away.
    """
    correlated = structure.process == "ar1"
    linear = _linearise(structure, data, values, errors, reference)
    steer = guide(linear, jnp.zeros_like(reference), correlated)

    def step(state: tuple[Array, Array], inputs: Array) -> tuple[tuple[Array, Array], Array]:
        slope, gap, year = inputs
        shift, deviation, _ = _settle(correlated, slope * state[0] + gap, state[1], year)
        return (shift, deviation if correlated else 0.0), shift

    inputs = linear.slope, linear.gap + errors.correction, (steer.offset, steer, errors)
    _, shift = jax.lax.scan(step, (0.0, 0.0), inputs)
    return reference + shift / jnp.sqrt(1 + shift**2 / 2)


def _linearise(structure: Structure, data: Data, values: Values, errors: Noise, reference: Array) -> Linearised:
    named, depletion = values.scalars, jnp.exp(reference)
    knee = KNEE * jnp.append(depletion[1:], depletion[-1])

    def log_mean(depletion: Array) -> Array:
        step = jax.vmap(partial(next_mean, structure.curve, parameters=named))
        mean = step(depletion, values.catch / named["K"], values.productivity)
        kept = jnp.where(mean > knee, mean, knee)
        return jnp.log(kept) + mean / kept - 1

    ahead, slope = jax.jvp(log_mean, (depletion,), (depletion,))
    gap = _shifted(ahead, jnp.log(named["initial_depletion"])) - errors.correction - reference
    return Linearised(
        _shifted(slope, 0.0), gap, errors.sd, errors.rho, *_information(structure, data, values, reference)
    )


def _information(structure: Structure, data: Data, values: Values, reference: Array) -> tuple[Array, Array]:
    """The precision and the score of the data about each year's ln P, as if their errors were normal.

    A value taken within a year bears on two states; its precision is split between them.
    """

    def predict(log_depletion: Array) -> list[Array]:
        return [locations(structure, data, values, log_depletion), *log_status(structure, data, values, log_depletion)]

    observed = [data.cells.log_index, *(jnp.log(table["median"]) for table in data.status)]
    weights = [data.cells.seen / variances(structure, data, values), *(table["weight"] for table in data.status)]
    predicted, forward = jax.linearize(predict, reference)
    backward = jax.linear_transpose(forward, reference)
    slopes = forward(jnp.ones_like(reference))
    (precision,) = backward([weight * slope for weight, slope in zip(weights, slopes, strict=True)])
    (score,) = backward([weight * (y - mean) for weight, y, mean in zip(weights, observed, predicted, strict=True)])
    return precision, score


def _shifted(by_year: Array, first: Array) -> Array:
    return jnp.concatenate([jnp.reshape(first, 1), by_year[:-1]])
