"""Sampling importance resampling (Rubin 1988), as in Kitakado and Nishida (2011)."""

from __future__ import annotations

from functools import partial

import numpy as np

import spmframe
from spmframe.errors import whole_number
from spmframe.interfaces import Draws, Sampler, Settings, Target
from spmframe.mixing import Mixing, mixed_enough, varying

# The weights of a smaller sample say too little about the tails to be judged by.
FEWEST_PROPOSALS, FEWEST_EFFECTIVE = 40_000, 2000
DRAWS_PER_ESS, FEWEST_DRAWS = 3, 4000


class SIR(Sampler):
    """Draws from a heavy-tailed proposal, resampled by their weights, target / proposal.

    The proposal is a Student-t at the mode, refitted as a mixture while that improves the weights. It draws until
    `min_ess` is met and the weights' Pareto k is at most 0.7, or to `max_proposals`; the fit has then not converged.
    """

    name = "sir"

    def __init__(self, max_proposals: int = 1_000_000) -> None:
        self.max_proposals = whole_number("max_proposals", max_proposals, 1)

    def sample(self, target: Target, settings: Settings) -> Draws:
        target = target.refined() if target.rough else target
        sample = spmframe.WeightedSample.adapted(target, np.random.default_rng(settings.seed), settings.progress)
        wanted = max(2 * settings.min_ess, FEWEST_EFFECTIVE)
        count = min(FEWEST_PROPOSALS, self.max_proposals)
        while True:
            while sample.log_weights.size < count:
                sample.extend()
                settings.progress(f"Weighting: ESS {sample.ess:.0f} of {wanted}", min(sample.ess / wanted, 1.0))
            positions = sample.resample(max(DRAWS_PER_ESS * settings.min_ess, FEWEST_DRAWS))[None]
            firsts = np.flatnonzero(np.append(True, np.any(np.diff(positions[0], axis=0), axis=1)))
            mixing = partial(resampled_mixing, firsts=firsts)
            failures = _failures(sample, wanted)
            values = np.stack(list(varying(sample.target.quantities(positions)).values()))
            if count >= self.max_proposals or (not failures and mixed_enough(values, settings.min_ess, mixing)):
                break
            count = min(2 * count, self.max_proposals)
        details = {"proposals": sample.log_weights.size, "weights_ess": sample.ess, "pareto_k": sample.pareto_k}
        return Draws(sample.target, positions, failures=failures, mixing=mixing, details=details, kind="posterior")


def resampled_mixing(values: np.ndarray, firsts: np.ndarray) -> Mixing:
    """The ESS of resampled draws, where each of `firsts` begins a run of copies. R-hat does not apply.

    Distinct draws are independent, so ESS = n · Σ (f − mean)² / Σ (copies · (f − mean))², with the first sum over all
    n draws and the second over distinct ones. f is a quantity's rank.
    """
    rows = values.reshape(len(values), -1)
    ranks = np.array([np.searchsorted(np.sort(row), row) / row.size for row in rows])
    ranks -= ranks.mean(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):
        ratio = np.sum(ranks**2, axis=1) / np.sum(np.add.reduceat(ranks, firsts, axis=1) ** 2, axis=1)
    return Mixing(rows.shape[1] * np.nan_to_num(ratio), np.full(len(rows), np.nan))


def _failures(sample: spmframe.WeightedSample, wanted: int) -> list[str]:
    advice = "The posterior is too far from any proposal that SIR can fit: use the sampler numpyro."
    if fault := sample.fault():
        return [f"{fault} {advice}"]
    if sample.ess < wanted:
        return [
            f"{sample.log_weights.size:,} weights have an effective size of {sample.ess:.0f}, not {wanted}. {advice}"
        ]
    return []
