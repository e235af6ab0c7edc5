"""A warm-up that fits the proposal, then draws until there are enough."""

import math
from enum import Enum

import numpy as np

from spmframe.interfaces import Draws, Limits, Settings, Target, draw_until
from spmframe.mixing import Mixing
from spmframe_numpyro.proposing.chains import Chains
from spmframe_numpyro.proposing.warm_up import GOOD, warm_up

# With more parameters, a mixture takes longer to fit than NUTS takes to run.
MOST_PARAMETERS = 30
DRAWS_PER_ESS = 1.8
# The warm-up's effort in each attempt.
EFFORTS = (1, 3, 5)
# A proposal whose heavy weights hold more than this share falls short somewhere, and is fitted again to the draws.
# That is asked only with few parameters: with many, some weights are always heavy, and the chains wait them out.
HEAVY_SHARE, FEW_PARAMETERS = 0.012, 7
# An attempt ends once it has so many draws, and fewer effective ones than one in so many.
FAIR_TRIAL, PATIENCE = 1600, 6
# New latents may change the log weight by more than JOLT for no more than this share of the draws. Unless it is
# well under that at once, the share is a mean over several renewals.
JOLT, JOLT_AT_THE_WALL, JOLTED_SHARE, RENEWALS = 3.0, 1.5, 0.003, 5
FIRST_PAIRS, MOST_PAIRS = 600, 2000


class Declined(Enum):
    """Where the posterior is too far from any proposal, so that another method must take over."""

    THROUGHOUT, IN_A_TAIL = range(2)


def sample(target: Target, settings: Settings, limits: Limits) -> Draws | Declined:
    target, rng = target.lightly_refined(), np.random.Generator(np.random.SFC64([settings.seed, 3]))
    steps = max(limits.steps[0], math.ceil(DRAWS_PER_ESS * settings.min_ess / limits.chains)), limits.steps[1]

    def give_up(record: dict[str, np.ndarray], done: int, mixing: Mixing) -> bool:
        draws = done * limits.chains
        return draws >= FAIR_TRIAL and mixing.ess.min() * PATIENCE < draws

    # With no latents to blur it, a posterior can be a thin, curved ridge, which a short warm-up does not follow.
    earlier, efforts = target.earlier, EFFORTS[:2] if target.dimension > target.n_parameters else EFFORTS[1:]
    for attempt, effort in enumerate(efforts, start=1):
        settings.progress("Warming up", 0.05)
        fitted = warm_up(target, rng, earlier, effort, settings.min_ess)
        if fitted is None:
            break
        # A poor proposal makes for a long run, so it is better to know now.
        if fitted.efficiency < GOOD and not _is_even(target, *fitted.last.resampled(rng, FIRST_PAIRS)[:2], rng):
            break
        chains = Chains(target, fitted, rng, limits.chains, min(steps))
        record, reached = draw_until(chains.advance, target, settings, steps, give_up=give_up)
        if not _is_even(target, np.concatenate(record["position"]), record["lp"].ravel(), rng):
            return Declined.IN_A_TAIL
        light = target.n_parameters > FEW_PARAMETERS or chains.heavy_share() <= HEAVY_SHARE
        # Under a cap too low for a fair trial, the other methods would do no better.
        if (reached and light) or limits.chains * limits.steps[1] < FAIR_TRIAL:
            failures = [] if reached else [limits.failure()]
            return Draws(target, record.pop("position"), record, failures, details={"attempts": attempt})
        earlier = np.concatenate(record["position"])[:, : target.n_parameters]
    return Declined.THROUGHOUT


def _is_even(target: Target, rows: np.ndarray, lp: np.ndarray, rng: np.random.Generator) -> bool:
    """Whether the latents are standard normal wherever these draws are, so that new ones change no weight much.

    Where a stock needed luck to survive they are not. Such a place borders on others that can hold several percent of
    the posterior and get no proposal at all, which neither the weights nor the ESS would show. Latents that kill the
    stock, as in a hindcast's hidden years, only lose their weight; but where some do, the others must be steadier.
    """
    size, every = target.n_parameters, math.ceil(len(rows) / MOST_PAIRS)
    rows, lp = rows[::every], lp[::every]
    changes, before = np.empty(0), target.log_marginal(rows, lp)
    for _ in range(RENEWALS):
        renewed = np.hstack([rows[:, :size], rng.standard_normal(rows[:, size:].shape)])
        changes = np.append(changes, target.log_marginal(renewed, target.evaluate(renewed)) - before)
        if np.mean(np.abs(changes) > JOLT) <= JOLTED_SHARE / 2:
            return True
    alive = np.isfinite(changes)
    jolt = JOLT if np.mean(~alive) <= JOLTED_SHARE / 2 else JOLT_AT_THE_WALL
    return bool(np.mean(alive & (np.abs(changes) > jolt)) <= JOLTED_SHARE)
