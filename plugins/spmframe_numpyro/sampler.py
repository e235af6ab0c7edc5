"""Warm-up, then draws until there are enough."""

import math

import numpy as np

from spmframe import InputError
from spmframe.interfaces import Draws, Sampler, Settings, Target
from spmframe.mixing import chain_mixing, varying
from spmframe_numpyro.chains import Chains, compile_ahead, joined
from spmframe_numpyro.kernel import Block

# For each attempt: its warm-up and the rejections it aims at, as multiples of the first's, and how long a path may be.
# A normal distribution needs half a turn. Later attempts leave the length to the U-turn rule.
ATTEMPTS = ((1, 1.0, 2.8), (3, 0.3, 24.0), (6, 0.06, math.inf))
TOLERATED_DIVERGENT = 0.002
FEWEST_DRAWS = 100
CAP_PER_ESS, LEAST_CAP = 40, 40_000
KEPT_PER_ESS, LEAST_KEPT = 6, 16_000


class NumPyro(Sampler):
    """NumPyro's NUTS, with a short warm-up that the chains pool.

    It draws until `min_ess` and R-hat are met. If transitions diverge or the chains mix badly, it starts again with a
    longer warm-up and smaller steps, twice at most. An attempt stops at `max_draws` over all chains: by default 40
    for each effective draw asked for, and at least 40,000. Long runs are thinned, to bound the memory.
    """

    name = "numpyro"

    def __init__(self, chains: int = 4, target_acceptance: float = 0.85, max_draws: int | None = None) -> None:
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
            block, reached = _draw(chains, settings, cap, final)
            if reached or final:
                break
            chains.learn(block.position)
        stats = block._asdict() | {"n_steps": block.n_steps.astype(int), "diverging": block.diverging > 0}
        failures = [] if reached else [f"Sampling stopped at its cap of {cap * self.chains:,} draws."]
        return Draws(chains.target, stats.pop("position"), stats, failures, details={"attempts": attempt})


def _warm_up(chains: Chains, length: int, acceptance: float) -> None:
    """The chains start near the posterior with the curvature at its mode, so a short run finds the rest."""
    size = chains.target.n_parameters
    chains.advance(12 * length, acceptance)
    chains.learn(chains.advance((50 + size) * length, acceptance).position)
    chains.advance(25 * length, acceptance)


def _draw(chains: Chains, settings: Settings, cap: int, final: bool) -> tuple[Block, bool]:
    """The draws, and whether they are enough. Unless this attempt is `final`, it gives up early on a poor run."""
    n_chains = len(chains.positions)
    most_kept = max(KEPT_PER_ESS * settings.min_ess, LEAST_KEPT) // n_chains
    blocks: list[Block] = []
    values: list[np.ndarray] = []
    done, stride, names = 0, 1, []
    wanted = min(cap, max(FEWEST_DRAWS, math.ceil(1.3 * settings.min_ess / n_chains)))
    while True:
        if wanted / stride > most_kept:
            blocks, values, stride = (
                [_thinned(joined(blocks), 2)],
                [np.concatenate(values, axis=2)[..., 1::2]],
                2 * stride,
            )
        blocks.append(_thinned(chains.advance(stride * math.ceil((wanted - done) / stride)), stride))
        quantities = chains.target.quantities(blocks[-1].position)
        names = names or list(varying(quantities))
        values.append(np.stack([quantities[name] for name in names]))
        done, mixing = wanted, chain_mixing(np.concatenate(values, axis=2))
        ess = max(float(mixing.ess.min()), 1.0)
        settings.progress(f"Sampling: ESS {ess:.0f} of {settings.min_ess}", min(ess / settings.min_ess, 1.0))
        divergent = np.concatenate([block.diverging for block in blocks], axis=1).mean()
        poor = divergent > TOLERATED_DIVERGENT or (done >= 1000 and ess < 0.03 * done * n_chains)
        if (poor and not final) or mixing.reaches(settings.min_ess) or done >= cap:
            return joined(blocks), mixing.reaches(settings.min_ess) and (final or not poor)
        wanted = min(cap, math.ceil(done * np.clip(1.1 * settings.min_ess / ess, 1.25, 2.0)))


def _thinned(block: Block, stride: int) -> Block:
    """Every `stride`-th draw. One that stands for a divergent transition is marked, so that none is hidden."""
    kept = Block(*(each[:, stride - 1 :: stride] for each in block))
    chains, length = kept.diverging.shape
    return kept._replace(diverging=block.diverging[:, : length * stride].reshape(chains, length, stride).max(axis=2))
