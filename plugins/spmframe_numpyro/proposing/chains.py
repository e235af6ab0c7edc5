"""Chains of independent proposals (Tierney 1994).

A chain at x moves to a proposal y with probability min(1, w(y) / w(x)), where w = target / proposal. No proposal
depends on where a chain stands, so those of every chain and step are weighed in one call.
"""

import math

import numpy as np

from spmframe.interfaces import Target
from spmframe_numpyro.proposing.rounds import Round
from spmframe_numpyro.proposing.warm_up import Fitted

# Between two kept draws there are as many proposals as would be worth this many independent ones.
WORTH = 1.6
HEAVY = 20.0
MOST_AT_ONCE = 400_000
"""Numbers in the proposals of one call, which bounds the memory."""


class Chains:
    """Where each chain stands. They start from draws of the warm-up, chosen by weight.

    A call has its overhead, so the first `ahead` draws of each chain, which are sure to be asked for, are made at once.
    """

    def __init__(self, target: Target, fitted: Fitted, rng: np.random.Generator, count: int, ahead: int) -> None:
        self._target, self._proposal, self._rng = target, fitted.proposal, rng
        self.stride = math.ceil(WORTH / fitted.efficiency)
        first = fitted.last.resampled(rng, count)
        self._now = first._replace(log_weights=first.lp - fitted.proposal.log_density(first.rows))
        self._most = max(MOST_AT_ONCE // (first.rows.size * self.stride), 1)
        self._log_weights: list[np.ndarray] = []
        self._ready = self._draws(min(ahead, self._most))

    def heavy_share(self) -> float:
        """The share of all the proposals' weight that is in those with over HEAVY times the mean."""
        logs = np.concatenate(self._log_weights)
        weights = np.exp(logs - logs.max())
        return float(weights[weights > HEAVY * weights.mean()].sum() / weights.sum())

    def advance(self, count: int) -> dict[str, np.ndarray]:
        """`count` draws of each chain, as (chain, draw, ...), with the statistics that Hamiltonian paths have."""
        parts = [self._ready]
        while (missing := count - sum(part[1].shape[1] for part in parts)) > 0:
            parts.append(self._draws(min(missing, self._most)))
        made = [np.concatenate(each, axis=1) for each in zip(*parts, strict=True)]
        (position, lp, accepted, met_wall), self._ready = zip(
            *(np.split(each, [count], 1) for each in made), strict=True
        )
        return {
            "position": position,
            "lp": lp,
            "energy": -lp,
            "acceptance_rate": accepted,
            "n_steps": np.zeros(lp.shape, dtype=int),
            "diverging": np.zeros(lp.shape, dtype=bool),
            "met_wall": met_wall,
            "step_size": np.zeros(lp.shape),
        }

    def _draws(self, count: int) -> tuple[np.ndarray, ...]:
        shape = len(self._now.rows), count, self.stride
        proposed = Round.of(self._target, self._proposal, self._rng, math.prod(shape))
        self._log_weights.append(proposed.log_weights)
        log_weights = proposed.log_weights.reshape(shape)
        taken = _taken(self._now.log_weights, log_weights, self._rng.standard_exponential(shape))
        numbers = np.where(taken, np.arange(taken.size).reshape(shape), -1).max(axis=2)
        latest = np.maximum.accumulate(numbers, axis=1)
        kept = Round(*(each[latest] for each in proposed))
        for chain, draw in np.argwhere(latest < 0):
            for each, before in zip(kept, self._now, strict=True):
                each[chain, draw] = before[chain]
        self._now = Round(*(each[:, -1] for each in kept))
        return kept.rows, kept.lp, taken.mean(axis=2), np.isneginf(log_weights).any(axis=2)


def _taken(starts: np.ndarray, log_weights: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """Whether each proposal is accepted, by chain. `slack` is −ln of a uniform number."""
    taken, by_chain = [], (each.reshape(len(starts), -1).tolist() for each in (log_weights, log_weights + slack))
    for now, proposals, reaches in zip(starts.tolist(), *by_chain, strict=True):
        for log_weight, reach in zip(proposals, reaches, strict=True):
            taken.append(accepted := reach > now)
            now = log_weight if accepted else now
    return np.reshape(taken, log_weights.shape)
