"""An annealed warm-up, then draws until there are enough."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from spmframe.interfaces import Draws, Limits, Settings, Target, draw_until
from spmframe.mixing import Mixing
from spmframe_numpyro.annealing.population import annealed, roamed, settled
from spmframe_numpyro.annealing.walkers import Sweeping

# By attempt: the warm-up's effort, the sweeps for each draw, and the most draws that an effective one may take.
ATTEMPTS = ((1, 4, 12), (2, 10, 16), (4, 20, 40))
DRAWS_PER_ESS = 2.5
# An attempt is judged from so many draws on. Both that and the patience are for this cap, and grow with a higher one.
FAIR_TRIAL, USUAL_CAP = 2000, 40_000
TOO_SLOW = (
    "The chains mix too slowly to reach the ESS. The data may leave the parameters a thin, bent ridge or several "
    "modes: fix the shape, or give priors on r, initial_depletion and the errors. A higher max_draws waits longer."
)


@np.errstate(all="ignore")
def sample(target: Target, settings: Settings, limits: Limits) -> Draws:
    settings.progress("Warming up", 0.05)
    rng = np.random.Generator(np.random.SFC64([settings.seed, 4]))
    steps = max(limits.steps[0], math.ceil(DRAWS_PER_ESS * settings.min_ess / limits.chains)), limits.steps[1]
    scale = max(limits.chains * limits.steps[1] / USUAL_CAP, 1.0)
    population, stuck = annealed(target, rng), None
    for attempt, (effort, stride, patience) in enumerate(ATTEMPTS, start=1):
        population = roamed(target, population, rng, effort)
        proposal, walkers = settled(target, population, rng, effort, stuck)
        starts = walkers.chosen(rng.integers(len(walkers.rows), size=limits.chains))
        advance = partial(_advanced, Sweeping(target, proposal, starts, rng), stride)
        patient = _Patience(patience * scale, FAIR_TRIAL * scale, settings.min_ess)
        record, reached = draw_until(advance, target, settings, steps, give_up=patient.has_run_out)
        if reached or not patient.ran_out or attempt == len(ATTEMPTS):
            break
        settings.progress("Warming up again", 0.05)
        stuck = np.concatenate(record.pop("position")[..., : target.n_parameters])
    failures = [] if reached else [TOO_SLOW if patient.ran_out else limits.failure()]
    return Draws(target, record.pop("position"), record, failures, details={"attempts": attempt})


@dataclass
class _Patience:
    draws_per_ess: float
    fair_trial: float
    min_ess: int
    ran_out: bool = False

    def has_run_out(self, record: dict[str, np.ndarray], done: int, mixing: Mixing) -> bool:
        draws = done * len(record["lp"])
        is_slow = draws >= self.fair_trial and mixing.ess.min() * self.draws_per_ess < draws
        self.ran_out = bool(is_slow) and not mixing.reaches(self.min_ess)
        return self.ran_out


def _advanced(sweeping: Sweeping, stride: int, count: int) -> dict[str, np.ndarray]:
    """`count` draws of each chain, as (chain, draw, ...)."""
    draws = []
    for _ in range(count):
        taken = np.mean([sweeping.sweep() for _ in range(stride)], axis=0)
        draws.append((sweeping.walkers.rows.copy(), sweeping.walkers.lp.copy(), taken))
    stacked = (np.stack(each, axis=1) for each in zip(*draws, strict=True))
    return dict(zip(("position", "lp", "acceptance_rate"), stacked, strict=True))
