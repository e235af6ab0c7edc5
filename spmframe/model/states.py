"""The trajectory of biomass, from the parameters and the latent coordinates."""

from functools import partial
from typing import NamedTuple

from spmframe.model.guide import Guide, Linearised, guide, recurse
from spmframe.model.observing import locations, log_status, variances
from spmframe.model.production import next_mean
from spmframe.model.quantities import Values
from spmframe.model.structure import Data, Structure
from spmframe.numerics import Array, jax, jnp


class States(NamedTuple):
    """By year: ln P, the process deviation u, its standardised innovation e, and de/dz."""

    log_depletion: Array
    deviation: Array
    innovation: Array
    scale: Array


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


def states(structure: Structure, data: Data, values: Values, normal: Array, reference: Array | None) -> States:
    """With a reference trajectory the coordinates are guided. With None, they are the innovations themselves."""
    named, errors = values.scalars, noise(structure, data, values)
    zeros = jnp.zeros(structure.n_years)
    normal = jnp.concatenate([jnp.zeros(structure.n_years - normal.size), normal])
    if reference is None or structure.process == "none":
        steer = Guide(zeros, zeros, zeros, zeros + 1)
    else:
        steer = guide(_linearise(structure, data, values, errors, reference), reference, structure.process == "ar1")
    correlated = structure.process == "ar1"
    push = steer.offset + steer.scale * normal

    def settle(log_mean: Array, earlier: Array, year: tuple[Array, Guide, Noise]) -> tuple[Array, Array, Array]:
        push, steer, errors = year
        carried = errors.rho * earlier if correlated else 0.0
        expected = log_mean - errors.correction + carried
        innovation = push - steer.on_state * expected - (steer.on_deviation * carried if correlated else 0.0)
        return expected + errors.sd * innovation, carried + errors.sd * innovation, innovation

    def step(state: tuple[Array, Array], inputs: Array) -> tuple[Array, Array]:
        year, catch, productivity = inputs
        log_depletion, deviation, _ = settle(state[0], state[1], year)
        mean = next_mean(structure.curve, jnp.exp(log_depletion), catch, productivity, named)
        return jnp.log(mean), deviation if correlated else 0.0

    years = (push, steer, errors)
    first = (jnp.log(named["initial_depletion"]), jnp.zeros(()))
    entering = recurse(step, first, (years, values.catch / named["K"], values.productivity))
    return States(*settle(entering[0], entering[1], years), steer.scale)


def _linearise(structure: Structure, data: Data, values: Values, errors: Noise, reference: Array) -> Linearised:
    named = values.scalars

    def log_mean(log_depletion: Array) -> Array:
        step = jax.vmap(partial(next_mean, structure.curve, parameters=named))
        return jnp.log(step(jnp.exp(log_depletion), values.catch / named["K"], values.productivity))

    ahead, slope = jax.jvp(log_mean, (reference,), (jnp.ones_like(reference),))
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
