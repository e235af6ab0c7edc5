"""Fitting the proposal to a population that is annealed from the target's span (Del Moral, Doucet and Jasra 2006).

Chains that start at a mode take thousands of steps to find a plateau behind a narrow neck, and meet every check
meanwhile. A population that closes in from all sides has been there first.
"""

from typing import NamedTuple

import numpy as np

import spmframe
from spmframe.interfaces import Target
from spmframe_numpyro.annealing.walkers import Sweeping, Walkers, log_span

# So many walkers for each parameter, and so many more; but their positions hold no more than so many numbers.
PER_PARAMETER, BESIDES, MOST_NUMBERS = 16, 128, 8_000_000
# The power rises until the weights are worth this share of the walkers.
KEPT_SHARE, MOST_STAGES = 0.6, 60
# The population stays at this power, where it has several times as many walkers in each tail as the posterior would.
POWER, ROUNDS = 0.65, 3
# The sweeps of each stage on the way there, and of each round.
STAGE, ROUND = 4, 8
# Of the weight in the last fit: that of the tempered rows, and that of any places where a chain stuck.
TEMPERED_SHARE, STUCK_SHARE = 0.5, 0.2
MOST_FITTED_ROWS, LANDMARKS_SHARE = 6000, 0.05
# A walker's place after a sweep is worth about this many independent draws.
WORTH = 0.5


class Population(NamedTuple):
    """Tempered walkers, and rows of the parameters at which they have lately been `seen`."""

    walkers: Walkers
    seen: np.ndarray


def annealed(target: Target, rng: np.random.Generator) -> Population:
    walkers, power, size = _scattered(target, rng), 0.0, target.n_parameters
    seen = walkers.rows[:, :size]
    for _ in range(MOST_STAGES):
        gains = walkers.log_marginal - log_span(target, walkers.rows)
        rise = _rise(gains, left := POWER - power)
        walkers, power = walkers.chosen(_resampled(rng, rise * gains)), power + rise
        proposal = _fitted(target, (walkers.rows[:, :size], 0.5), (seen, 0.5))
        seen = _swept(Sweeping(target, proposal, walkers, rng, (power, 1 - power)), STAGE, size)
        if rise == left:
            break
    return Population(walkers, seen)


def roamed(target: Target, population: Population, rng: np.random.Generator, effort: int) -> Population:
    """After rounds that are free of the span, each with a proposal from the two before. `effort` lengthens them."""
    rounds = [population.seen]
    for _ in range(ROUNDS):
        proposal = _fitted(target, (np.concatenate(rounds[-2:]), 1.0))
        sweeping = Sweeping(target, proposal, population.walkers, rng, (POWER, 0.0))
        rounds.append(_swept(sweeping, effort * ROUND, target.n_parameters))
    return Population(population.walkers, np.concatenate(rounds[1:]))


def settled(
    target: Target, population: Population, rng: np.random.Generator, effort: int, stuck: np.ndarray | None
) -> tuple["spmframe.Proposal", Walkers]:
    """A proposal for the target itself, and walkers that are close to draws from it. It also covers `stuck` rows."""
    walkers = population.walkers.chosen(_resampled(rng, (1 - POWER) * population.walkers.log_marginal))
    wide = [(population.seen, TEMPERED_SHARE), *([] if stuck is None else [(stuck, STUCK_SHARE)])]
    first = _fitted(target, (walkers.rows[:, : target.n_parameters], TEMPERED_SHARE / 2), *wide)
    seen = _swept(Sweeping(target, first, walkers, rng), effort * ROUND, target.n_parameters)
    return _fitted(target, (seen, 1 - TEMPERED_SHARE), *wide), walkers


def _scattered(target: Target, rng: np.random.Generator) -> Walkers:
    """One is at the mode, where the density is known to be finite."""
    assert target.span is not None
    count = min(BESIDES + PER_PARAMETER * target.n_parameters, MOST_NUMBERS // target.dimension)
    rows = rng.standard_normal((count, target.dimension))
    rows[:, : target.n_parameters] = rng.multivariate_normal(*target.span, count, method="cholesky")
    rows[0] = np.pad(target.mode, (0, target.dimension - target.n_parameters))
    return Walkers.at(target, rows)


def _rise(gains: np.ndarray, most: float) -> float:
    """The largest of a geometric series whose weights keep their worth, among the walkers that are not far out."""
    rises = most * 0.85 ** np.arange(120)
    gains = gains[gains >= np.quantile(gains[np.isfinite(gains)], 0.1)] - gains.max()
    weights = np.exp(rises[:, None] * gains)
    is_kept = weights.sum(axis=1) ** 2 >= KEPT_SHARE * gains.size * np.vecdot(weights, weights)
    return float(rises[np.append(is_kept[:-1], True).argmax()])


def _resampled(rng: np.random.Generator, log_weights: np.ndarray) -> np.ndarray:
    """Systematically (Kitagawa 1996), and then shuffled."""
    totals, count = np.cumsum(np.exp(log_weights - log_weights.max())), log_weights.size
    return rng.permutation(np.searchsorted(totals / totals[-1], (np.arange(count) + 1 - rng.random()) / count))


def _swept(sweeping: Sweeping, count: int, size: int) -> np.ndarray:
    """The parameters after each sweep."""
    seen = []
    for _ in range(count):
        sweeping.sweep()
        seen.append(sweeping.walkers.rows[:, :size].copy())
    return np.concatenate(seen)


def _fitted(target: Target, *groups: tuple[np.ndarray, float]) -> "spmframe.Proposal":
    """To groups of rows of parameters, each with its weight."""
    counts = [len(rows) for rows, _ in groups]
    rows = [each[:: 1 + sum(counts) // MOST_FITTED_ROWS] for each, _ in groups]
    weights = [np.full(len(each), weight / len(each)) for each, (_, weight) in zip(rows, groups, strict=True)]
    fitted = spmframe.Proposal.fitted(target, np.vstack(rows), WORTH * max(counts), np.hstack(weights), effort=2)
    return fitted.guarded(target.landmarks(), LANDMARKS_SHARE)
