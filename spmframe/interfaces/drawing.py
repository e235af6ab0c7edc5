"""Running Markov chains until there are enough draws."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from spmframe.interfaces.sampler import Settings
from spmframe.interfaces.target import Target
from spmframe.mixing import TAIL_SHARE, Mixing, chain_mixing, tail_ess, varying

Record: TypeAlias = dict[str, np.ndarray]

LONGEST_CALL = 128
# So many draws are kept for each effective one; and at least so many, unless they would hold over so many numbers.
KEPT_PER_ESS, LEAST_KEPT, MOST_NUMBERS = 6, 16_000, 20_000_000


def draw_until(
    advance: Callable[[int], Mapping[str, np.ndarray]],
    target: Target,
    settings: Settings,
    steps: tuple[int, int],
    mixing: Callable[[np.ndarray], Mixing] = chain_mixing,
    give_up: Callable[[Record, int, Mixing], bool] = lambda record, done, mixing: False,
) -> tuple[Record, bool]:
    """The record of a run, and whether it met R-hat and the bulk and tail ESS. It reports progress as it goes.

    `advance(count)` takes that many more steps, and returns `position` and any statistics as (chain, step, ...).
    `steps` are the fewest and the most to take. A long run is thinned, to bound the memory.
    """
    wanted, most = min(steps), steps[1]
    record = dict(advance(min(wanted, 8)))
    chains, done = record["position"].shape[:2]
    least = min(LEAST_KEPT, MOST_NUMBERS / target.dimension)
    most_kept = max(math.ceil(max(KEPT_PER_ESS * settings.min_ess, least) / chains), 100)
    stride, message, goal, monitor = 1, f"Sampling to an ESS of {settings.min_ess}", float(wanted), _Monitor(target)
    while True:
        pieces = [record]
        while done < wanted:
            count = stride * math.ceil(min(wanted - done, LONGEST_CALL) / stride)
            pieces.append(_thinned(advance(count), stride))
            done += count
            if (kept := sum(piece["position"].shape[1] for piece in pieces)) > most_kept:
                pieces, done, stride = [_thinned(_joined(pieces), 2)], done - kept % 2 * stride, 2 * stride
            settings.progress(message, min(done / goal, 1.0))
        record = _joined(pieces)
        values = np.stack(list(varying(monitor.quantities(record["position"], stride)).values()))
        found = mixing(values)
        if give_up(record, done, found):
            return record, False
        ess, enough = max(float(found.ess.min()), 1.0), found.reaches(settings.min_ess)
        if enough:
            ess = max(float(tail_ess(values, mixing).min()) / TAIL_SHARE, 1.0)
            enough = ess >= settings.min_ess
        if enough or done >= most:
            return record, enough
        wanted = min(most, math.ceil(done * np.clip(1.1 * settings.min_ess / ess, 1.25, 2.0)))
        message, goal = f"Sampling: ESS {ess:.0f} of {settings.min_ess}", max(wanted, done * settings.min_ess / ess)


class _Monitor:
    """The quantities of a growing run. Each draw's are worked out once, unless the run has been thinned since."""

    def __init__(self, target: Target) -> None:
        self._target, self._stride, self._length = target, 0, 0
        self._pieces: list[Record] = []

    def quantities(self, positions: np.ndarray, stride: int) -> Record:
        if stride != self._stride:
            self._stride, self._length, self._pieces = stride, 0, []
        if positions.shape[1] > self._length:
            self._pieces.append(dict(self._target.quantities(positions[:, self._length :])))
            self._length = positions.shape[1]
        return _joined(self._pieces)


def _joined(pieces: list[Record]) -> Record:
    return {name: np.concatenate([piece[name] for piece in pieces], axis=1) for name in pieces[0]}


def _thinned(record: Mapping[str, np.ndarray], stride: int) -> Record:
    """Every `stride`-th step. A flag such as `diverging` is set if it was in any step that the kept one stands for."""
    length = record["position"].shape[1] // stride
    return {
        name: each[:, : length * stride].reshape(len(each), length, stride).any(axis=2)
        if each.dtype == bool
        else each[:, stride - 1 :: stride].copy()
        for name, each in record.items()
    }
