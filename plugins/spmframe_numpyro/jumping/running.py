"""A warm-up that visits every mode and ridge, then draws until there are enough."""

import math

import numpy as np

from spmframe.interfaces import Draws, Limits, Settings, Target, draw_until
from spmframe.mixing import Mixing
from spmframe_numpyro.hamiltonian import Block
from spmframe_numpyro.jumping.chains import Chains
from spmframe_numpyro.jumping.mixture import MOST_LANDMARKS, Part, blended, fitted_parts

# A short run has too few draws in a tail to learn its shape. One on the posterior to this power has several times as
# many, and what it learns keeps a share of the jumps.
POWER, TEMPERED_ROUNDS, LAST_ROUND = 0.5, (30, 80), 60
# Tempering widens a part as well as spreading the parts out, and this takes most of that back.
NARROWING = 0.7
# An attempt that has fewer effective draws than one in so many refits the mixture to its draws, and starts again.
PATIENCE, FAIR_TRIAL = (8, 16, math.inf), 3000
LARGEST_STEP = 0.9


def sample(target: Target, settings: Settings, limits: Limits, acceptance: float) -> Draws:
    """`acceptance` is that asked of NUTS. Paths aim at three times its rejections, as their steps vary by design."""
    settings.progress("Warming up the second method", 0.05)
    acceptance = max(1 - 3 * (1 - acceptance), 0.3)
    landmarks = [Part(1.0, *each) for each in target.landmarks()[:MOST_LANDMARKS]]
    chains = _started(target.refined(), landmarks, limits.chains, settings)
    roaming = _roamed(chains, landmarks)
    _learn(chains, chains.advance(LAST_ROUND), landmarks, roaming, acceptance)
    for attempt, patience in enumerate(PATIENCE, start=1):
        record, reached = _draw(chains, settings, limits, patience)
        if reached or attempt == len(PATIENCE):
            break
        settings.progress("Warming up again", 0.05)
        _learn(chains, Block(**record), landmarks, roaming, acceptance)
    failures = [] if reached else [limits.failure(counting_gradients=True)]
    return Draws(chains.target, record.pop("position"), record, failures, details={"attempts": attempt})


def _started(target: Target, landmarks: list[Part], count: int, settings: Settings) -> Chains:
    """One that starts beyond the wall takes the first move that ends inside."""
    starts = np.zeros((count, target.dimension))
    starts[:, : target.n_parameters] = [landmarks[number % len(landmarks)].centre for number in range(count)]
    mixture = blended([], landmarks, starts[:1, target.n_parameters :])
    return Chains(target, starts, mixture, np.random.default_rng([settings.seed, 2]))


def _roamed(chains: Chains, landmarks: list[Part]) -> list[Part]:
    """Parts that follow the tempered posterior. Its first draws also give a reference trajectory that suits it all."""
    size, rows = chains.target.n_parameters, np.empty((0, chains.target.dimension))
    for number, length in enumerate(TEMPERED_ROUNDS):
        rows = np.vstack([rows, *chains.advance(length, POWER).position])
        if number == 0:
            chains.target = chains.target.recentred(rows)
        parts = fitted_parts(rows[:, :size], landmarks)
        chains.mixture = blended([parts], landmarks, rows[:, size:])
    return [part._replace(covariance=NARROWING * part.covariance) for part in parts]


def _learn(chains: Chains, block: Block, landmarks: list[Part], roaming: list[Part], acceptance: float) -> None:
    parameters, latents = np.hsplit(np.concatenate(block.position), [chains.target.n_parameters])
    chains.mixture = blended([fitted_parts(parameters, landmarks), roaming], landmarks, latents)
    change = math.exp(2 * (block.acceptance_rate.mean() - acceptance))
    chains.largest_step = min(chains.largest_step * change, LARGEST_STEP)


def _draw(chains: Chains, settings: Settings, limits: Limits, patience: float) -> tuple[dict[str, np.ndarray], bool]:
    def give_up(record: dict[str, np.ndarray], done: int, mixing: Mixing) -> bool:
        draws = done * limits.chains
        slow = draws >= FAIR_TRIAL and mixing.ess.min() * patience < draws
        spent = draws * record["n_steps"].mean() > limits.gradients
        return (slow or spent) and not mixing.reaches(settings.min_ess)

    def advance(count: int) -> dict[str, np.ndarray]:
        return chains.advance(count)._asdict()

    return draw_until(advance, chains.target, settings, limits.steps, give_up=give_up)
