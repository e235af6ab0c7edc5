"""A warm-up that fits the proposal, then draws until there are enough."""

import math

import numpy as np

from spmframe.interfaces import Draws, Limits, Settings, Target, draw_until
from spmframe.mixing import Mixing
from spmframe_numpyro.proposing.chains import Chains
from spmframe_numpyro.proposing.rounds import log_marginal
from spmframe_numpyro.proposing.warm_up import GOOD, warm_up

# With more parameters, a mixture takes longer to fit than NUTS takes to run.
MOST_PARAMETERS = 30
DRAWS_PER_ESS = 1.8
ATTEMPTS = 2
# An attempt ends once it has so many draws, and fewer effective ones than one in so many.
FAIR_TRIAL, PATIENCE = 2500, 6
# New latents may change the log weight by more than JOLT for no more than this share of the draws.
JOLT, JOLTED_SHARE = 3.0, 0.005
FIRST_PAIRS, MOST_PAIRS = 600, 2000


def sample(target: Target, settings: Settings, limits: Limits) -> Draws | None:
    """None if the posterior is too far from any proposal, for another method to take over."""
    target, rng = target.refined(), np.random.Generator(np.random.SFC64([settings.seed, 3]))
    steps = max(limits.steps[0], math.ceil(DRAWS_PER_ESS * settings.min_ess / limits.chains)), limits.steps[1]

    def give_up(record: dict[str, np.ndarray], done: int, mixing: Mixing) -> bool:
        draws = done * limits.chains
        return draws >= FAIR_TRIAL and mixing.ess.min() * PATIENCE < draws

    for attempt in range(1, ATTEMPTS + 1):
        settings.progress("Warming up", 0.05)
        fitted = warm_up(target, rng)
        if fitted is None:
            break
        # A poor proposal makes for a long run, so it is better to know now.
        if fitted.efficiency < GOOD and not _is_even(target, *fitted.last.resampled(rng, FIRST_PAIRS)[:2], rng):
            break
        chains = Chains(target, fitted, rng, limits.chains, min(steps))
        record, reached = draw_until(chains.advance, target, settings, steps, give_up=give_up)
        if not _is_even(target, np.concatenate(record["position"]), record["lp"].ravel(), rng):
            break
        if reached:
            return Draws(target, record.pop("position"), record, details={"attempts": attempt})
    return None


def _is_even(target: Target, rows: np.ndarray, lp: np.ndarray, rng: np.random.Generator) -> bool:
    """Whether the latents are standard normal wherever these draws are, so that new ones change no weight much.

    Where a stock needed luck to survive they are not. Such a place borders on others that can hold several percent of
    the posterior and get no proposal at all, which neither the weights nor the ESS would show.
    """
    size, every = target.n_parameters, math.ceil(len(rows) / MOST_PAIRS)
    rows, lp = rows[::every], lp[::every]
    renewed = np.hstack([rows[:, :size], rng.standard_normal(rows[:, size:].shape)])
    change = log_marginal(target, renewed, target.evaluate(renewed)) - log_marginal(target, rows, lp)
    return bool(np.mean(np.abs(change) > JOLT) <= JOLTED_SHARE)
