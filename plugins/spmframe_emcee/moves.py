"""Moves that work in 30 to 100 dimensions, where emcee's stretch move does not.

Most coordinates are latent, and close to standard normal whatever the parameters are. So the ensemble need only
span the parameters, and the latent coordinates can take long steps of their own.
"""

from typing import Any

import numpy as np
from emcee import moves

from spmframe import Proposal

# How much of the latent coordinates a step renews: each walker draws one of these.
RENEWALS = np.array([0.0, 0.1, 0.25, 0.5, 0.8, 1.0])


class Differential(moves.RedBlueMove):
    """Differential evolution (ter Braak 2006) on a random subset of the parameters (Vrugt et al. 2009).

    x' = x + γ (a − b), with a and b from the other half of the ensemble, and γ around 2.38 / √(2 · subset's size).
    """

    def __init__(self, n_parameters: int, rng: np.random.Generator) -> None:
        # emcee asks for twice as many walkers as dimensions, lest they stay in a subspace. `Fitted` leaves it.
        super().__init__(live_dangerously=True)
        self._size, self._rng = n_parameters, rng

    def get_proposal(self, sample: np.ndarray, complement: list[np.ndarray], random: Any) -> tuple[np.ndarray, ...]:
        rng, count, others = self._rng, len(sample), complement[0][:, : self._size]
        first = rng.integers(len(others), size=count)
        second = (first + rng.integers(1, len(others), size=count)) % len(others)
        order = rng.random((count, self._size))
        moved = order <= np.maximum(order.min(axis=1), rng.choice([0.0, 0.3, 1.0, 1.0], count))[:, None]
        gamma = 2.38 / np.sqrt(2 * moved.sum(axis=1)) * np.exp(rng.uniform(-1.2, 0.3, count))
        # A whole difference can carry a walker from one mode to another.
        gamma[rng.random(count) < 0.05] = 1.0
        proposed = sample.copy()
        proposed[:, : self._size] += gamma[:, None] * moved * (others[first] - others[second])
        return proposed, np.zeros(count)


class Fitted(moves.MHMove):
    """Steps under a distribution that was fitted to the ensemble's warm-up, and is then held still.

    The latent coordinates take a Crank-Nicolson step (Cotter et al. 2013), z' = √(1 − β²) z + β ε. If `jump`, the
    parameters are drawn afresh too. Both are reversible under the proposal g, so the Hastings ratio is g(x) / g(x').
    """

    def __init__(self, proposal: Proposal, jump: bool, rng: np.random.Generator) -> None:
        super().__init__(self._propose)
        self._proposal, self._jump, self._rng = proposal, jump, rng

    def _propose(self, positions: np.ndarray, random: Any) -> tuple[np.ndarray, np.ndarray]:
        proposal, count = self._proposal, len(positions)
        size = positions.shape[1] - proposal.latent_sd.size
        renewal = self._rng.choice(RENEWALS if self._jump else RENEWALS[1:], (count, 1))
        white = (positions[:, size:] - proposal.latent_mean) / proposal.latent_sd
        white = np.sqrt(1 - renewal**2) * white + renewal * self._rng.standard_normal(white.shape)
        parameters = proposal.draw_parameters(self._rng, count) if self._jump else positions[:, :size]
        proposed = np.hstack([parameters, proposal.latent_mean + proposal.latent_sd * white])
        return proposed, proposal.log_density(positions) - proposal.log_density(proposed)


def schedule(proposal: Proposal, n_parameters: int, rng: np.random.Generator) -> list[tuple[moves.Move, float]]:
    """The moves with their weights. Jumps cross the bulk; local steps free a walker where the fit is poor."""
    local = [(Fitted(proposal, False, rng), 0.15)] if proposal.latent_sd.size else []
    return [(Fitted(proposal, True, rng), 0.45), (Differential(n_parameters, rng), 0.4), *local]
