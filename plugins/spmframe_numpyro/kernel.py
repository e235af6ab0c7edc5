"""A block of NUTS transitions (Hoffman and Gelman 2014) as one compiled program, from NumPyro's parts."""

from collections.abc import Callable
from typing import Any, NamedTuple

from spmframe.numerics import Array, jax, jnp

BLOCK = 256
MAX_TREE_DEPTH = 9


class Metric(NamedTuple):
    """The inverse mass matrix: dense for the parameters, diagonal for the latent coordinates.

    `root` is a square root of the parameters' covariance.
    """

    root: Array
    latent_variance: Array


class Block(NamedTuple):
    """By transition. `step_size` is the running average while that is being adapted."""

    position: Array
    lp: Array
    energy: Array
    acceptance_rate: Array
    n_steps: Array
    diverging: Array
    step_size: Array


def transitions(
    density: Callable[[Any, Array], Array],
    data: Any,
    metric: Metric,
    start: tuple[Array, Array, Array],
    randomness: tuple[Array, Array],
    control: Array,
) -> Block:
    """Up to BLOCK transitions from `start`: a position, its log density and its gradient.

    `control` holds the count, the step size, and the acceptance rate to adapt it to (0 holds it still).
    `randomness` is a standard normal vector and a key for each transition, which NumPy makes faster than JAX.
    """
    from numpyro.infer import hmc_util

    count, step_size, wanted = control
    size = len(metric.root)
    stretch = jnp.sqrt(metric.latent_variance)

    # The chain moves in whitened coordinates, where the mass matrix is the identity.
    def place(white: Array) -> Array:
        return start[0] + jnp.concatenate([jnp.sum(metric.root * white[:size], axis=1), stretch * white[size:]])

    def kinetic(_: Array, momentum: Array) -> Array:
        return 0.5 * jnp.sum(momentum**2)

    _, leapfrog = hmc_util.velocity_verlet(lambda white: -density(data, place(white)), kinetic)
    begin_averaging, average = hmc_util.dual_averaging(gamma=0.15)
    identity = jnp.ones(start[0].size)

    def transition(number: Array, carry: Any) -> Any:
        (white, potential, gradient), averaging, block = carry
        adapted = (wanted > 0) & (number > 0)
        tree = hmc_util.build_tree(
            leapfrog,
            kinetic,
            (white, randomness[0][number], potential, gradient),
            identity,
            jnp.where(adapted, jnp.exp(averaging[0]), step_size),
            jax.random.wrap_key_data(randomness[1][number], impl="threefry2x32"),
            max_tree_depth=MAX_TREE_DEPTH,
        )
        acceptance = tree.sum_accept_probs / tree.num_proposals
        averaging = average(wanted - acceptance, averaging)
        kept_size = jnp.where(wanted > 0, jnp.exp(averaging[1]), step_size)
        row = Block(
            place(tree.z_proposal),
            -tree.z_proposal_pe,
            tree.z_proposal_energy,
            acceptance,
            tree.num_proposals,
            tree.diverging,
            kept_size,
        )
        block = jax.tree.map(
            lambda old, new: jax.lax.dynamic_update_index_in_dim(old, new.astype(old.dtype), number, 0), block, row
        )
        return (tree.z_proposal, tree.z_proposal_pe, tree.z_proposal_grad), averaging, block

    origin = jnp.zeros_like(start[0])
    (gradient,) = jax.vjp(place, origin)[1](-start[2])
    empty = Block(jnp.zeros((BLOCK, origin.size)), *[jnp.zeros(BLOCK)] * 6)
    first = (origin, -start[1], gradient), begin_averaging(jnp.log(step_size)), empty
    return jax.lax.fori_loop(0, count.astype(int), transition, first)[2]
