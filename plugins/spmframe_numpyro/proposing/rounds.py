"""Independent draws from a proposal, with their importance weights."""

from typing import NamedTuple

import numpy as np

import spmframe
from spmframe.interfaces import Target


class Round(NamedTuple):
    """Positions, with their log densities and the logs of their weights, target / proposal.

    `log_unguarded` is the log of the share of the proposal's density there that is not its guard's.
    """

    rows: np.ndarray
    lp: np.ndarray
    log_weights: np.ndarray
    log_unguarded: np.ndarray

    @classmethod
    def of(cls, target: Target, proposal: "spmframe.Proposal", rng: np.random.Generator, count: int) -> "Round":
        rows, log_proposal, log_unguarded = proposal.draw_with_density(rng, count)
        lp = target.evaluate(rows)
        return cls(rows, lp, lp - log_proposal, log_unguarded)

    @property
    def weights(self) -> np.ndarray:
        """They add up to 1."""
        weights = np.exp(self.log_weights - self.log_weights.max())
        return weights / weights.sum()

    @property
    def ess(self) -> float:
        return 1 / float(np.sum(self.weights**2))

    def resampled(self, rng: np.random.Generator, count: int) -> "Round":
        """Rows chosen by weight, which are close to draws from the target."""
        chosen = rng.choice(len(self.rows), count, p=self.weights)
        return Round(*(each[chosen] for each in self))
