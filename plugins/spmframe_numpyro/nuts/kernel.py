"""A block of NUTS transitions (Hoffman and Gelman 2014) as one compiled program, from NumPyro's parts."""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from spmframe.numerics import Array, jax, jnp
from spmframe_numpyro.hamiltonian import DIVERGENT_ENERGY, Block, Metric, rotated
from spmframe_numpyro.nuts.blocks import BLOCK
from spmframe_numpyro.nuts.splitmix import as_key

MAX_TREE_DEPTH = 7
# A quarter turn gives a normal distribution an independent draw, so no step need be longer than this.
LARGEST_STEP = 0.9
# A normal distribution needs half a turn, so a tree stops once it spans this.
SPAN = 2.8


class Control(NamedTuple):
    """`acceptance` is the rate to adapt the step size to; 0 holds it still."""

    count: Array
    step_size: Array
    acceptance: Array


def split_leapfrog(potential: Callable[[Array], Array]) -> Callable[..., tuple[Array, ...]]:
    """The integrator of split HMC (Shahbaba et al. 2014), for a target close to standard normal.

    That normal's flow is a rotation, done exactly; only the rest of the force is applied in kicks. So the many latent
    coordinates add next to no error, and steps are about twice as long as the plain leapfrog's. It is reversible and
    keeps volume, so the sampler is exact however poor the approximation.

    A tree ends at its first point beyond the wall, and keeps only the gradient there. An infinite one marks it.
    """

    def step(size: Array, _: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        white, momentum, _, gradient = state
        white, momentum = rotated(white, momentum - size / 2 * (gradient - white), size)
        value, gradient = jax.value_and_grad(potential)(white)
        return white, momentum - size / 2 * (gradient - white), value, jnp.where(value == jnp.inf, jnp.inf, gradient)

    return step


def transitions(
    density: Callable[[Any, Array], Array],
    data: Any,
    metric: Metric,
    start: tuple[Array, Array, Array],
    randomness: tuple[Array, Array],
    control: Control,
) -> Array:
    """Up to BLOCK transitions, as the rows of a Block, from `start`: a position, its log density and its gradient.

    `randomness` is a standard normal vector and a seed for each transition, which NumPy makes faster than JAX.
    While the step size is being adapted, the rows have its running average.
    """
    with warnings.catch_warnings():
        # NumPyro imports tqdm, which in a notebook asks for widgets that no bar of ours needs.
        warnings.filterwarnings("ignore", "IProgress not found")
        from numpyro.infer import hmc_util

    leapfrog = split_leapfrog(lambda white: -density(data, metric.place(white)))
    begin_averaging, average = hmc_util.dual_averaging(gamma=0.15)
    adapting, largest = control.acceptance > 0, math.log(LARGEST_STEP)

    def transition(number: Array, carry: Any) -> Any:
        (white, potential, gradient), averaging, block = carry
        step_size = jnp.where(adapting & (number > 0), jnp.exp(jnp.minimum(averaging[0], largest)), control.step_size)
        depth = jnp.clip(jnp.ceil(jnp.log2(SPAN / step_size)), 2, MAX_TREE_DEPTH).astype(int)
        tree = hmc_util.build_tree(
            verlet_update=leapfrog,
            kinetic_fn=lambda _, momentum: 0.5 * jnp.sum(momentum**2),
            verlet_state=(white, randomness[0][number], potential, gradient),
            inverse_mass_matrix=jnp.ones(white.size),
            step_size=step_size,
            rng_key=as_key(randomness[1][number]),
            max_delta_energy=DIVERGENT_ENERGY,
            max_tree_depth=(depth, MAX_TREE_DEPTH),
        )
        acceptance = tree.sum_accept_probs / tree.num_proposals
        averaging = average(control.acceptance - acceptance, averaging)
        kept_size = jnp.where(adapting, jnp.exp(jnp.minimum(averaging[1], largest)), step_size)
        met_wall = (tree.z_left_grad[0] == jnp.inf) | (tree.z_right_grad[0] == jnp.inf)
        stats = [-tree.z_proposal_pe, tree.z_proposal_energy, acceptance, tree.num_proposals]
        stats += [tree.diverging & ~met_wall, met_wall, kept_size]
        row = jnp.concatenate([metric.place(tree.z_proposal), jnp.array(stats, dtype=float)])
        block = jax.lax.dynamic_update_index_in_dim(block, row, number, 0)
        return (tree.z_proposal, tree.z_proposal_pe, tree.z_proposal_grad), averaging, block

    position, log_density, gradient = start
    white = metric.whiten(position)
    state = white, -log_density, jax.vjp(metric.place, white)[1](-gradient)[0]
    empty = jnp.zeros((BLOCK, white.size + len(Block._fields) - 1))
    first = state, begin_averaging(jnp.log(control.step_size)), empty
    return jax.lax.fori_loop(0, control.count.astype(int), transition, first)[2]
