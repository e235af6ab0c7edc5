"""Draws from the priors and the process, without regard to any index, a round at a time."""

import numpy as np

from spmframe.compiling.identity import digest
from spmframe.compiling.rowwise import Rowwise
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.structure import Data, Structure
from spmframe.model.equations.trajectory import Fishing, Trajectory, gathered, states
from spmframe.model.equations.values import named_values, split_noise
from spmframe.model.specification.problem import Problem
from spmframe.numerics import Array, jnp

ROUND = 1024


def parameter_draws(problem: Problem, rng: np.random.Generator, count: int = ROUND) -> np.ndarray:
    """Rows of the free parameters' values."""
    free = np.reshape([slot.prior.draw(rng, count) for slot in problem.free if slot.prior], (-1, count)).T
    return with_joint_draws(problem, free, rng)


def with_joint_draws(problem: Problem, free: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The same rows, with the parameters of each joint prior drawn together."""
    titles = [slot.title for slot in problem.free]
    for joint in problem.joints:
        free[:, [titles.index(name) for name in joint.names]] = joint.draw(rng, len(free))
    return free


def forward_draws(
    equations: Equations, free: np.ndarray, rng: np.random.Generator, fishing: Fishing = Fishing.IN_FULL
) -> tuple[Trajectory, np.ndarray]:
    """A trajectory for each row of parameters, failed stocks among them, and the catches that it would report.

    Status priors and soft bounds are only in `log_constraints`.
    """
    structure = equations.structure
    run = Rowwise(_forward, (structure, fishing), digest(structure.identity, fishing), equations.data)
    return run(free, rng.standard_normal((len(free), sum(structure.latent_sizes))))


def _forward(subject: tuple[Structure, Fishing], data: Data, free: Array, normal: Array) -> tuple[Trajectory, Array]:
    structure, fishing = subject
    noise = split_noise(structure, normal)
    values = named_values(structure, data, free, noise.variations)
    path = states(structure, data, values, noise.process, fishing=fishing)
    if fishing is Fishing.IN_FULL:
        return gathered(structure, data, free, values, path), data.years.catch
    # A catch that was not cut stays exactly as it was given.
    changed = (path.taken < values.catch / values.capacity) | (fishing is Fishing.BY_RATE)
    share = jnp.where(changed & (values.catch > 0), path.taken * values.capacity / values.catch, 1.0)
    data = data._replace(years=data.years._replace(catch=share * data.years.catch))
    found = gathered(structure, data, free, values._replace(catch=share * values.catch), path)
    return found._replace(survived=jnp.isfinite(path.log_depletion).all()), data.years.catch
