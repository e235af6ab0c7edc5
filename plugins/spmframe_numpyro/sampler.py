"""The default Sampler: three methods, of which each takes over where the one before cannot follow the posterior."""

from __future__ import annotations

import dataclasses

from spmframe import InputError
from spmframe.interfaces import Draws, Limits, Sampler, Settings, Target
from spmframe_numpyro.proposing import running as proposing

SEVERAL_MODES = "the posterior may have more than one mode"
FAR_FROM_NORMAL = "the posterior has a long ridge, or reaches where the stock could barely have supplied its catches"
ACCEPTANCE = 0.9


class NumPyro(Sampler):
    """Independent proposals where a mixture can follow the posterior, and otherwise NumPyro's NUTS.

    Where the posterior has several modes or ends at the wall, or NUTS diverges or mixes slowly, Hamiltonian paths with
    reflections and jumps take the place of NUTS. `details["method"]` says which gave the draws. To give a
    `target_acceptance`, 0.9 by default, is to ask for Hamiltonian paths: independent proposals are then not tried.

    An attempt stops at `max_draws` over all chains: by default 40 for each effective draw asked for, and at least
    40,000; or at 40 times that many gradients.
    """

    name = "numpyro"
    thread_safe = True

    def __init__(self, chains: int = 4, target_acceptance: float | None = None, max_draws: int | None = None) -> None:
        acceptable = target_acceptance is None or 0.5 <= target_acceptance < 1
        if chains < 2 or not acceptable or (max_draws is not None and max_draws < 20 * chains):
            raise InputError(
                f"NumPyro got chains={chains}, target_acceptance={target_acceptance} and max_draws={max_draws}. "
                "It needs at least 2 chains, an acceptance from 0.5 to under 1, and at least 20 draws for each chain."
            )
        self.chains, self.target_acceptance, self.max_draws = chains, target_acceptance, max_draws

    def prepare(self, target: Target) -> None:
        if not self._proposes(target):
            from spmframe_numpyro.nuts.chains import compile_ahead

            compile_ahead(target)

    def sample(self, target: Target, settings: Settings) -> Draws:
        limits = Limits.of(self.chains, settings.min_ess, self.max_draws)
        if target.span is not None and self.target_acceptance is None:
            from spmframe_numpyro.annealing import running as annealing

            drawn = annealing.sample(target, settings, limits)
            return dataclasses.replace(drawn, details={**drawn.details, "method": "steps and jumps after annealing"})
        found = proposing.sample(target, settings, limits) if self._proposes(target) else None
        if isinstance(found, Draws):
            return dataclasses.replace(found, details={**found.details, "method": "independent proposals"})
        # NUTS enters such a tail too seldom for its checks to show it.
        return self._by_paths(target, settings, limits, found is proposing.Declined.IN_A_TAIL or target.rough)

    def _proposes(self, target: Target) -> bool:
        return self.target_acceptance is None and target.n_parameters <= proposing.MOST_PARAMETERS

    def _by_paths(self, target: Target, settings: Settings, limits: Limits, rough: bool) -> Draws:
        from spmframe_numpyro.jumping import running as jumping

        run = settings, limits, self.target_acceptance or ACCEPTANCE
        reason = SEVERAL_MODES if target.rivals else FAR_FROM_NORMAL
        if not rough:
            from spmframe_numpyro.nuts.chains import Chains

            first = Chains(target, settings, self.chains).sample(*run, retries=None)
            if isinstance(first, Draws):
                return dataclasses.replace(first, details={**first.details, "method": "NUTS"})
            reason = first
        second = jumping.sample(target, *run)
        details = {"attempts": second.details["attempts"] + (not rough), "method": "HMC with jumps"}
        notice = f"The draws are from HMC with reflections and jumps, which took over from NUTS because {reason}."
        return dataclasses.replace(second, details=details, notices=[notice])
