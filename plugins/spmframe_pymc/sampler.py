"""PyMC's NUTS as a Sampler."""

import math
from collections.abc import Mapping
from functools import partial
from typing import ClassVar

import numpy as np

from spmframe import InputError
from spmframe.compiling import compiling
from spmframe.errors import whole_number
from spmframe.interfaces import Draws, Sampler, Settings, Target, draw_until
from spmframe.mixing import Mixing

ATTEMPTS = 3
TOLERATED_DIVERGENT = 0.002


class PyMC(Sampler):
    """PyMC's No-U-Turn sampler (Hoffman and Gelman 2014), on the core's density in whitened coordinates.

    It draws until the ESS and R-hat are met, or to `max_draws` over all chains: by default 40 for each effective
    draw asked for, and at least 40,000. After divergences, slow mixing or meeting the wall it warms up again, twice at
    most: for longer, in refined coordinates, and with a quarter of the rejections.
    """

    name = "pymc"
    requires: ClassVar[Mapping[str, str]] = {"pymc": "pip install pymc   (spmframe's extra `pymc`)"}

    def __init__(self, chains: int = 4, target_acceptance: float = 0.8, max_draws: int | None = None) -> None:
        self.chains = whole_number("chains", chains, 2)
        self.max_draws = None if max_draws is None else whole_number("max_draws", max_draws, 20 * chains)
        if not 0.5 <= target_acceptance < 1:
            raise InputError(f"target_acceptance is {target_acceptance}. It must be at least 0.5, and under 1.")
        self.target_acceptance = target_acceptance

    def sample(self, target: Target, settings: Settings) -> Draws:
        with compiling():
            from spmframe_pymc.chains import Chains

        chains = Chains(target.refined() if target.rough else target, settings.seed, self.chains)
        most = (self.max_draws or 40 * max(settings.min_ess, 1000)) // self.chains
        steps = max(100, math.ceil(settings.min_ess / self.chains)), most
        for attempt in range(ATTEMPTS):
            settings.progress("Warming up again, with smaller steps" if attempt else "Warming up", 0.05)
            acceptance, length = 1 - (1 - self.target_acceptance) / 4**attempt, 1 + attempt
            if attempt == 0:
                chains.tune(10, acceptance)
                chains.learn(chains.tune(40 + 2 * target.n_parameters, acceptance))
            chains.tune(25 * length, acceptance)
            final = attempt == ATTEMPTS - 1
            give_up = (lambda *_: False) if final else partial(_is_poor, attempt == 0 and not target.rough)
            record, enough = draw_until(chains.advance, chains.density.target, settings, steps, give_up=give_up)
            if enough or final:
                break
            chains.learn(record["position"], refine=True)
        failures = [] if enough else [f"Sampling stopped at its cap of {most * self.chains:,} draws."]
        return Draws(chains.density.target, record.pop("position"), record, failures, details={"attempts": attempt + 1})


def _is_poor(unrefined: bool, record: Mapping[str, np.ndarray], steps: int, mixing: Mixing) -> bool:
    """Meeting the wall is no fault, but unrefined coordinates reach the layer next to it too seldom."""
    draws, troubled = steps * len(record["position"]), record["diverging"] | (unrefined & record["met_wall"])
    return troubled.mean() > TOLERATED_DIVERGENT or (steps >= 600 and mixing.ess.min() < 0.03 * draws)
