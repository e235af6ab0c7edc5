"""The value of an option at which a metric just meets its objective.

The random numbers are the same for every value, so the metric is a function of the value alone. It is a fine staircase
and not smooth, so the search keeps a bracket, and narrows it by the Illinois form of false position.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from spmframe_sim.scoring.montecarlo import Statistic

# The search ends when the metric is within this many of its errors, or the bracket is this share of the range.
CLOSE, NARROW = 0.5, 1e-3
MOST_TRIALS = 30
# No trial is nearer than this share of the bracket to an end, which ensures progress on a plateau.
LEAST_SHARE = 0.05
# Where both ends miss, the objective may still be met between them.
INSIDE = (0.25, 0.5, 0.75)


def tuned(
    evaluate: Callable[[float], Statistic], between: Sequence[float], objective: float, sign: int
) -> dict[str, Any]:
    """`sign` is 1 if the objective is a least, and −1 if it is a most.

    The `outcome` is "met"; or "met throughout" or "not met", with the value whose metric is nearest the objective.
    """
    (low, high), trials, margins = between, dict[float, Statistic](), dict[float, float]()

    def margin(value: float) -> float:
        trials[value] = evaluate(value)
        margins[value] = float(np.nan_to_num(sign * (trials[value].value - objective), nan=-1e300))
        return margins[value]

    if max(margin(low), margin(high)) < 0:
        for share in INSIDE:
            margin(low + share * (high - low))
    crossings = [
        pair for pair in itertools.pairwise(sorted(margins)) if (margins[pair[0]] < 0) != (margins[pair[1]] < 0)
    ]
    if not crossings:
        value = min(margins, key=lambda each: abs(margins[each]))
        return _outcome("not met" if margins[value] < 0 else "met throughout", value, None, trials)
    good, bad = _narrowed(margin, margins, trials, crossings[0], NARROW * (high - low))
    return _outcome("met", good, _error(good, bad, trials), trials)


def _narrowed(
    margin: Callable[[float], float],
    margins: dict[float, float],
    trials: dict[float, Statistic],
    bracket: tuple[float, float],
    width: float,
) -> tuple[float, float]:
    """A value that just meets the objective, and one near it that does not. `margin` adds to the two tables."""
    bad, good = sorted(bracket, key=margins.__getitem__)
    weights, side = {True: 1.0, False: 1.0}, None
    while len(trials) < MOST_TRIALS and abs(good - bad) > width and not margins[good] < CLOSE * trials[good].mcse:
        aim = np.nan_to_num(CLOSE * trials[good].mcse / 2)
        above, below = weights[True] * (margins[good] - aim), weights[False] * (aim - margins[bad])
        share = np.clip(above / (above + below), LEAST_SHARE, 1 - LEAST_SHARE) if above > 0 else 0.5
        value = float(f"{good + share * (bad - good):.6g}")
        value = value if min(good, bad) < value < max(good, bad) else (good + bad) / 2
        meets = margin(value) >= 0
        good, bad = (value, bad) if meets else (good, value)
        # An end that has stayed twice counts for half, so that both close in.
        weights, side = {meets: 1.0, not meets: weights[not meets] / (2 if meets == side else 1)}, meets
    return good, bad


def _error(good: float, bad: float, trials: dict[float, Statistic]) -> float:
    """The metric's error over its slope, to the nearest trial that differs by more than that error."""
    at = trials[good]
    if not at.mcse:
        return abs(good - bad)
    apart = [value for value, each in trials.items() if abs(each.value - at.value) > at.mcse]
    if not apart:
        return max(trials) - min(trials)
    other = min(apart, key=lambda value: abs(value - good))
    return abs(other - good) * at.mcse / abs(trials[other].value - at.value)


def _outcome(outcome: str, value: float, error: float | None, trials: dict[float, Statistic]) -> dict[str, Any]:
    listed = [[tried, *np.nan_to_num(each[:2]).tolist()] for tried, each in trials.items()]
    reached, mcse = np.nan_to_num(trials[value][:2]).tolist()
    return {
        "outcome": outcome,
        "value": value,
        "value_mcse": error,
        "reached": reached,
        "reached_mcse": mcse,
        "trials": listed,
    }
