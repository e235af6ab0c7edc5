"""Several chains that share one mixture and one range of step sizes."""

import numpy as np

from spmframe.interfaces import Target
from spmframe_numpyro.hamiltonian import BLOCK, Block, as_block, run_chains
from spmframe_numpyro.jumping.kernel import Jump, Path, transitions
from spmframe_numpyro.jumping.mixture import Mixture

JUMPS = 12
# How much of the latent coordinates a jump renews: each draws one of these.
RENEWALS = np.array([0.0, 0.3, 0.6, 1.0])
# The curvature grows steeply towards collapse, so no one step size will do. Each path draws its own,
# log-uniformly from the largest down to this fraction of it.
SMALLEST_STEP = 0.05
MOST_STEPS = 10
DURATIONS = (1.0, 2.5)


class Chains:
    """Where each chain stands, and how it moves. Each has its own random numbers, so threads change nothing."""

    def __init__(
        self, target: Target, positions: np.ndarray, mixture: Mixture, rng: np.random.Generator, threads: int
    ) -> None:
        self.target, self.positions, self.mixture, self.largest_step = target, positions, mixture, 0.7
        self._rngs, self._threads, self._program = rng.spawn(len(positions)), threads, target.program(transitions)

    def advance(self, count: int, power: float = 1.0) -> Block:
        """`count` transitions of each chain, as (chain, draw, ...), on the target tempered by `power`."""
        rows = [self._rows(min(BLOCK, count - done), power) for done in range(0, count, BLOCK)]
        block = as_block(np.concatenate(rows, axis=1), self.target.dimension)
        # A long step is expected to fail where a short one is needed. Only the failure of the shortest is a finding.
        return block._replace(diverging=block.diverging & (block.step_size < 2 * SMALLEST_STEP * self.largest_step))

    def _rows(self, count: int, power: float) -> np.ndarray:
        control = np.int64(count), np.float64(power)
        calls = [
            (self.target.data, self.mixture, start, self._paths(rng, count), _jumps(self.mixture, rng, count), *control)
            for start, rng in zip(self.positions, self._rngs, strict=True)
        ]
        rows = run_chains(self._program, calls, count, self._threads)
        self.positions = rows[:, -1, : self.target.dimension]
        return rows

    def _paths(self, rng: np.random.Generator, count: int) -> Path:
        step_size = self.largest_step * SMALLEST_STEP ** rng.random(BLOCK)
        n_steps = np.minimum(np.ceil(rng.uniform(*DURATIONS, BLOCK) / step_size), MOST_STEPS).astype(np.int64)
        momentum = _filled(rng.standard_normal((count, self.target.dimension)))
        return Path(momentum, step_size, n_steps, rng.random(BLOCK), -rng.standard_exponential(BLOCK))


def _jumps(mixture: Mixture, rng: np.random.Generator, count: int) -> Jump:
    renewal = rng.choice(RENEWALS, (count, JUMPS))
    parameters = mixture.draw(rng, count * JUMPS).reshape(count, JUMPS, -1)
    noise = renewal[..., None] * rng.standard_normal((count, JUMPS, mixture.latent_sd.size))
    return Jump(*map(_filled, (parameters, np.sqrt(1 - renewal**2), noise, -rng.standard_exponential((count, JUMPS)))))


def _filled(rows: np.ndarray) -> np.ndarray:
    filled = np.zeros((BLOCK, *rows.shape[1:]))
    filled[: len(rows)] = rows
    return filled
