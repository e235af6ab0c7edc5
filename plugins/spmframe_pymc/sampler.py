"""PyMC's NUTS as a Sampler."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

from spmframe import InputError
from spmframe.compiling import compiling
from spmframe.errors import whole_number
from spmframe.interfaces import Draws, Limits, Sampler, Settings, Target

RETRIES = 2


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

        limits = Limits.of(self.chains, settings.min_ess, self.max_draws)
        draws = Chains(target, settings.seed, self.chains).sample(settings, limits, self.target_acceptance, RETRIES)
        assert isinstance(draws, Draws)
        return draws
