"""Adaptive importance sampling (Cappé et al. 2008)."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from spmframe.compiling import compiling
from spmframe.evidence.proposal import Proposal
from spmframe.evidence.weights import effective_size, effective_weights
from spmframe.interfaces import Target
from spmframe.results import arviz_calls

BATCH = 8192
MOST_ROUNDS = 10
GOOD_EFFICIENCY = 0.5
# Above this, no practical number of draws makes an estimate reliable (Vehtari et al. 2024).
PARETO_LIMIT = 0.7


class WeightedSample:
    """Independent draws from a proposal, each with the weight w = target / proposal.

    Only the weights are kept. Positions are drawn again from their seeds when asked for, so memory stays small.
    """

    def __init__(self, target: Target, proposal: Proposal, rng: np.random.Generator) -> None:
        self.target, self.proposal, self._rng = target, proposal, rng
        self.log_weights = np.empty(0)
        self._seeds: list[int] = []

    @classmethod
    def adapted(
        cls, target: Target, rng: np.random.Generator, progress: Callable[[str, float], None] = lambda *_: None
    ) -> WeightedSample:
        """An empty sample, whose proposal began at the mode and was refitted while that improved the weights."""
        trial = best = cls(target, Proposal.at_mode(target), rng)
        highest, idle = 0.0, 0
        for number in range(MOST_ROUNDS):
            progress(f"Adapting the proposal: round {number + 1}", 0.3 * number / MOST_ROUNDS)
            rows = trial.extend()
            idle = 0 if trial.ess > 1.1 * highest else idle + 1
            if trial.ess > highest:
                best, highest = trial, trial.ess
            if highest > GOOD_EFFICIENCY * BATCH or idle == 3 or trial.ess == 0:
                break
            trial = trial._refitted(rows, recentre=number < 2)
        # The draws that chose the proposal would flatter it.
        return cls(best.target, best.proposal, rng)

    def extend(self) -> np.ndarray:
        """Add a batch of draws, and return their positions."""
        self._seeds.append(int(self._rng.integers(2**63)))
        rows = self._batch(-1)
        self.log_weights = np.append(self.log_weights, self.target.evaluate(rows) - self.proposal.log_density(rows))
        return rows

    @property
    def ess(self) -> float:
        return effective_size(self.log_weights)

    @property
    def pareto_k(self) -> float:
        """The shape of the weights' upper tail. They have 1/k finite moments."""
        with compiling():
            arviz_calls.array_stats()
        return arviz_calls.pareto_k(self.log_weights)

    def fault(self) -> str | None:
        """Why estimates from these weights cannot be trusted, if they cannot."""
        shape = self.pareto_k
        if shape <= PARETO_LIMIT:
            return None
        return (
            f"A few draws carry most of the importance weight: Pareto k is {shape:.2f}, and should be at most "
            f"{PARETO_LIMIT} (effective size {self.ess:.0f} of {self.log_weights.size:,})."
        )

    def resample(self, count: int) -> np.ndarray:
        """Positions chosen by weight, systematically. Copies of one draw stand next to each other."""
        chosen = _systematic(effective_weights(self.log_weights), count, self._rng)
        return np.vstack([self._batch(n)[chosen[chosen // BATCH == n] % BATCH] for n in np.unique(chosen // BATCH)])

    def _batch(self, number: int) -> np.ndarray:
        return self.proposal.draw(np.random.default_rng(self._seeds[number]), BATCH)

    def _refitted(self, rows: np.ndarray, recentre: bool) -> WeightedSample:
        least, lp = 100 + 20 * self.target.n_parameters, self.log_weights + self.proposal.log_density(rows)
        proposal = Proposal.adapted(self.target, [(rows, lp, self.log_weights)], least)
        weights = effective_weights(self.log_weights, least)
        target = self.target.recentred(rows[_systematic(weights, 1000, self._rng)]) if recentre else self.target
        if target is not self.target:
            latents = proposal.latent_sd.size
            proposal = dataclasses.replace(proposal, latent_mean=np.zeros(latents), latent_sd=np.ones(latents))
        return WeightedSample(target, proposal, self._rng)


def log_mean(log_weights: np.ndarray) -> tuple[float, float]:
    """ln of the mean of independent weights, and its standard error by the delta method."""
    weights = np.exp(log_weights - log_weights.max())
    error = weights.std(ddof=1) / weights.mean() / math.sqrt(weights.size)
    return float(log_weights.max() + np.log(weights.mean())), float(error)


def _systematic(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (rng.uniform() + np.arange(count)) / count * cumulative[-1])
