"""Whether draws can be trusted, in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from spmframe.interfaces import Draws
from spmframe.mixing import RHAT_LIMIT, TAIL_SHARE, Mixing, tail_ess, varying
from spmframe.model.climbing import Mode
from spmframe.model.density import Trajectory
from spmframe.model.modes import TunedTarget
from spmframe.model.target import ModelTarget

# Past this share of divergent transitions, the part of the posterior that is missed can reach a 95% interval.
DIVERGENT_SHARE = 0.005
# A posterior is pressed against a bound if its density there is still about this fraction of its highest.
PRESSED = 0.5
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
    if "estimates" not in draws.groups:
        verdict.failures.extend(_unvisited(target.modes, draws.positions))
        verdict.warnings.extend(_pressed(target, quantities))
    return verdict


def _judged(draws: Draws, quantities: Mapping[str, np.ndarray], min_ess: int) -> Verdict:
    names, values = list(quantities), np.stack(list(quantities.values()))
    mixing, tails = draws.mixing(values), tail_ess(values, draws.mixing)
    failures = [*draws.failures, *_stuck(draws.positions), *_unmixed(names, mixing, tails, min_ess)]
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


def _pressed(target: ModelTarget, quantities: Mapping[str, np.ndarray]) -> Iterator[str]:
    """Bounds that a prior states, and that cut the posterior off while it is still high."""
    rows = target.problem.rows
    informed = {group.label for row in rows if row.seen.any() for group in (row.q_group, row.variance_group)}
    uninformed = {group.label for row in rows for group in (row.q_group, row.variance_group)} - informed
    for slot in (slot for slot in target.problem.free if slot.label not in uninformed):
        on_variance = slot.title not in quantities
        values = quantities.get(slot.title.replace("_variance", "_sd", 1) if on_variance else slot.title)
        if values is None or slot.prior is None or not np.isfinite(values).all():
            continue
        stated = slot.stated.get("bounds", ())
        for side, bound in (("lower", slot.prior.low), ("upper", slot.prior.high)):
            # An error that may well be nothing is a finding, not a fault of its prior.
            vanishing = side == "lower" and slot.name.startswith(("process_", "observation_")) and 0 <= bound <= 1e-4
            if bound in stated and not vanishing and _is_pressed(values.ravel() ** (1 + on_variance), bound):
                yield (
                    f"The posterior of {slot.title} is pressed against its prior's {side} bound, {bound:g}. "
                    "The bound, and not the data, limits it: widen the bound unless you mean it."
                )


def _is_pressed(values: np.ndarray, bound: float) -> bool:
    """Whether the last bin before the bound is nearly the fullest, on the natural scale or on the log scale."""
    scales = [(values, bound)] + ([(np.log(values), np.log(bound))] if bound > 0 and values.min() > 0 else [])
    for each, end in scales:
        distance = np.abs(each - end)
        counts, _ = np.histogram(distance, bins=15, range=(0.0, np.quantile(distance, 0.99)))
        # Positive values that span magnitudes crowd any lower bound on the natural scale, wherever it is.
        if counts[0] > PRESSED * counts.max() and (each is not values or bound > np.median(values) / 10):
            return True
    return False
