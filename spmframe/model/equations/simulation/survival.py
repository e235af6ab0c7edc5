"""The prior given the catches: the priors' draws in which the stock supplied them."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from spmframe.compiling.trees import mapped
from spmframe.errors import InputError
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.simulation.forward import ROUND, forward_draws, parameter_draws
from spmframe.model.equations.step import LEAST_DEPLETION
from spmframe.model.equations.trajectory import Fishing, Trajectory
from spmframe.model.specification.defaults import usual_range
from spmframe.model.specification.doubts import doubtful_priors
from spmframe.model.specification.options import inline
from spmframe.model.specification.parameters import Slot
from spmframe.model.specification.problem import Problem

# "Next to none" is under 1 in 2,000.
CHECKED_ROUNDS, FEWEST_SURVIVORS = 20, 10
# Under 1 in 2,000, the chance of so many among so few is 1 in a million.
FEW_DRAWS, FEW_SURVIVORS = (16, 128), 4
# Most draws from a vague prior on process error are absurd, and die of it. That is no conflict with the catches.
TAMED = {"process_sd": 0.3, "process_variance": 0.3**2}
FIRST_TRY = 8
MOST_ROUNDS, MOST_PER_DRAW, FEWEST_EFFECTIVE = 1000, 100, 200


class Survivors(NamedTuple):
    """`reported` are each draw's catches, as far as it supplied them. `share_failed` is among all that were drawn.

    `path` is a Trajectory, or any other tree of rows that has `log_constraints`.
    """

    path: Any
    reported: np.ndarray
    share_failed: float


def survivors(
    equations: Equations, rng: np.random.Generator, count: int, fishing: Fishing = Fishing.IN_FULL
) -> Survivors:
    """Draws from the prior given the catches. With status priors or soft bounds, they are resampled by those."""
    rounds = _rounds(equations, rng, fishing, MOST_ROUNDS + MOST_PER_DRAW * count // ROUND)
    found = chosen(rounds, rng, count, bool(equations.problem.status or equations.data.soft_bounds))
    if found is None:
        raise InputError(
            "Too few draws from the priors both supply the catches and meet any priors on status and soft bounds. "
            "They conflict, or are too vague to draw from: change one of them, or ask for fewer draws."
        )
    return found


def chosen(rounds: Iterator[Survivors], rng: np.random.Generator, count: int, weighted: bool) -> Survivors | None:
    """So many: the first, or a sample by the paths' `log_constraints`. None if the rounds run out."""
    return _resampled(rounds, rng, count) if weighted else _first(rounds, count)


def one_survivor(equations: Equations, rng: np.random.Generator, fishing: Fishing) -> tuple[Trajectory, np.ndarray]:
    """As `survivors` gives it. A few draws are tried first, since one of them usually does."""
    if not (equations.problem.status or equations.data.soft_bounds):
        drawn = forward_draws(equations, parameter_draws(equations.problem, rng, FIRST_TRY), rng, fishing)
        if drawn[0].survived.any():
            return _rows(drawn, drawn[0].survived.argmax(keepdims=True))
    return survivors(equations, rng, 1, fishing)[:2]


def survives_readily(equations: Equations) -> bool:
    """Whether so many of a few draws from the priors supply the catches that there is no need to draw more."""
    rng = np.random.default_rng(0)
    paths = (forward_draws(equations, parameter_draws(equations.problem, rng, count), rng)[0] for count in FEW_DRAWS)
    return any(path.survived.sum() >= FEW_SURVIVORS for path in paths)


def check_survival(equations: Equations) -> None:
    """Raise InputError if next to no stock from the priors could have supplied the catches."""
    rng, n_catches = np.random.default_rng(0), len(equations.problem.stock.catches)
    alive, ceilings = np.zeros(n_catches, dtype=int), [TAMED.get(slot.name, np.inf) for slot in equations.problem.free]
    for _ in range(CHECKED_ROUNDS):
        path, _ = forward_draws(equations, np.minimum(parameter_draws(equations.problem, rng), ceilings), rng)
        alive += np.sum(path.left[:, :n_catches] > LEAST_DEPLETION, axis=0)
        if alive[-1] >= FEWEST_SURVIVORS:
            return
    raise InputError(_conflict(equations.problem, alive))


def _rounds(equations: Equations, rng: np.random.Generator, fishing: Fishing, most: int) -> Iterator[Survivors]:
    """Each round's survivors, with the share that has failed so far."""
    alive = 0
    for number in range(1, most + 1):
        drawn = forward_draws(equations, parameter_draws(equations.problem, rng), rng, fishing)
        kept = np.flatnonzero(drawn[0].survived)
        alive += kept.size
        if number == 1 and alive < FEWEST_SURVIVORS and fishing is Fishing.IN_FULL:
            check_survival(equations)
        if kept.size:
            yield Survivors(*_rows(drawn, kept), 1 - alive / (number * ROUND))


def _first(rounds: Iterator[Survivors], count: int) -> Survivors | None:
    parts, total = [], 0
    for each in rounds:
        parts.append(each[:2])
        if (total := total + len(each.reported)) >= count:
            path, reported = mapped(lambda *pieces: np.concatenate(pieces)[:count], *parts)
            return Survivors(path, reported, each.share_failed)
    return None


def _resampled(rounds: Iterator[Survivors], rng: np.random.Generator, count: int) -> Survivors | None:
    """Chosen by their `log_constraints`, in rounds until the weights are enough."""
    kept, total, squares = None, -np.inf, -np.inf
    for each in rounds:
        log_weights = np.nan_to_num(each.path.log_constraints, nan=-1e300, neginf=-1e300)
        added = np.logaddexp.reduce(log_weights)
        total, squares = np.logaddexp(total, added), np.logaddexp(squares, np.logaddexp.reduce(2 * log_weights))
        weights = np.exp(log_weights - log_weights.max())
        new = _rows(each[:2], rng.choice(weights.size, count, p=weights / weights.sum()))
        # Each kept draw gives way with this round's share of the weight so far.
        order = np.arange(count) + count * (rng.uniform(size=count) < np.exp(added - total))
        kept = mapped(lambda *both, order=order: np.concatenate(both)[order], kept or new, new)
        if 2 * total - squares > np.log(max(2 * count, FEWEST_EFFECTIVE)):
            return Survivors(kept[0], kept[1], each.share_failed)
    return None


def _rows(drawn: tuple[Trajectory, np.ndarray], which: np.ndarray) -> tuple[Trajectory, np.ndarray]:
    return mapped(lambda each: each[which], drawn)


def _conflict(problem: Problem, alive: np.ndarray) -> str:
    """`alive` counts the draws that are left after each year's catch."""
    stock, drawn, suspect = problem.stock, CHECKED_ROUNDS * ROUND, _suspect(problem)
    half, last = int(np.argmax(alive <= drawn / 2)), int(np.argmax(alive < FEWEST_SURVIVORS))

    def catch(year: int) -> str:
        return f"{stock.first_year + year} ({stock.catches[year]:.10g} {stock.attrs.get('units', '')}".rstrip() + ")"

    earlier = f"half have failed by the catch of {catch(half)}, and " if half < last else ""
    kind = "default prior" if suspect.is_default else "prior"
    look = (
        f"Check that catch, and look at the {kind} for {suspect.title}, {inline(suspect.stated)}. K and MSY are in "
        "the units of the catch."
    )
    # A slip in a prior is the likelier cause, and the fit whose warning would name it is never made.
    slips = " ".join(doubtful_priors(problem.model, problem.slots, problem.status))
    return (
        f"Next to no stock from the priors could have supplied the catches: of {drawn:,} drawn, {earlier}"
        f"{alive[last] or 'none'} survived the catch of {catch(last)}. {f'{slips} Otherwise: ' * bool(slips)}{look}"
    )


def _suspect(problem: Problem) -> Slot:
    """The parameter that is furthest on the deadly side of its usual values; if none is, the stock's size."""

    def oddness(slot: Slot) -> float:
        usual = usual_range(slot.name, float(problem.stock.catches.max()))
        if usual is None or slot.name.startswith("observation"):
            return -math.inf
        typical = max(float(slot.prior.quantile(0.5)) if slot.prior else slot.stated, 1e-300)
        if slot.name in TAMED:
            return math.log(min(typical, TAMED[slot.name]) / usual[1]) if slot.prior else math.log(typical / usual[1])
        shortfall = math.log(max(usual[0], 1e-300) / typical)
        return max(shortfall, 0.0) if slot.name in ("K", "MSY") else shortfall

    return max(problem.slots, key=oddness)
