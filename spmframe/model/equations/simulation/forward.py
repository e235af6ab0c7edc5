"""Draws from the priors and the process, without regard to any index, a round at a time."""

from functools import partial

import numpy as np

from spmframe.compiling.program import Program
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.equations.density import Trajectory, gathered
from spmframe.model.equations.production import cut_step
from spmframe.model.equations.structure import Data, Structure
from spmframe.model.equations.trajectory import states
from spmframe.model.equations.values import named_values, split_latents
from spmframe.numerics import Array, jax, jnp

ROUND = 1024


def parameter_draws(target: ModelTarget, rng: np.random.Generator) -> np.ndarray:
    """ROUND rows of the free parameters' values."""
    return np.reshape([slot.prior.draw(rng, ROUND) for slot in target.problem.free if slot.prior], (-1, ROUND)).T


def forward_draws(
    target: ModelTarget, free: np.ndarray, rng: np.random.Generator, cut: bool = False
) -> tuple[Trajectory, np.ndarray]:
    """A trajectory for each row of parameters, failed stocks among them, and the share of each catch that it supplied.

    That share is 1 unless catches are `cut`. Status priors and soft bounds are only in `log_constraints`.
    """
    normal = rng.standard_normal((ROUND, target.dimension - target.n_parameters))
    program = Program(_cut if cut else _in_full, target.structure, target.identity)
    return jax.tree.map(np.asarray, program(target.data, free, normal))


def _in_full(structure: Structure, data: Data, free: Array, normal: Array) -> tuple[Trajectory, Array]:
    return jax.vmap(partial(_forward, structure, data, False))(free, normal)


def _cut(structure: Structure, data: Data, free: Array, normal: Array) -> tuple[Trajectory, Array]:
    return jax.vmap(partial(_forward, structure, data, True))(free, normal)


def _forward(structure: Structure, data: Data, cut: bool, free: Array, normal: Array) -> tuple[Trajectory, Array]:
    latents = split_latents(structure, normal)
    values = named_values(structure, data, free, latents)
    path = states(structure, data, values, latents["process"], None, cut)
    if not cut:
        return gathered(structure, data, free, values, path), jnp.ones(structure.n_years)
    wanted, step = values.catch / values.scalars["K"], partial(cut_step, structure.curve, parameters=values.scalars)
    taken, _ = jax.vmap(step)(jnp.exp(path.log_depletion), wanted, values.productivity)
    supplied = jnp.where(taken < wanted, taken / wanted, 1.0)
    data = data._replace(years=data.years._replace(catch=supplied * data.years.catch))
    found = gathered(structure, data, free, values._replace(catch=supplied * values.catch), path)
    return found._replace(survived=jnp.isfinite(path.log_depletion).all()), supplied
