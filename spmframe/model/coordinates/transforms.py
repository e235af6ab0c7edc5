"""The map from the real line to a parameter's range.

A positive parameter is on the log scale. Bounds bend that scale only near themselves:

    y = v + s · softplus((low − v) / s) − s · softplus((v − high) / s)

So a wide, flat prior on q leaves ln q linear in its coordinate, which a logit would not.
"""

import numpy as np

from spmframe.model.equations.structure import Bounds
from spmframe.numerics import Array, jnp


def constrain(coordinates: Array, bounds: Bounds) -> tuple[Array, Array]:
    """The values, and the log of each one's derivative."""
    low, high, softness, positive = bounds
    under, over = _softplus((low - coordinates) / softness), _softplus((coordinates - high) / softness)
    scaled = coordinates + softness * (under - over)
    log_slope = jnp.log(1 - jnp.exp((low - high) / softness)) - under - over
    logged = jnp.where(positive, scaled, 0.0)
    return jnp.where(positive, jnp.exp(logged), scaled), log_slope + logged


def unconstrain(values: np.ndarray, bounds: Bounds) -> np.ndarray:
    """The inverse of `constrain`, in NumPy. A value on a bound is moved just inside."""
    low, high, softness, positive = map(np.asarray, bounds)
    scaled = np.where(positive, np.log(np.where(positive, np.clip(values, 1e-300, 1e300), 1.0)), values)
    scaled = np.clip(scaled, low + 1e-9 * softness, high - 1e-9 * softness)
    return scaled + softness * np.log(np.expm1((low - scaled) / softness) / np.expm1((scaled - high) / softness))


def _softplus(x: Array) -> Array:
    rising = x > 0
    return jnp.where(rising, x, 0.0) + jnp.log(1 + jnp.exp(jnp.where(rising, -x, x)))
