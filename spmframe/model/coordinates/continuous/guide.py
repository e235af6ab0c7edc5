"""The banded Hessian of the states, factored by one backward pass along the grid.

A catch ties together all the steps of its interval. With its running total as a further place in the state, every term
of the density is local, and the band's Cholesky factor is a Riccati recursion, 3 by 3, or 4 by 4 with effort.
About a reference, a departure δ moves as δ[k+1] = A δ[k] + gap + sd · e, and the data from point k on cost

    δ′ precision δ / 2 − pull′ δ + constant

Each noise in turn is  e = shrink · sd · (pull − precision δ) + √shrink · z,  with shrink = 1 / (1 + sd² precision),
as in the annual guide. The Hessian's determinant in the noises is Π 1 / shrink. With second-order terms it is exact at
a mode (Mayne 1966). Nothing is divided by an sd, so any of them may be 0.
"""

from collections.abc import Iterable, Mapping
from functools import reduce
from operator import add
from typing import NamedTuple

from spmframe.model.equations.continuous.step import CATCH, EFFORT, LOG_DEPLETION, LOG_RATE, FineState
from spmframe.numerics import Array, jax, jnp

NOISY = (LOG_DEPLETION, LOG_RATE)
Matrix = Mapping[tuple[int, int], Array]
"""Its entries that are not 0; of a symmetric one, those on the diagonal and above. Loops keep them in registers."""


class Linearised(NamedTuple):
    """By point: the step that leaves it, and the `weights` and `scores` of its own data about each place.

    `slope` and `bend` are the first two derivatives of the next ln P in this one. `mortality` is F h, `catch` F P h.
    """

    slope: Array
    bend: Array
    mortality: Array
    catch: Array
    kept: tuple[Array, ...]
    gaps: tuple[Array, Array]
    sds: tuple[Array, Array]
    weights: dict[int, Array]
    scores: dict[int, Array]

    @property
    def size(self) -> int:
        return 2 + len(self.kept)

    @property
    def jacobian(self) -> Matrix:
        found = {(0, 0): self.slope, (0, 1): -self.mortality, (1, 1): 1.0}
        found |= {(CATCH, 0): self.catch, (CATCH, 1): self.catch, (CATCH, CATCH): self.kept[0]}
        return found | ({(EFFORT, 1): self.mortality, (EFFORT, EFFORT): self.kept[1]} if self.size > EFFORT else {})


class Steering(NamedTuple):
    """For one noise, by point: e = offset − gains · δ + √shrink · z."""

    offset: Array
    gains: tuple[Array, ...]
    shrink: Array


class Guide(NamedTuple):
    """`cost` is the least of the quadratic model, less the reference's own: the noises' squares, less their gain."""

    steering: tuple[Steering, Steering]
    cost: Array


class _Message(NamedTuple):
    precision: dict[tuple[int, int], Array]
    pull: tuple[Array, ...]
    constant: Array


def guide(points: Linearised, first_gaps: tuple[Array, Array], exact: Array | None) -> Guide:
    """`exact` is 1 to add the second-order terms of the steps, and 0 or None to leave them out."""

    def back(later: _Message, point: Linearised) -> tuple[_Message, tuple[Steering, Steering]]:
        message = _observed(_carried(_shifted(later, point.gaps), point, exact), point)
        message, of_rate = _integrated(message, LOG_RATE, point.sds[LOG_RATE])
        message, of_depletion = _integrated(message, LOG_DEPLETION, point.sds[LOG_DEPLETION])
        return message, (of_depletion, of_rate)

    size, zero = points.size, jnp.zeros(())
    nothing = _Message(dict.fromkeys(_pairs(size), zero), (zero,) * size, zero)
    first, steering = jax.lax.scan(back, nothing, points, reverse=True)
    return Guide(steering, _shifted(first, first_gaps).constant)


def steered(
    departure: FineState, steering: tuple[Steering, Steering], sds: tuple[Array, Array], latents: Iterable[Array | None]
) -> tuple[FineState, list[Array]]:
    """A departure from the reference with its two noises added, and those noises."""
    moved, noises = list(departure), []
    for place, (offset, gains, shrink), sd, latent in zip(NOISY, steering, sds, latents, strict=True):
        noise = offset - _total(gain * each for gain, each in zip(gains, moved, strict=True))
        noises.append(noise if latent is None else noise + jnp.sqrt(shrink) * latent)
        moved[place] += sd * noises[-1]
    return tuple(moved), noises


def newton_step(points: Linearised, first_gaps: tuple[Array, Array], steering: tuple[Steering, Steering]) -> Array:
    """The departure of ln P and f at which the quadratic model is least."""

    def advance(expected: FineState, each: tuple[Linearised, tuple[Steering, Steering]]) -> tuple[FineState, FineState]:
        point, (here, _) = each[0], steered(expected, each[1], each[0].sds, (None, None))
        later = _times(point.jacobian, here)
        return (later[0] + point.gaps[0], later[1] + point.gaps[1], *later[2:]), here[:2]

    first = (*first_gaps, *(jnp.zeros(()) for _ in points.kept))
    return jnp.stack(jax.lax.scan(advance, first, (points, steering))[1])


def variances(points: Linearised, steering: tuple[Steering, Steering]) -> FineState:
    """Of each place by point, under the quadratic model: for ln P and f, the diagonal of the inverse Hessian."""
    size = points.size

    def advance(covariance: Matrix, each: tuple[Linearised, tuple[Steering, Steering]]) -> tuple[Matrix, FineState]:
        for place, (_, gains, shrink), sd in zip(NOISY, each[1], each[0].sds, strict=True):
            moved = {(at, at): 1.0 for at in range(size)}
            moved |= {(at, place): float(at == place) - sd * gain for at, gain in enumerate(gains)}
            covariance = _sandwich(covariance, moved, size)
            covariance[place, place] += sd**2 * shrink
        transposed = {(column, row): value for (row, column), value in each[0].jacobian.items()}
        return _sandwich(covariance, transposed, size), tuple(covariance[at, at] for at in range(size))

    return jax.lax.scan(advance, dict.fromkeys(_pairs(size), jnp.zeros(())), (points, steering))[1]


def _shifted(message: _Message, gaps: tuple[Array, Array]) -> _Message:
    precision, pull, constant = message
    moved = tuple(each - _total(_at(precision, row, at) * gaps[at] for at in NOISY) for row, each in enumerate(pull))
    return _Message(precision, moved, constant - _total((pull[at] + moved[at]) * gaps[at] for at in NOISY) / 2)


def _carried(message: _Message, point: Linearised, exact: Array | None) -> _Message:
    """Back through the step. Its curvature counts by the pull on each place of the next state."""
    jacobian, pull = point.jacobian, message.pull
    precision = _sandwich(message.precision, jacobian, point.size)
    if exact is not None:
        by_catch = exact * pull[CATCH] * point.catch
        by_rate = exact * point.mortality * (pull[0] - (pull[EFFORT] if point.size > EFFORT else 0.0))
        precision[0, 0] -= by_catch + exact * pull[0] * point.bend
        precision[0, 1] -= by_catch
        precision[1, 1] += by_rate - by_catch
    transposed = {(column, row): value for (row, column), value in jacobian.items()}
    return _Message(precision, _times(transposed, pull), message.constant)


def _observed(message: _Message, point: Linearised) -> _Message:
    precision = message.precision | {(at, at): message.precision[at, at] + each for at, each in point.weights.items()}
    pull = tuple(each + point.scores[at] if at in point.scores else each for at, each in enumerate(message.pull))
    return _Message(precision, pull, message.constant)


def _integrated(message: _Message, place: int, sd: Array) -> tuple[_Message, Steering]:
    precision, pull, constant = message
    row = [_at(precision, place, at) for at in range(len(pull))]
    shrink = 1 / (1 + sd**2 * row[place])
    steering = Steering(shrink * sd * pull[place], tuple(shrink * sd * each for each in row), shrink)
    # Its own row is a product, where a difference would lose its digits under a wide start.
    left = {
        (i, j): shrink * each if place in (i, j) else each - sd * row[i] * steering.gains[j]
        for (i, j), each in precision.items()
    }
    pulled = tuple(shrink * x if at == place else x - sd * row[at] * steering.offset for at, x in enumerate(pull))
    return _Message(left, pulled, constant - sd * pull[place] * steering.offset / 2), steering


def _pairs(size: int) -> list[tuple[int, int]]:
    return [(row, column) for row in range(size) for column in range(row, size)]


def _at(symmetric: Matrix, row: int, column: int) -> Array:
    return symmetric[min(row, column), max(row, column)]


def _total(parts: Iterable[Array]) -> Array:
    return reduce(add, parts)


def _times(matrix: Matrix, vector: FineState) -> FineState:
    return tuple(_total(x * vector[j] for (i, j), x in matrix.items() if i == row) for row in range(len(vector)))


def _sandwich(symmetric: Matrix, matrix: Matrix, size: int) -> dict[tuple[int, int], Array]:
    """matrix′ · symmetric · matrix."""
    transposed = {(column, row): value for (row, column), value in matrix.items()}
    half = [_times(transposed, tuple(_at(symmetric, row, at) for at in range(size))) for row in range(size)]
    return {(i, j): _total(x * half[at][j] for (row, at), x in transposed.items() if row == i) for i, j in _pairs(size)}
