"""The model, linearised about a reference trajectory for the guide. An error here costs speed, and nothing else."""

from functools import partial

from spmframe.interfaces import Past
from spmframe.model.coordinates.guide import Guide, Linearised, guide
from spmframe.model.equations.observations import locations, log_status, variances
from spmframe.model.equations.step import Year, correction, deviation, left_after
from spmframe.model.equations.structure import Data, Structure
from spmframe.model.equations.trajectory import conditions, preceded, remembered
from spmframe.model.equations.values import Values
from spmframe.numerics import Array, jax, jnp

# Where a step would leave less than this share of the reference's next state, the guide continues its logarithm as a
# straight line. A reference that these parameters could not sustain then gives a finite slope.
KNEE = 0.5


def guide_for(structure: Structure, data: Data, values: Values, others: tuple[Array, ...], reference: Array) -> Guide:
    """The guide of the process error's first noise, given its `others`."""
    correlated = structure.laws.process.memory > 0
    for _ in range(structure.refinements):
        reference = reference + _improvement(_linearise(structure, data, values, others, reference), correlated)
    return guide(_linearise(structure, data, values, others, reference), reference, correlated)


def _improvement(linear: Linearised, correlated: bool) -> Array:
    """A Gauss-Newton step towards the likeliest trajectory under these parameters (Bell 1994).

    It is the smoothed mean of the linearised model. No year moves by more than √2, so a poor start cannot run away.
    """

    def advance(state: tuple[Array, Array], inputs: tuple[Linearised, Guide]) -> tuple[tuple[Array, Array], Array]:
        year, steer = inputs
        centre = year.slope * state[0] + year.gap
        u = year.shift + year.sd * (steer.offset - steer.on_state * centre)
        u += (year.rho - year.sd * steer.on_deviation) * state[1] if correlated else 0.0
        return (centre + u, u if correlated else 0.0), centre + u

    _, shift = jax.lax.scan(advance, (0.0, 0.0), (linear, guide(linear, jnp.zeros_like(linear.gap), correlated)))
    return shift / jnp.sqrt(1 + shift**2 / 2)


def _linearise(
    structure: Structure, data: Data, values: Values, others: tuple[Array, ...], reference: Array
) -> Linearised:
    """Earlier years that the dynamics remember are taken to stray from the reference as far as this one does."""
    laws, named, years, depletion = structure.laws, values.scalars, conditions(data, values), jnp.exp(reference)
    knee, catch = KNEE * jnp.append(depletion[1:], depletion[-1]), values.catch / values.capacity
    rescaled = years["K"] / jnp.append(years["K"][1:], years["K"][-1]) if "K" in years else 1.0

    def expected(log_depletion: Array) -> Array:
        state = remembered(laws.curve, years, log_depletion, catch, named)
        return rescaled * jax.vmap(partial(left_after, laws.curve, parameters=named))(state, catch, years)

    mean, rise = jax.jvp(expected, (reference,), (jnp.ones_like(reference),))
    inverse = 1 / (kept := jnp.where(mean > knee, mean, knee))
    ahead, slope = jnp.log(kept) + mean * inverse - 1, rise * inverse
    started = preceded(0.0, data.years.random[:-1])
    bias, shift, sd, rho = jax.vmap(partial(_process, structure, values))(others, started, depletion, years)
    gap = preceded(jnp.log(named["initial_depletion"]), ahead[:-1]) - bias - reference
    return Linearised(preceded(0.0, slope[:-1]), gap, shift, sd, rho, *_information(structure, data, values, reference))


def _process(
    structure: Structure, values: Values, others: tuple[Array, ...], started: Array, depletion: Array, year: Year
) -> tuple[Array, ...]:
    """One year's bias correction, and u ≈ shift + sd · e + rho · (last year's u)."""
    process, zero, one = structure.laws.process, jnp.zeros(()), jnp.ones(())

    def u(first: Array, earlier: Array) -> Array:
        past = Past(jnp.full(process.memory, earlier), started, depletion)
        return deviation(process, (first, *others), past, year, values.scalars)

    shift, slopes = jax.linearize(u, zero, zero)
    return correction(process, year, values.scalars), shift, slopes(one, zero), slopes(zero, one)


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
