"""Fitting the proposal to the posterior by adaptive importance sampling (Cappé et al. 2008)."""

import dataclasses
from typing import NamedTuple

import numpy as np

import spmframe
from spmframe.interfaces import Target
from spmframe_numpyro.proposing.rounds import Round

# Whatever the draws so far say, this share of the proposals goes to the landmarks: a warm-up can miss a thin ridge.
LANDMARKS_SHARE = 0.15
MOST_ROUNDS, FAIR_TRIAL = 10, 3
# The effective share of a round's draws: that at which the proposal is good enough, and that under which it is no use.
GOOD, USELESS = 0.25, 0.04
# Rounds that seem to gain nothing go on until they would have been worth this many times the ESS that is asked for.
WORTH_SPENDING = 2.0
# A round has so many draws for each parameter, and so many more.
PER_PARAMETER, BESIDES = 100, 400
# A draw counts for no more than this many, however often its chain repeated it.
LONGEST_STAY = 4


class Fitted(NamedTuple):
    """`last` is the warm-up's last round, and `efficiency` the effective share of its draws."""

    proposal: "spmframe.Proposal"
    last: Round
    efficiency: float


def warm_up(
    target: Target, rng: np.random.Generator, earlier: np.ndarray | None, effort: int, min_ess: int
) -> Fitted | None:
    """None if no proposal comes close enough to the posterior.

    It begins from `earlier` rows of parameters, if there are any. More `effort` than 1 means more and larger rounds.
    """
    size, landmarks = target.n_parameters, target.landmarks()
    proposal, count, counted = _first(target, earlier), effort * (BESIDES + PER_PARAMETER * size), list[Round]()
    efficiencies = []
    for number in range(1, MOST_ROUNDS + 1):
        last = Round.of(target, proposal, rng, count)
        if np.isfinite(last.log_weights).sum() < count / 10:
            return None
        efficiencies.append(last.ess / count)
        # The first proposal's guard is not kept, so what it covered has to be fitted too.
        if number == 1:
            last = last._replace(log_unguarded=np.zeros(count))
        # A round whose weights have to be flattened only points the way, and is not used again.
        counted = [each for each in counted[-2:] if each.ess >= _fewest(size)] + [last]
        proposal = _refitted(target, counted).guarded(landmarks, LANDMARKS_SHARE)
        stalled = number >= FAIR_TRIAL and max(efficiencies[-2:]) < 1.2 * max(efficiencies[:-2])
        costly = number * count * max(efficiencies[-2:]) > WORTH_SPENDING * min_ess
        if number > effort and (efficiencies[-1] > GOOD or (stalled and costly)):
            break
    efficiency = max(efficiencies[-2:])
    return Fitted(proposal, last, efficiency) if efficiency > USELESS else None


def _first(target: Target, earlier: np.ndarray | None) -> "spmframe.Proposal":
    """Around the landmarks and above all the mode; or like an earlier fit, which new data may have moved far."""
    at_mode = spmframe.Proposal.at_mode(target)
    if earlier is None:
        return at_mode.guarded([(target.mode, target.covariance)], 0.6)
    # Successive draws are worth about half as many independent ones, and a place where a chain stuck is still one.
    rows, stays = np.unique(earlier, axis=0, return_counts=True)
    like = spmframe.Proposal.fitted(target, rows, len(rows) / 2, np.minimum(stays, LONGEST_STAY))
    like = dataclasses.replace(like, latent_mean=at_mode.latent_mean, latent_sd=at_mode.latent_sd)
    return like.guarded(target.landmarks(), 2 * LANDMARKS_SHARE)


def _refitted(target: Target, rounds: list[Round]) -> "spmframe.Proposal":
    """To what the guard leaves of the posterior, as in EM with parts that are held fixed.

    A far, light plateau would otherwise stretch the fitted parts, until they suited neither it nor the rest.
    """
    left = [(each.rows, each.lp, each.log_weights + each.log_unguarded) for each in rounds]
    return spmframe.Proposal.adapted(target, left, _fewest(target.n_parameters))


def _fewest(size: int) -> int:
    """The effective draws from which a proposal for this many parameters can be fitted."""
    return 40 + 10 * size
