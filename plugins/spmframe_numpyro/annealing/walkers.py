"""Walkers that alternate a step to somewhere near with a jump to anywhere.

The step is Crank-Nicolson's (Cotter et al. 2013), for the parameters under the proposal and for the latents under their
standard normal. The jump is an independent draw. Each is reversible under what it draws from, so it is accepted by
the ratio of the weights, target / proposal. Jumps cross between a peak and a plateau. Steps get a walker out of a place
that the proposal covers thinly, or where new latents would seldom do as well as its own.
"""

from typing import NamedTuple

import numpy as np

import spmframe
from spmframe.interfaces import Target

# A step of 1 is a new draw. Each length is drawn from these, since what suits one place does not suit the next.
PARAMETER_STEPS = np.array([0.15, 0.35, 0.55, 0.75, 0.9])
LATENT_STEPS = np.array([0.0, 0.0, 0.05, 0.15, 0.4, 1.0])
# A call has its overhead, so the parameters of at least so many jumps are drawn together.
AT_ONCE = 1024


class Walkers(NamedTuple):
    """By row: a position, its log density, and its `Target.log_marginal`."""

    rows: np.ndarray
    lp: np.ndarray
    log_marginal: np.ndarray

    @classmethod
    def at(cls, target: Target, rows: np.ndarray) -> "Walkers":
        return cls(rows, lp := target.evaluate(rows), target.log_marginal(rows, lp))

    def chosen(self, which: np.ndarray) -> "Walkers":
        return Walkers(*(each[which] for each in self))


def log_span(target: Target, rows: np.ndarray) -> np.ndarray:
    """The parameters' log density where the annealing begins, up to a constant."""
    assert target.span is not None
    gaps = rows[:, : target.n_parameters] - target.span[0]
    return -np.vecdot(gaps, np.linalg.solve(target.span[1], gaps.T).T) / 2


class Sweeping:
    """Moves walkers in place, under the product of the target and its span, each to its one of the `powers`."""

    def __init__(
        self,
        target: Target,
        proposal: "spmframe.Proposal",
        walkers: Walkers,
        rng: np.random.Generator,
        powers: tuple[float, float] = (1.0, 0.0),
    ) -> None:
        self.walkers, self._target, self._proposal, self._rng, self._powers = walkers, target, proposal, rng, powers
        self._log_weights, self._jumps = self._weighed(walkers), np.empty((0, target.n_parameters))

    def sweep(self) -> np.ndarray:
        """A step and a jump for each walker, and whether each jump was taken."""
        count, proposed = len(self.walkers.rows), Walkers.at(self._target, self._proposed())
        log_weights, slack = self._weighed(proposed), self._rng.standard_exponential((2, count))
        now = self._log_weights
        stepped = log_weights[0, :count] + slack[0] > now[0]
        jumped = log_weights[1, count:] + slack[1] > np.where(stepped, log_weights[1, :count], now[1])
        moved = np.flatnonzero(stepped | jumped)
        ends = moved + count * jumped[moved]
        now[:, moved] = log_weights[:, ends]
        for old, new in zip(self.walkers, proposed, strict=True):
            old[moved] = new[ends]
        return jumped

    def _weighed(self, walkers: Walkers) -> np.ndarray:
        """The log weights for a step, which stays among the proposal's own parts; and for a jump, with its guard."""
        tempered = self._powers[0] * walkers.log_marginal
        if self._powers[1]:
            tempered += self._powers[1] * log_span(self._target, walkers.rows)
        return tempered - np.array(self._proposal.parameter_log_densities(walkers.rows)[::-1])

    def _proposed(self) -> np.ndarray:
        """The steps' ends, and then the jumps'."""
        rng, size, here = self._rng, self._target.n_parameters, self.walkers.rows
        count, choices = len(here), rng.random((2, len(here)))
        rows = rng.standard_normal((2 * count, here.shape[1]))
        lengths = LATENT_STEPS[(LATENT_STEPS.size * choices[0]).astype(int), None]
        rows[:count] = lengths * rows[:count] + np.sqrt(1 - lengths**2) * here
        lengths = PARAMETER_STEPS[(PARAMETER_STEPS.size * choices[1]).astype(int)]
        rows[:count, :size] = self._proposal.stepped(rng, here[:, :size], lengths)
        if len(self._jumps) < count:
            self._jumps = self._proposal.draw_parameters(rng, max(count, AT_ONCE))
        rows[count:, :size], self._jumps = self._jumps[:count], self._jumps[count:]
        return rows
