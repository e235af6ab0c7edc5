"""Independent draws from a proposal, with their importance weights."""

from typing import NamedTuple

import numpy as np

import spmframe
from spmframe.interfaces import Target


class Round(NamedTuple):
    """Positions, with their log densities and the logs of their weights, target / proposal."""

    rows: np.ndarray
    lp: np.ndarray
    log_weights: np.ndarray

    @classmethod
    def of(cls, target: Target, proposal: "spmframe.Proposal", rng: np.random.Generator, count: int) -> "Round":
        rows = proposal.draw(rng, count)
        lp = target.evaluate(rows)
        return cls(rows, lp, lp - proposal.log_density(rows))

    def resampled(self, rng: np.random.Generator, count: int) -> "Round":
        """Rows chosen by weight, which are close to draws from the target."""
        weights = effective_weights(self.log_weights)
        chosen = rng.choice(weights.size, count, p=weights / weights.sum())
        return Round(*(each[chosen] for each in self))


def log_marginal(target: Target, rows: np.ndarray, lp: np.ndarray) -> np.ndarray:
    """ln(target / the latents' standard normal density): an estimate of the parameters' own log density."""
    latents = rows[:, target.n_parameters :]
    return lp + np.einsum("ij,ij->i", latents, latents) / 2


def effective_weights(log_weights: np.ndarray, least: float = 0.0) -> np.ndarray:
    """Weights that add up to their effective number (Kish 1965). Poor ones are flattened until that is `least`."""
    logs = log_weights - log_weights.max()
    for _ in range(40):
        weights = np.exp(logs)
        weights *= weights.sum() / (weights @ weights)
        if weights.sum() >= least:
            break
        logs = 0.8 * logs
    return weights
