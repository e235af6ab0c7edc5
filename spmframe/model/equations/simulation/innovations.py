"""Process deviations, standardised by what the process error would have expected of each."""

import itertools

import numpy as np
import xarray as xr

from spmframe.compiling.rowwise import Rowwise
from spmframe.interfaces import Parameters, Past
from spmframe.model.equations.callers import Process
from spmframe.model.equations.simulation.memory import by_year, scalars_of
from spmframe.model.equations.step import Year, correction, deviation
from spmframe.model.specification.options import Model
from spmframe.model.specification.variations import FACTOR_NAMES
from spmframe.numerics import Array, jax, jnp

MOST_NODES = 144


def innovations(model: Model, draws: xr.Dataset) -> np.ndarray:
    """(u − its mean) / its sd, given the years before, by draw and year with process error."""
    draws, process = draws.sel(year=slice(model.process_start, None)), Process.of(model)
    u, depletion = by_year(draws, "process_deviation", 0.0), by_year(draws, "depletion", 1.0)
    years = {"random": np.ones_like(u), "corrected": np.full(u.shape, float(model.bias_correction))}
    years |= {"process_sd": by_year(draws, FACTOR_NAMES["process_sd"], 1.0)}
    run = Rowwise(_standardised, process, process.identity, quadrature(process.noises))
    return run(u, depletion, years, scalars_of(draws))


def quadrature(noises: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Hermite nodes and weights for that many standard normal values."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(int(np.clip(MOST_NODES ** (1 / noises), 2, 12)))
    grid = np.array(list(itertools.product(range(nodes.size), repeat=noises)))
    return nodes[grid], np.prod((weights / weights.sum())[grid], axis=1)


def _standardised(
    process: Process, rule: Array, u: Array, depletion: Array, years: Year, parameters: Parameters
) -> Array:
    nodes, weights = rule

    def one_year(at: Array, year: Year) -> Array:
        before = at - 1 - jnp.arange(process.memory)
        mean = depletion[at] * jnp.exp(correction(process, year, parameters) - u[at])
        past = Past(jnp.where(before >= 0, u[before], 0.0), 1.0 * (at > 0), mean)
        values = jax.vmap(lambda noise: deviation(process, tuple(noise), past, year, parameters))(nodes)
        return (u[at] - weights @ values) / jnp.sqrt(weights @ (values - weights @ values) ** 2)

    return jax.vmap(one_year)(jnp.arange(u.size), years)
