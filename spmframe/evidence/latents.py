"""Independent normal distributions for a proposal's latent coordinates, which are most of its random numbers."""

import math

import numpy as np

from spmframe.compiling.rowwise import Rowwise
from spmframe.numerics import Array, jnp

# Within a quarter turn, the sine's and the cosine's series are exact to rounding by this power.
LAST_POWER = 21


def moments(rows: np.ndarray, weights: np.ndarray, effective: float) -> tuple[np.ndarray, np.ndarray]:
    """The means and sds. Noise in many of them adds up, so they are shrunk to 0 and 1 (James and Stein 1961)."""
    mean = weights @ rows
    excess = weights @ rows**2 - mean**2 - 1

    def shrunk(seen: np.ndarray, noise: float) -> np.ndarray:
        return seen * np.clip(1 - noise * seen.size / max(seen @ seen, 1e-300), 0, 0.98)

    return shrunk(mean, 1 / effective), np.sqrt(1 + shrunk(excess, 2 / effective))


def log_density(rows: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    standard = (rows - mean) / sd
    return _at_mean(sd) - np.vecdot(standard, standard) / 2


def drawn(
    rng: np.random.Generator, count: int, mean: np.ndarray, sd: np.ndarray, n_parameters: int
) -> tuple[np.ndarray, np.ndarray]:
    """Positions whose parameters are still 0, and their latents' log density.

    In lanes they take half the time of NumPy's normal numbers.
    """
    if not mean.size:
        return np.zeros((count, n_parameters)), np.zeros(count)
    place = Rowwise(_position, n_parameters, str(n_parameters), (mean, sd))
    rows, squares = place(rng.random((count, 2, math.ceil(mean.size / 2))))
    return rows, _at_mean(sd) - squares / 2


def _at_mean(sd: np.ndarray) -> float:
    return -float(np.sum(np.log(sd) + math.log(2 * math.pi) / 2))


def _position(n_parameters: int, normal: tuple[Array, Array], uniform: Array) -> tuple[Array, Array]:
    mean, sd = normal
    standard = _standard_normal(*uniform)[: mean.size]
    return jnp.concatenate([jnp.zeros(n_parameters), mean + sd * standard]), jnp.sum(standard**2)


def _standard_normal(u: Array, v: Array) -> Array:
    """√(−2 ln(1 − u)) times the sine and the cosine of 2π(v − ½), for uniform u and v (Box and Muller 1958).

    Lanes would take a sine one number at a time, so those of half the angle come from their series.
    """
    radius, half = jnp.sqrt(-2 * jnp.log(1 - u)), math.pi * (v - 0.5)
    terms, series = [1 / math.factorial(power) for power in range(LAST_POWER + 1)], np.polynomial.polynomial.polyval
    sine, cosine = half * series(-half * half, terms[1::2]), series(-half * half, terms[::2])
    return jnp.concatenate([2 * radius * sine * cosine, radius * (1 - 2 * sine * sine)])
