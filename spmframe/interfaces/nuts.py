"""The warm-up and the retries that every NUTS back end shares."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from spmframe.interfaces.drawing import Record, draw_until
from spmframe.interfaces.sampler import Draws, Settings
from spmframe.interfaces.target import Target
from spmframe.mixing import Mixing

FEWEST_DRAWS = 100
CAP_PER_ESS, LEAST_CAP = 40, 40_000
GRADIENTS_PER_DRAW = 40
# Paths that meet the wall or diverge show a region that NUTS enters too seldom, and that its ESS does not tell of.
TOLERATED = 0.002
# While the step size is still being found, some do so on any posterior.
TOLERATED_IN_WARM_UP = 0.06
LEAST_ESS_PER_DRAW = 0.04
AT_THE_WALL = "the posterior reaches where the stock could barely have supplied its catches"


class Limits(NamedTuple):
    """`steps` are the fewest and the most for each chain."""

    chains: int
    steps: tuple[int, int]

    @classmethod
    def of(cls, chains: int, min_ess: int, max_draws: int | None) -> Limits:
        most = (max_draws or max(CAP_PER_ESS * min_ess, LEAST_CAP)) // chains
        return cls(chains, (max(FEWEST_DRAWS, math.ceil(1.3 * min_ess / chains)), most))

    @property
    def gradients(self) -> int:
        return GRADIENTS_PER_DRAW * self.chains * self.steps[1]

    def failure(self, counting_gradients: bool = False) -> str:
        gradients = f", or {self.gradients:,} gradients" * counting_gradients
        return (
            f"Sampling stopped at its cap of {self.chains * self.steps[1]:,} draws{gradients}. "
            "The cap rises with min_ess, or with the sampler's max_draws."
        )


class NutsChains(ABC):
    """Chains that pool their warm-up. A back end says how they move, and `sample` runs them.

    They move in the metric of `centre`, the parameters' `covariance` and `latent_sd`. A record has `position`,
    `diverging` and `met_wall`, as (chain, step, ...).
    """

    def __init__(self, target: Target) -> None:
        self.refined = target.rough
        self.target, n_latent = target.refined() if self.refined else target, target.dimension - target.n_parameters
        self.centre, self.covariance = np.append(target.mode, np.zeros(n_latent)), target.covariance
        self.latent_sd = np.ones(n_latent)

    @abstractmethod
    def tune(self, count: int, acceptance: float) -> Record:
        """`count` steps of each chain, over which the step size adapts to `acceptance`."""

    @abstractmethod
    def advance(self, count: int) -> Record:
        """`count` steps of each chain."""

    @abstractmethod
    def restart(self, positions: np.ndarray) -> None:
        """Go on from these, as `target` and the metric have changed."""

    def sample(self, settings: Settings, limits: Limits, acceptance: float, retries: int | None) -> Draws | str:
        """The draws. With `retries` of None, it stops at any trouble and says why, for another method to take over.

        A retry warms up for longer, in refined coordinates, with a quarter of the rejections. The last runs to the cap.
        """
        settings.progress("Warming up", 0.05)
        # The chains start near the posterior with the curvature at its mode, so a short run finds the rest.
        self.tune(12, acceptance)
        record = self.tune(50 + self.target.n_parameters, acceptance)
        if retries is None and (reason := self._trouble(record, TOLERATED_IN_WARM_UP)):
            return reason
        for attempt in range(1 + (retries or 0)):
            if attempt:
                settings.progress("Warming up again, with smaller steps", 0.05)
            self._learn(record["position"], refine=attempt > 0)
            self.tune(25 * (1 + attempt), 1 - (1 - acceptance) / 4**attempt)
            give_up = partial(self._is_poor, attempt != retries)
            record, reached = draw_until(self.advance, self.target, settings, limits.steps, give_up=give_up)
            if reached or attempt == retries:
                failures = [] if reached else [limits.failure()]
                return Draws(self.target, record.pop("position"), record, failures, details={"attempts": attempt + 1})
        return self._trouble(record, TOLERATED) or "NUTS mixed slowly"

    def _learn(self, positions: np.ndarray, refine: bool) -> None:
        """Fit the coordinates and the metric to these draws of all the chains."""
        size, rows = self.target.n_parameters, positions.reshape(-1, self.target.dimension)
        # The present metric counts as some draws, more where there are more covariances to estimate.
        trust, latent_trust = len(rows) / (len(rows) + 10 + 4 * size), len(rows) / (len(rows) + 400)
        seen = np.atleast_2d(np.cov(rows[:, :size].T))
        scale = np.sqrt(np.clip(np.diag(seen) / np.diag(self.covariance), 0.04, None))
        self.covariance = trust * seen + (1 - trust) * self.covariance * np.outer(scale, scale)
        self.latent_sd = np.sqrt(latent_trust * rows[:, size:].var(axis=0) + (1 - latent_trust) * self.latent_sd**2)
        self.centre = rows.mean(axis=0) * np.append(np.ones(size), np.full(self.latent_sd.size, latent_trust))
        target, self.refined = self.target.recentred(positions), self.refined or refine
        self.target = target.refined() if refine else target
        self.restart(self.target.inside(positions[:, -1]))

    def _is_poor(self, may_give_up: bool, record: Record, done: int, mixing: Mixing) -> bool:
        slow = done >= 600 and mixing.ess.min() < LEAST_ESS_PER_DRAW * done * len(record["position"])
        return may_give_up and (slow or self._trouble(record, TOLERATED) is not None)

    def _trouble(self, record: Mapping[str, np.ndarray], tolerated: float) -> str | None:
        """Meeting the wall is no fault, but unrefined coordinates reach the layer next to it too seldom."""
        met_wall = record["met_wall"] & (not self.refined)
        if np.mean(met_wall | record["diverging"]) <= tolerated:
            return None
        return AT_THE_WALL if met_wall.any() else "NUTS diverged"
