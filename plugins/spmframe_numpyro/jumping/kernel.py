"""One chain's transition: a Hamiltonian path, and then some jumps. It is compiled for the chains side by side."""

from collections.abc import Callable
from typing import Any, NamedTuple

from spmframe.numerics import Array, jax, jnp
from spmframe_numpyro.hamiltonian import DIVERGENT_ENERGY, Block, rotated
from spmframe_numpyro.jumping.mixture import Mixture


class Path(NamedTuple):
    """The random choices for one path. `chance` picks the metric, and `threshold` is the log of a uniform number."""

    momentum: Array
    step_size: Array
    n_steps: Array
    chance: Array
    threshold: Array


class Jump(NamedTuple):
    """The random choices for one jump: new parameters, and z' = kept · z + noise for the whitened latents."""

    parameters: Array
    kept: Array
    noise: Array
    threshold: Array


def transition(
    density: Callable[[Any, Array], Array],
    shared: tuple[Any, Mixture, Array],
    start: Array,
    path: Path,
    jumps: Jump,
) -> Block:
    """`shared` has the data, the mixture and a power.

    A power under 1 tempers all of the density but the latents' standard normal, so that the parameters roam.
    """
    data, mixture, power = shared

    def log_density(position: Array) -> Array:
        return power * density(data, position) - (1 - power) * jnp.sum(position[mixture.centre.shape[1] :] ** 2) / 2

    done = follow(log_density, mixture, start, path)
    return Block(*jump(log_density, mixture, done.position, done.lp, jumps), *done[2:])


def follow(log_density: Callable[[Array], Array], mixture: Mixture, start: Array, path: Path) -> Block:
    """Split HMC (Shahbaba et al. 2014), in the metric of a part drawn with its probability given the parameters.

    That probability at the path's end, over that at its start, multiplies the acceptance ratio. At a point beyond the
    wall, the kick gives way to a reflection of the momentum in the wall's normal (Neal 2003, section 7). That too is
    reversible and keeps volume, so the path may go on, and counts if it ends inside.
    """
    size = mixture.centre.shape[1]
    before = _normalised(mixture.log_parts(start[:size]))
    part = jnp.minimum(jnp.sum(jnp.cumsum(jnp.exp(before)) < path.chance), len(before) - 1)
    metric = mixture.metric(part)

    def step(number: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        # Step 0 goes nowhere, so that the density's gradient is compiled once.
        white, momentum = rotated(state[0], state[1], jnp.where(number > 0, path.step_size, 0.0))
        lp, slope = jax.value_and_grad(lambda each: log_density(metric.place(each)))(white)
        kick = jnp.where((number == 0) | (number == path.n_steps), 0.5, 1.0) * path.step_size * (slope + white)
        bounce = -2 * slope * jnp.sum(momentum * slope) / (jnp.sum(slope**2) + 1e-300)
        beyond = lp == -jnp.inf
        first = jnp.where(number == 0, lp, state[3])
        return white, momentum + jnp.where(beyond, bounce, kick), lp, first, state[4] | beyond

    state, count = (metric.whiten(start), path.momentum, 0.0, 0.0, False), path.n_steps.astype(int)
    white, momentum, lp, first, met_wall = jax.lax.fori_loop(0, count + 1, step, state)
    end, energies = metric.place(white), (jnp.sum(path.momentum**2) / 2 - first, jnp.sum(momentum**2) / 2 - lp)
    log_ratio = energies[0] - energies[1] + _normalised(mixture.log_parts(end[:size]))[part] - before[part]
    taken = path.threshold < log_ratio
    return Block(
        position=jnp.where(taken, end, start),
        lp=jnp.where(taken, lp, first),
        energy=jnp.where(taken, energies[1], energies[0]),
        acceptance_rate=jnp.where(jnp.isnan(log_ratio), 0.0, jnp.exp(jnp.minimum(log_ratio, 0.0))),
        n_steps=count,
        diverging=~(log_ratio > -DIVERGENT_ENERGY) & ~met_wall,
        met_wall=met_wall,
        step_size=path.step_size,
    )


def jump(
    log_density: Callable[[Array], Array], mixture: Mixture, start: Array, lp: Array, jumps: Jump
) -> tuple[Array, Array]:
    """The position and its log density after Metropolis-Hastings steps to parameters drawn from the mixture.

    The latents take a Crank-Nicolson step (Cotter et al. 2013). Both are reversible under g, the mixture times the
    latents' normal, so the ratio is that of density / g.
    """
    size = mixture.centre.shape[1]

    def log_proposal(parameters: Array, white: Array) -> Array:
        return _log_sum(mixture.log_parts(parameters)) - jnp.sum(white**2) / 2

    def whitened(position: Array) -> Array:
        return (position[size:] - mixture.latent_mean) / mixture.latent_sd

    def step(state: tuple[Array, ...], each: Jump) -> tuple[tuple[Array, ...], None]:
        white = each.kept * whitened(state[0]) + each.noise
        position = jnp.concatenate([each.parameters, mixture.latent_mean + mixture.latent_sd * white])
        lp = log_density(position)
        log_weight = lp - log_proposal(each.parameters, white)
        taken = each.threshold < log_weight - state[2]
        return tuple(jnp.where(taken, *pair) for pair in zip((position, lp, log_weight), state, strict=True)), None

    return jax.lax.scan(step, (start, lp, lp - log_proposal(start[:size], whitened(start))), jumps)[0][:2]


def _log_sum(logs: Array) -> Array:
    highest = jnp.max(logs)
    return highest + jnp.log(jnp.sum(jnp.exp(logs - highest)))


def _normalised(logs: Array) -> Array:
    return logs - _log_sum(logs)
