"""Several chains that share one metric and one step size."""

import numpy as np

from spmframe.interfaces import NutsChains, Settings, Target
from spmframe_numpyro.hamiltonian import Metric
from spmframe_numpyro.nuts.blocks import BLOCK, as_block, run_chains
from spmframe_numpyro.nuts.kernel import Control, transitions


class Chains(NutsChains):
    """Where each chain stands, and how it moves. Each has its own random numbers, so threads change nothing."""

    def __init__(self, target: Target, settings: Settings, count: int) -> None:
        super().__init__(target)
        first, *self._rngs = np.random.default_rng(settings.seed).spawn(count + 1)
        self.restart(target.starts(first, count))
        self.step_size, self._threads = 0.4, settings.cores
        self._program = target.program(transitions)

    def tune(self, count: int, acceptance: float) -> dict[str, np.ndarray]:
        rows = [self._rows(min(BLOCK, count - done), acceptance) for done in range(0, count, BLOCK)]
        return as_block(np.concatenate(rows, axis=1), self.target.dimension)._asdict()

    def advance(self, count: int) -> dict[str, np.ndarray]:
        return self.tune(count, acceptance=0.0)

    def restart(self, positions: np.ndarray) -> None:
        self.positions, self.metric = positions, _metric(self.centre, self.covariance, self.latent_sd)

    def _rows(self, count: int, acceptance: float) -> np.ndarray:
        control = Control(*np.array([count, self.step_size, acceptance], dtype=float))
        starts = zip(self.positions, *self.target.gradients(self.positions), strict=True)
        calls = [
            (self.target.data, self.metric, start, self._randomness(rng, count), control)
            for start, rng in zip(starts, self._rngs, strict=True)
        ]
        rows = run_chains(self._program, calls, count, self._threads)
        last = as_block(rows[:, -1], self.target.dimension)
        self.positions, self.step_size = last.position, float(np.median(last.step_size))
        return rows

    def _randomness(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        momenta = np.zeros((BLOCK, self.target.dimension))
        rng.standard_normal(out=momenta[:count])
        return momenta, rng.integers(2**32, size=(BLOCK, 2), dtype=np.uint32)


def compile_ahead(target: Target) -> None:
    vector, number = np.zeros(target.dimension), np.zeros(())
    randomness = np.zeros((BLOCK, target.dimension)), np.zeros((BLOCK, 2), dtype=np.uint32)
    control = Control(*np.zeros(len(Control._fields)))
    metric = _metric(vector, target.covariance, vector[target.n_parameters :])
    target.program(transitions).load(target.data, metric, (vector, number, vector), randomness, control)


def _metric(centre: np.ndarray, covariance: np.ndarray, latent_sd: np.ndarray) -> Metric:
    root = np.linalg.cholesky(covariance)
    return Metric(centre, root, np.linalg.inv(root), latent_sd)
