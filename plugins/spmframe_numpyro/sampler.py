"""Warm-up, then draws until there are enough."""

import math

import numpy as np

from spmframe import InputError
from spmframe.interfaces import Draws, Sampler, Settings, Target, draw_until
from spmframe.mixing import Mixing
from spmframe_numpyro.chains import Chains, compile_ahead

# For each attempt: its warm-up and the rejections it aims at, as multiples of the first's, and how long a path may be.
# A normal distribution needs half a turn. Later attempts leave the length to the U-turn rule.
ATTEMPTS = ((1, 1.0, 2.8), (3, 0.4, 24.0), (6, 0.1, math.inf))
TOLERATED_DIVERGENT = 0.002
FEWEST_DRAWS = 100
CAP_PER_ESS, LEAST_CAP = 40, 40_000
GRADIENTS_PER_DRAW = 40


class NumPyro(Sampler):
    """NumPyro's NUTS, with a short warm-up that the chains pool.

    It draws until `min_ess` and R-hat are met. If transitions diverge or the chains mix badly, it starts again with a
    longer warm-up and smaller steps, twice at most. An attempt stops at `max_draws` over all chains: by default 40
    for each effective draw asked for, and at least 40,000; or at 40 times that many gradients.
    """

    name = "numpyro"

    def __init__(self, chains: int = 4, target_acceptance: float = 0.9, max_draws: int | None = None) -> None:
        if chains < 2 or not 0.5 <= target_acceptance < 1 or (max_draws is not None and max_draws < 20 * chains):
            raise InputError(
                f"NumPyro got chains={chains}, target_acceptance={target_acceptance} and max_draws={max_draws}. "
                "It needs at least 2 chains, an acceptance from 0.5 to under 1, and at least 20 draws for each chain."
            )
        self.chains, self.target_acceptance, self.max_draws = chains, target_acceptance, max_draws

    def prepare(self, target: Target) -> None:
        compile_ahead(target)

    def sample(self, target: Target, settings: Settings) -> Draws:
        chains = Chains(target, settings, self.chains)
        cap = (self.max_draws or max(CAP_PER_ESS * settings.min_ess, LEAST_CAP)) // self.chains
        for attempt, (length, rejections, span) in enumerate(ATTEMPTS, start=1):
            settings.progress("Warming up" if attempt == 1 else "Warming up again, with smaller steps", 0.05)
            chains.span = span
            _warm_up(chains, length, 1 - rejections * (1 - self.target_acceptance))
            final = attempt == len(ATTEMPTS)
            stats, reached = _draw(chains, settings, cap, final)
            positions = stats.pop("position")
            if reached or final:
                break
            chains.learn(positions)
        limits = f"{cap * self.chains:,} draws, or {GRADIENTS_PER_DRAW * cap * self.chains:,} gradients"
        failures = [] if reached else [f"Sampling stopped at its cap of {limits}."]
        return Draws(chains.target, positions, stats, failures, details={"attempts": attempt})


def _warm_up(chains: Chains, length: int, acceptance: float) -> None:
    """The chains start near the posterior with the curvature at its mode, so a short run finds the rest."""
    size = chains.target.n_parameters
    chains.advance(12 * length, acceptance)
    chains.learn(chains.advance((50 + size) * length, acceptance).position)
    chains.advance(25 * length, acceptance)


def _draw(chains: Chains, settings: Settings, cap: int, final: bool) -> tuple[dict[str, np.ndarray], bool]:
    """The draws, and whether they are enough. Unless this attempt is `final`, it gives up early on a poor run."""
    n_chains = len(chains.positions)
    most_gradients = GRADIENTS_PER_DRAW * cap

    def give_up(record: dict[str, np.ndarray], done: int, mixing: Mixing) -> bool:
        slow = done >= 1000 and mixing.ess.min() < 0.03 * done * n_chains
        if not final and (slow or record["diverging"].mean() > TOLERATED_DIVERGENT):
            return True
        return done * record["n_steps"].mean() > most_gradients and not mixing.reaches(settings.min_ess)

    steps = max(FEWEST_DRAWS, math.ceil(1.3 * settings.min_ess / n_chains)), cap
    return draw_until(lambda count: chains.advance(count)._asdict(), chains.target, settings, steps, give_up=give_up)
