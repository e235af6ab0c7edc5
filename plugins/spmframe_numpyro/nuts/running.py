"""Warm-up, then draws until there are enough, or until it is clear that NUTS does not suit."""

from collections.abc import Mapping

import numpy as np

from spmframe.interfaces import Draws, Settings, Target, draw_until
from spmframe.mixing import Mixing
from spmframe_numpyro.limits import Limits
from spmframe_numpyro.nuts.chains import Chains

# Paths that meet the wall or diverge show a region that NUTS enters too seldom, and that its ESS does not tell of.
TOLERATED = 0.002
# While the step size is still being found, some do so on any posterior.
TOLERATED_IN_WARM_UP = 0.06
LEAST_ESS_PER_DRAW = 0.04
AT_THE_WALL = "the posterior reaches where the stock could barely have supplied its catches"


def sample(target: Target, settings: Settings, limits: Limits, acceptance: float) -> Draws | str:
    """The draws, or why NUTS gave up."""
    settings.progress("Warming up", 0.05)
    chains = Chains(target, settings, limits.chains)
    # The chains start near the posterior with the curvature at its mode, so a short run finds the rest.
    chains.advance(12, acceptance)
    pilot = chains.advance(50 + target.n_parameters, acceptance)
    if reason := _trouble(pilot._asdict(), TOLERATED_IN_WARM_UP):
        return reason
    chains.learn(pilot.position)
    chains.advance(25, acceptance)

    def give_up(record: dict[str, np.ndarray], done: int, mixing: Mixing) -> bool:
        slow = done >= 600 and mixing.ess.min() < LEAST_ESS_PER_DRAW * done * limits.chains
        return slow or _trouble(record, TOLERATED) is not None

    def advance(count: int) -> dict[str, np.ndarray]:
        return chains.advance(count)._asdict()

    record, reached = draw_until(advance, chains.target, settings, limits.steps, give_up=give_up)
    if not reached:
        return _trouble(record, TOLERATED) or "NUTS mixed slowly"
    return Draws(chains.target, record.pop("position"), record, details={"attempts": 1})


def _trouble(record: Mapping[str, np.ndarray], tolerated: float) -> str | None:
    if np.mean(record["met_wall"] | record["diverging"]) <= tolerated:
        return None
    return AT_THE_WALL if record["met_wall"].any() else "NUTS diverged"
