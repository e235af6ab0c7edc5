"""Several chains that share one metric and one step size."""

import numpy as np

from spmframe.interfaces import Settings, Target
from spmframe_numpyro.hamiltonian import BLOCK, Block, Metric, as_block, run_chains
from spmframe_numpyro.nuts.kernel import Control, transitions


class Chains:
    """Where each chain stands, and how it moves. Each has its own random numbers, so threads change nothing."""

    def __init__(self, target: Target, settings: Settings, count: int) -> None:
        first, *self._rngs = np.random.default_rng(settings.seed).spawn(count + 1)
        self.target, self.positions = target, target.starts(first, count)
        self.metric = _first_metric(target)
        self.step_size, self._threads = 0.4, settings.cores
        self._program = target.program(transitions)

    def advance(self, count: int, acceptance: float = 0.0) -> Block:
        """`count` transitions of each chain, as (chain, draw, ...). The step size adapts to any `acceptance`."""
        rows = [self._rows(min(BLOCK, count - done), acceptance) for done in range(0, count, BLOCK)]
        return as_block(np.concatenate(rows, axis=1), self.target.dimension)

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

    def learn(self, positions: np.ndarray) -> None:
        """Fit the coordinates and the metric to these draws of all the chains."""
        size = self.target.n_parameters
        rows = positions.reshape(-1, self.target.dimension)
        # The present metric counts as some draws, more where there are more covariances to estimate.
        trust = len(rows) / (len(rows) + 10 + 4 * size)
        covariance = np.atleast_2d(np.cov(rows[:, :size].T))
        present = self.metric.root @ self.metric.root.T
        scale = np.sqrt(np.clip(np.diag(covariance) / np.diag(present), 0.04, None))
        covariance = trust * covariance + (1 - trust) * present * np.outer(scale, scale)
        latent_trust = len(rows) / (len(rows) + 400)
        variance = latent_trust * rows[:, size:].var(axis=0) + (1 - latent_trust) * self.metric.latent_sd**2
        centre = rows.mean(axis=0)
        centre[size:] *= latent_trust
        self.metric = _metric(centre, covariance, variance)
        self.target = self.target.recentred(positions)
        self.positions = self.target.inside(self.positions)


def compile_ahead(target: Target) -> None:
    vector, number = np.zeros(target.dimension), np.zeros(())
    randomness = np.zeros((BLOCK, target.dimension)), np.zeros((BLOCK, 2), dtype=np.uint32)
    control = Control(*np.zeros(len(Control._fields)))
    target.program(transitions).load(target.data, _first_metric(target), (vector, number, vector), randomness, control)


def _first_metric(target: Target) -> Metric:
    n_latent = target.dimension - target.n_parameters
    return _metric(np.append(target.mode, np.zeros(n_latent)), target.covariance, np.ones(n_latent))


def _metric(centre: np.ndarray, covariance: np.ndarray, latent_variance: np.ndarray) -> Metric:
    root = np.linalg.cholesky(covariance)
    return Metric(centre, root, np.linalg.inv(root), np.sqrt(latent_variance))
