"""Several chains that share one mixture and one range of step sizes."""

import numpy as np

from spmframe.interfaces import Target
from spmframe_numpyro.hamiltonian import Block
from spmframe_numpyro.jumping.kernel import Jump, Path, transition
from spmframe_numpyro.jumping.mixture import Mixture

JUMPS = 12
# How much of the latent coordinates a jump renews: each draws one of these.
RENEWALS = np.array([0.0, 0.3, 0.6, 1.0])
# The curvature grows steeply towards collapse, so no one step size will do. Each path draws its own,
# log-uniformly from the largest down to this fraction of it.
SMALLEST_STEP = 0.05
MOST_STEPS = 10
DURATIONS = (1.0, 2.5)
# The random numbers of so many transitions are drawn together.
AT_ONCE = 32


class Chains:
    """Where each chain stands, and how it moves."""

    def __init__(self, target: Target, positions: np.ndarray, mixture: Mixture, rng: np.random.Generator) -> None:
        self.target, self.positions, self.mixture, self.largest_step = target, positions, mixture, 0.7
        self._rng = rng

    def advance(self, count: int, power: float = 1.0) -> Block:
        """`count` transitions of each chain, as (chain, draw, ...), on the target tempered by `power`."""
        move = self.target.rowwise(transition, self.mixture, np.array(power), rows=len(self.positions))
        made = list[Block]()
        for first in range(0, count, AT_ONCE):
            shape = min(AT_ONCE, count - first), len(self.positions)
            paths, jumps = self._paths(shape), _jumps(self.mixture, self._rng, shape)
            for path, jump in zip(zip(*paths, strict=True), zip(*jumps, strict=True), strict=True):
                made.append(move(self.positions, Path(*path), Jump(*jump)))
                self.positions = made[-1].position
        block = Block(*(np.stack(each, axis=1) for each in zip(*made, strict=True)))
        # A long step is expected to fail where a short one is needed. Only the failure of the shortest is a finding.
        return block._replace(diverging=block.diverging & (block.step_size < 2 * SMALLEST_STEP * self.largest_step))

    def _paths(self, shape: tuple[int, int]) -> Path:
        """The chains step side by side. They share each path's length, or all would wait for the longest."""
        rng, (count, chains) = self._rng, shape
        step_size = (self.largest_step * SMALLEST_STEP ** rng.random((count, 1))).repeat(chains, axis=1)
        n_steps = np.minimum(np.ceil(rng.uniform(*DURATIONS, (count, 1)) / step_size), MOST_STEPS)
        momentum = rng.standard_normal((*shape, self.target.dimension))
        return Path(momentum, step_size, n_steps, rng.random(shape), -rng.standard_exponential(shape))


def _jumps(mixture: Mixture, rng: np.random.Generator, shape: tuple[int, int]) -> Jump:
    renewal = rng.choice(RENEWALS, (*shape, JUMPS))
    parameters = mixture.draw(rng, renewal.size).reshape(*renewal.shape, -1)
    noise = renewal[..., None] * rng.standard_normal((*renewal.shape, mixture.latent_sd.size))
    return Jump(parameters, np.sqrt(1 - renewal**2), noise, -rng.standard_exponential(renewal.shape))
