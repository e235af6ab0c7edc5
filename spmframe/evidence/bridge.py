"""Bridge sampling (Meng and Wong 1996), with the error of Frühwirth-Schnatter (2004)."""

import math

import numpy as np

from spmframe.evidence.importance import WeightedSample, log_mean
from spmframe.evidence.proposal import Proposal
from spmframe.interfaces import Target
from spmframe.mixing import chain_mixing

FEWEST_PROPOSED = 30_000


def proposal_for(target: Target, positions: np.ndarray) -> Proposal:
    """Fitted to Markov chains of shape (chain, draw, dimension)."""
    effective = np.median(chain_mixing(np.moveaxis(positions[..., : target.n_parameters], 2, 0)).ess)
    rows = positions.reshape(-1, target.dimension)
    return Proposal.fitted(target, rows, min(float(effective), len(rows)))


def bridge(target: Target, positions: np.ndarray, rng: np.random.Generator) -> tuple[float, float]:
    """ln Z and its standard error. With w = target / proposal, and s the posterior's share of the draws, Z solves

        mean over the proposal of  w / (s w + (1 − s) Z)  =  mean over the posterior of  Z / (s w + (1 − s) Z).

    The first half of each chain fits the proposal and the second is used above, since using one twice biases Z.
    """
    from scipy.optimize import brentq

    first, second = np.array_split(positions, 2, axis=1)
    proposal, rows = proposal_for(target, first), second.reshape(-1, target.dimension)
    posterior = (target.evaluate(rows) - proposal.log_density(rows)).reshape(second.shape[:2])
    proposed = WeightedSample(target, proposal, rng)
    while proposed.log_weights.size < max(FEWEST_PROPOSED, 2 * len(rows)):
        proposed.extend()
    effective = _effective(posterior)
    share = effective / (effective + proposed.log_weights.size)

    def sides(log_z: float) -> tuple[np.ndarray, np.ndarray]:
        def log_bridge(log_weights: np.ndarray) -> np.ndarray:
            return -np.logaddexp(math.log(share) + log_weights, math.log(1 - share) + log_z)

        return proposed.log_weights + log_bridge(proposed.log_weights), log_z + log_bridge(posterior).ravel()

    def imbalance(log_z: float) -> float:
        left, right = sides(log_z)
        return log_mean(left)[0] - log_mean(right)[0]

    ends = np.append(posterior, proposed.log_weights.max())
    log_z = brentq(imbalance, ends.min() - 50, ends.max() + 50)
    left, right = sides(log_z)
    correlation_time = right.size / _effective(right.reshape(posterior.shape))
    return log_z, math.sqrt(log_mean(left)[1] ** 2 + correlation_time * log_mean(right)[1] ** 2)


def _effective(values: np.ndarray) -> float:
    return float(np.clip(chain_mixing(values[None]).ess[0], 1, values.size))
