"""Whether draws can be trusted, in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from spmframe.interfaces import Draws
from spmframe.mixing import RHAT_LIMIT, TAIL_SHARE, Mixing, tail_ess, varying
from spmframe.model.coordinates.climbing import Mode
from spmframe.model.coordinates.continuous.target import FineTarget
from spmframe.model.coordinates.modes import TunedTarget
from spmframe.model.equations.continuous.trajectory import Path
from spmframe.model.equations.trajectory import Trajectory
from spmframe.results.bounds import pressed_by_priors, pressed_by_soft_bounds
from spmframe.results.kinds import LIKELIHOOD, kind_of

# Past this share of divergent transitions, the part of the posterior that is missed can reach a 95% interval.
DIVERGENT_SHARE = 0.005
# A mode that seems to hold this share of the mass must have at least this fraction of its due. The shares are
# Laplace's approximations, so only a gross shortfall counts.
REAL_MODE, LEAST_OF_DUE = 0.05, 0.1
REMEDY = "A longer run may mend it: raise min_ess. If this was not the sampler numpyro, use that."
SMALLER_STEPS = "Use the sampler numpyro, and if need be a higher target_acceptance."


class Verdict(NamedTuple):
    """`mixing` and `tail_ess` are by quantity, for those in `names`."""

    names: list[str]
    mixing: Mixing
    tail_ess: np.ndarray
    failures: list[str]
    warnings: list[str]


def judge(draws: Draws, min_ess: int) -> Verdict:
    """For draws from any Target."""
    return _judged(draws, varying(draws.target.quantities(draws.positions)), min_ess)


def judge_model(draws: Draws, path: Trajectory, min_ess: int) -> Verdict:
    """For draws from a model, whose trajectories are `path`."""
    target = draws.target
    assert isinstance(target, TunedTarget)
    quantities = varying(target.quantities_of(path, draws.positions.shape[:2]))
    verdict = _judged(draws, quantities, min_ess)
    if failed := np.sum(~path.survived):
        verdict.failures.append(f"In {failed} draws the stock could not have supplied its catches. {REMEDY}")
    is_posterior = kind_of(draws) != LIKELIHOOD
    if is_posterior:
        verdict.failures.extend(_unvisited(target.modes, draws.positions))
        verdict.warnings.extend(pressed_by_priors(target.problem, quantities))
    if is_posterior or draws.details.get("priors_included"):
        verdict.warnings.extend(pressed_by_soft_bounds(target, path))
    return verdict


def judge_continuous(draws: Draws, path: Path, min_ess: int) -> Verdict:
    """For draws from a model in continuous time."""
    target = draws.target
    assert isinstance(target, FineTarget)
    quantities = varying(target.quantities_of(path, draws.positions.shape[:2]))
    verdict = _judged(draws, quantities, min_ess)
    if kind_of(draws) != LIKELIHOOD:
        verdict.failures.extend(_unvisited(target.modes, draws.positions))
        verdict.warnings.extend(pressed_by_priors(target.problem, quantities))
    return verdict


def _judged(draws: Draws, quantities: Mapping[str, np.ndarray], min_ess: int) -> Verdict:
    names, values = list(quantities), np.stack(list(quantities.values()))
    mixing, tails = draws.mixing(values), tail_ess(values, draws.mixing)
    failures = list(draws.failures)
    if kind_of(draws) != LIKELIHOOD:
        failures += [*_stuck(draws.positions), *_unmixed(names, mixing, tails, min_ess)]
    failures += [f"Some draws of {name} are not numbers." for name, each in quantities.items() if np.isnan(each).any()]
    warnings = list(draws.warnings)
    diverging = np.asarray(draws.stats.get("diverging", False))
    if diverging.any():
        many = diverging.mean() > DIVERGENT_SHARE
        (failures if many else warnings).append(_divergences(int(diverging.sum()), diverging.size, many))
    return Verdict(names, mixing, tails, failures, warnings)


def _stuck(positions: np.ndarray) -> Iterator[str]:
    moved = np.any(positions[:, 1:] != positions[:, :-1], axis=2).mean(axis=1)
    for chain in np.flatnonzero(moved < 0.02):
        yield f"Chain {chain + 1} is stuck: it moved in {moved[chain]:.1%} of its steps. {REMEDY}"


def _unmixed(names: list[str], mixing: Mixing, tails: np.ndarray, min_ess: int) -> Iterator[str]:
    if np.any(mixing.rhat >= RHAT_LIMIT):
        worst = int(np.nanargmax(mixing.rhat))
        yield (
            f"The chains disagree about {names[worst]}: its R-hat is {mixing.rhat[worst]:.3f}, and should be under "
            f"{RHAT_LIMIT}. The data may allow two explanations: look at the traces. {REMEDY}"
        )
    if not np.all(mixing.ess >= min_ess):
        worst = int(np.argmin(mixing.ess))
        yield f"Too few independent draws: {names[worst]} has an ESS of {mixing.ess[worst]:.0f}, under {min_ess}."
    if not np.all(tails >= TAIL_SHARE * min_ess):
        worst = int(np.argmin(tails))
        yield (
            f"Too few independent draws in the tails: an end of the 95% interval of {names[worst]} has an ESS of "
            f"{tails[worst]:.0f}, under {TAIL_SHARE * min_ess:.0f}."
        )


def _unvisited(modes: Sequence[Mode], positions: np.ndarray) -> Iterator[str]:
    """Chains that all stay in one mode agree with each other, so R-hat cannot tell that there is another."""
    if len(modes) < 2:
        return
    rows = positions.reshape(-1, positions.shape[2])[:, : modes[0].position.size]
    found = np.bincount(np.argmax([mode.log_density(rows) for mode in modes], axis=0), minlength=len(modes)) / len(rows)
    masses = np.exp([mode.log_mass - modes[0].log_mass for mode in modes])
    for due, share in zip(masses / masses.sum(), found, strict=True):
        if due > REAL_MODE and share < LEAST_OF_DUE * due:
            yield (
                f"The data allow more than one explanation. One seems to hold about {due:.0%} of the posterior, but "
                f"has {share:.1%} of the draws. {REMEDY}"
            )


def _divergences(count: int, total: int, many: bool) -> str:
    meaning = (
        f"The sampler could not follow part of the posterior, so the intervals may be wrong. {SMALLER_STEPS}"
        if many
        else "So few are unlikely to matter, except far in the tails."
    )
    return f"{count} of {total} transitions diverged. {meaning}"
