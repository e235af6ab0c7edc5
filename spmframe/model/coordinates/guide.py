"""Guided states: coordinates in which the process errors are close to standard normal, given the data.

Write d[t] = ln P[t] − reference[t], and linearise the process equation: d[t+1] = slope · d[t] + gap + u[t+1], with
u[t+1] = shift + rho · u[t] + sd · e[t+1].
A backward information filter then sums up what the data from year t on say about (d[t], u[t]), as a Gaussian message.
Going forward through the exact, nonlinear equation, each year's standardised innovation is

    e = shrink · sd · (pull − on_state · d̄ − on_deviation · ū) + √shrink · z,     shrink = 1 / (1 + precision · sd²)

where d̄ and ū are that year's values without the innovation. The map from z to e is triangular, with the Jacobian
Π √shrink, so it is an exact change of variables whatever the reference: a poor one only costs speed. With no data,
or as sd → 0, e = z. That removes the funnel between process_sd and the states.
"""

from typing import NamedTuple

from spmframe.numerics import Array, jax, jnp


class Linearised(NamedTuple):
    """By year: the step that leads into it, and the `weight` and `score` of its own data about d."""

    slope: Array
    gap: Array
    shift: Array
    sd: Array
    rho: Array
    weight: Array
    score: Array


class Guide(NamedTuple):
    """By year: e = offset − on_state · (ln P before the error) − on_deviation · (last year's u) + scale · z."""

    offset: Array
    on_state: Array
    on_deviation: Array | None
    scale: Array


def guide(years: Linearised, reference: Array, correlated: bool) -> Guide:
    if correlated:
        _, (on_state, on_deviation, pull, shrink) = jax.lax.scan(_correlated_message, (0.0,) * 5, years, reverse=True)
    else:
        _, (on_state, pull, shrink) = jax.lax.scan(
            _message, (0.0, 0.0), years._replace(gap=years.gap + years.shift), reverse=True
        )
        on_deviation = 0.0
    precision = on_state + on_deviation
    gain = shrink * years.sd
    offset = gain * (pull + on_state * reference - precision * years.shift)
    return Guide(offset, gain * on_state, gain * precision * years.rho if correlated else None, jnp.sqrt(shrink))


def _message(later: tuple[Array, Array], year: Linearised) -> tuple[Array, Array]:
    """exp(−precision · d² / 2 + pull · d): add the year's data, then pass back through its step."""
    precision, pull = later[0] + year.weight, later[1] + year.score
    shrink = 1 / (1 + precision * year.sd**2)
    carried = year.slope * shrink
    return (shrink * (year.slope**2 * precision), carried * (pull - precision * year.gap)), (precision, pull, shrink)


def _correlated_message(later: tuple[Array, ...], year: Linearised) -> tuple[Array, Array]:
    """The same for the pair (d, u): the precision is [[dd, du], [du, uu]], and an innovation moves both alike."""
    dd, du, uu, pull_d, pull_u = later
    dd, pull_d = dd + year.weight, pull_d + year.score
    on_state, on_deviation, pull = dd + du, du + uu, pull_d + pull_u
    shrink = 1 / (1 + (on_state + on_deviation) * year.sd**2)
    gain = year.sd**2 * shrink
    dd, du, uu = dd - gain * on_state**2, du - gain * on_state * on_deviation, uu - gain * on_deviation**2
    pull_d = pull_d - gain * on_state * pull - dd * (year.gap + year.shift) - du * year.shift
    pull_u = pull_u - gain * on_deviation * pull - du * (year.gap + year.shift) - uu * year.shift
    earlier = (
        year.slope**2 * dd,
        year.slope * year.rho * (dd + du),
        year.rho**2 * (dd + 2 * du + uu),
        year.slope * pull_d,
        year.rho * (pull_d + pull_u),
    )
    return earlier, (on_state, on_deviation, pull, shrink)
