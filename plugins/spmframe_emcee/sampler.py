"""emcee as a Sampler."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from spmframe import InputError
from spmframe.compiling import compiling
from spmframe.errors import whole_number
from spmframe.interfaces import Draws, Sampler, Settings, Target, draw_until
from spmframe.mixing import chain_mixing
from spmframe_emcee.autocorrelation import ensemble_mixing

if TYPE_CHECKING:
    from spmframe_emcee.ensemble import Ensemble

# A shorter run underestimates its own autocorrelation time.
FEWEST_TIMES = 20
MOST_ROUNDS = 6
KEPT_OF_ROUND = 40


class Emcee(Sampler):
    """emcee's ensemble sampler (Foreman-Mackey et al. 2013), with moves for many dimensions.

    Independent `ensembles` each have `walkers`: by default 64, or two for each parameter if that is more. They run
    until `min_ess` and R-hat are met and each walker has run for 20 autocorrelation times, or to `max_steps`.
    Each ensemble is one chain of the result, with one walker's draws after another's.
    """

    name = "emcee"
    requires: ClassVar[Mapping[str, str]] = {"emcee": "pip install emcee   (spmframe's extra `emcee`)"}

    def __init__(self, ensembles: int = 3, walkers: int | None = None, max_steps: int = 20_000) -> None:
        self.ensembles = whole_number("ensembles", ensembles, 2)
        self.walkers = None if walkers is None else whole_number("walkers", walkers, 8)
        self.max_steps = whole_number("max_steps", max_steps, 20)

    def sample(self, target: Target, settings: Settings) -> Draws:
        with compiling():
            from spmframe_emcee.ensemble import Ensemble

        walkers = self.walkers or max(64, 2 * target.n_parameters)
        if walkers < 2 * target.n_parameters:
            raise InputError(f"{walkers} walkers cannot span {target.n_parameters} parameters. Give twice as many.")
        target = target.refined() if target.rough else target
        rngs = np.random.default_rng(settings.seed).spawn(self.ensembles)
        ensembles = [Ensemble(target, walkers, rng) for rng in rngs]
        target, time = _warm_up(ensembles, target, settings, self.max_steps)
        mixing = partial(ensemble_mixing, ensembles=self.ensembles, walkers=walkers)
        needed = max(settings.min_ess, FEWEST_TIMES * self.ensembles * walkers)
        steps = max(int(FEWEST_TIMES * time), 100), self.max_steps
        run = Settings(settings.seed, needed, settings.cores, settings.progress)
        record, enough = draw_until(partial(_advance, ensembles), target, run, steps, mixing)
        stats = {name: each.reshape(self.ensembles, -1, *each.shape[2:]) for name, each in record.items()}
        failures = [] if enough else [_capped(self.max_steps)]
        details = {"walkers": walkers}
        return Draws(target, stats.pop("position"), stats, failures, mixing=mixing, details=details, kind="posterior")


def _advance(ensembles: list[Ensemble], count: int) -> dict[str, np.ndarray]:
    records = [ensemble.advance(count) for ensemble in ensembles]
    return {name: np.concatenate([record[name] for record in records]) for name in records[0]}


def _warm_up(ensembles: list[Ensemble], target: Target, settings: Settings, most: int) -> tuple[Target, float]:
    """Rounds that double in length and refit the moves, until one spans several autocorrelation times.

    It returns the target, recentred, and the last autocorrelation time.
    """
    for number in range(MOST_ROUNDS):
        settings.progress(f"Warming up: round {number + 1}", 0.0)
        stride = 2**number
        kept = np.stack([_advance(ensembles, stride)["position"][:, -1] for _ in range(KEPT_OF_ROUND)], axis=1)
        found = chain_mixing(np.moveaxis(kept[..., : target.n_parameters], 2, 0))
        time = stride * KEPT_OF_ROUND * len(kept) / max(found.ess.min(), 1.0)
        if number == 1:
            target = target.recentred(kept[:, -10:])
        for ensemble, own in zip(ensembles, np.split(kept, len(ensembles)), strict=True):
            ensemble.learn(target, own, min(float(np.median(found.ess)) / len(ensembles), own[..., 0].size))
        if (number >= 2 and stride * KEPT_OF_ROUND > 5 * time) or stride * KEPT_OF_ROUND > most:
            break
    return target, time


def _capped(steps: int) -> str:
    return (
        f"emcee stopped at its cap of {steps:,} steps, before its ensembles agreed and had each run for {FEWEST_TIMES} "
        "autocorrelation times, with enough draws. Use a sampler that follows gradients: numpyro or pymc."
    )
