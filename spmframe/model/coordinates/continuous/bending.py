"""The guide's noises, corrected for totals that are sums of exponentials.

The guide takes a departure δ of f to add R δ to a total to which this step adds R, where it adds R (exp δ − 1). With
a catch or an effort that is all but exact, the difference is many sds. If the total decides f, the y that the guide
asks for is met by δ = ln(1 + y). So where it has a share g in deciding f,

    δ = y − g (y − ln(1 + y))

This only changes the coordinates. Its Jacobian is in the density, which stays exact.
"""

from collections.abc import Iterable

from spmframe.model.coordinates.continuous.guide import Steering, steered
from spmframe.model.equations.continuous.step import CATCH, LOG_DEPLETION, LOG_RATE, FineState
from spmframe.numerics import Array, jnp

# Below this the logarithm goes on as a straight line, so that every y has a δ.
LOWEST = -0.6


def bent(
    departure: FineState,
    steering: tuple[Steering, Steering],
    sds: tuple[Array, Array],
    latents: Iterable[Array],
    increments: FineState,
) -> tuple[FineState, Array]:
    """The departure with its two noises added; and their squares, less twice the log of the correction's slope."""
    moved, (of_depletion, of_rate) = steered(departure, steering, sds, latents)
    sd, asked = sds[LOG_RATE], moved[LOG_RATE]
    pulls = [
        jnp.maximum(gain * each, 0.0) for gain, each in zip(steering[LOG_RATE].gains[CATCH:], increments, strict=True)
    ]
    scale, slope = 1 / jnp.maximum(sd * sum(pulls), 1.0), 1.0
    for pull, linear in zip(pulls, (asked + moved[LOG_DEPLETION], asked), strict=False):
        within = jnp.maximum(linear, LOWEST)
        of_rate -= scale * pull * (linear - jnp.log(1 + within) - (linear - within) / (1 + LOWEST))
        slope -= sd * scale * pull * within / (1 + within)
    there = moved[LOG_DEPLETION], departure[LOG_RATE] + sd * of_rate
    return there, of_depletion**2 + of_rate**2 - 2 * jnp.log(slope)
