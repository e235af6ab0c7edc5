"""The model's first two derivatives along a reference trajectory."""

from functools import partial
from typing import NamedTuple

from spmframe.model.coordinates.continuous.guide import Guide, Linearised, guide, newton_step
from spmframe.model.equations.continuous.density import Setting, Term, log_likelihood
from spmframe.model.equations.continuous.step import FineState, expected_step, growth, increments
from spmframe.model.equations.continuous.structure import FineStructure
from spmframe.numerics import Array, jax, jnp


class Expansion(NamedTuple):
    """The quadratic model about the reference `states`, which have their running totals, and its guide."""

    states: FineState
    points: Linearised
    first_gaps: tuple[Array, Array]
    guide: Guide
    log_likelihood: Array

    @property
    def step(self) -> Array:
        return newton_step(self.points, self.first_gaps, self.guide.steering)

    @property
    def log_volume(self) -> Array:
        """Minus half the log determinant of the Hessian in the noises. Four points share each logarithm."""
        first, second, third, fourth = jnp.split(self.guide.steering[0].shrink * self.guide.steering[1].shrink, 4)
        return jnp.sum(jnp.log(first * second * third * fourth)) / 2

    @property
    def is_convex(self) -> Array:
        return jnp.min(jnp.minimum(self.guide.steering[0].shrink, self.guide.steering[1].shrink)) > 0


def expand(
    structure: FineStructure, setting: Setting, observed: list[Term], reference: Array, exact: Array | None
) -> Expansion:
    """`reference` has ln P and f by point. With `exact` of 0 or None, the curvature is Gauss-Newton's."""
    laws, named, moments = structure.parameters.laws, setting.values.scalars, setting.moments
    own, ones = (reference[0], reference[1]), jnp.ones(structure.n_points)
    mortality, catch = increments(own, moments)
    states = (*own, *map(_running, moments.kept, (catch, mortality)))

    def slope(log_depletion: Array) -> Array:
        return jax.jvp(partial(growth, laws, parameters=named), (log_depletion,), (ones,))[1]

    rise, bend = (moments.length * each for each in jax.jvp(slope, own[:1], (ones,)))
    later = expected_step(laws, own, moments._replace(kept=()), named)
    gaps = tuple(jnp.append(mean[:-1] - each[1:], 0.0) for mean, each in zip(later, own, strict=True))
    information = _information(observed, states, exact)
    points = Linearised(1 + rise, bend, mortality, catch, moments.kept, (gaps[0], gaps[1]), setting.sds, *information)
    first = setting.start[0] - own[0][0], setting.start[1] - own[1][0]
    return Expansion(states, points, first, guide(points, first, exact), log_likelihood(observed, states))


def _running(kept: Array, increment: Array) -> Array:
    return jax.lax.scan(lambda total, each: (each[0] * total + each[1], total), jnp.zeros(()), (kept, increment))[1]


def _information(observed: list[Term], states: FineState, exact: Array | None) -> tuple[dict[int, Array], ...]:
    """The weights and the scores of the data, by place and point."""
    weights, scores, zeros = dict[int, Array](), dict[int, Array](), jnp.zeros_like(states[0])
    for term in observed:
        read = term.read(states)
        ones, gradient = jnp.ones_like(read), jax.grad(lambda x, term=term: jnp.sum(term.log_density(term.location(x))))
        (score, curvature), slope = jax.jvp(gradient, (read,), (ones,)), jax.jvp(term.location, (read,), (ones,))[1]
        weight = term.precision * slope**2
        weight = weight if exact is None else jnp.where(exact > 0, -curvature, weight)
        weights[term.place] = weights.get(term.place, zeros).at[term.at].add(weight)
        scores[term.place] = scores.get(term.place, zeros).at[term.at].add(score)
    return weights, scores
