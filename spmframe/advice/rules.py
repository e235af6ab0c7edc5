"""Harvest rules: functions from the state of the stock to a year's catch."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from spmframe.errors import InputError

ICES_TRIGGER = 0.5
ICES_LIMIT = 0.3


@dataclass(frozen=True)
class State:
    """The stock at the start of `year`, with one element for each draw. `last_catch` was taken the year before."""

    year: int
    B: np.ndarray
    K: np.ndarray
    Bmsy: np.ndarray
    Hmsy: np.ndarray
    last_catch: np.ndarray


# A rule returns one catch, or one for each draw: all that is removed, reported or not.
Rule: TypeAlias = Callable[[State], ArrayLike]


@dataclass(frozen=True)
class ConstantHarvest:
    """The rule C = H · B, with H a fixed `rate`, or the multiple `of_Hmsy` of each draw's own Hmsy."""

    rate: float | None = None
    of_Hmsy: float | None = None

    def __post_init__(self) -> None:
        limits = [(value, top) for value, top in ((self.rate, 1), (self.of_Hmsy, np.inf)) if value is not None]
        if [0 <= value < top for value, top in limits] != [True]:
            raise InputError(
                f"Got {self}. Give one of them: a rate from 0 to below 1, or a multiple of Hmsy, 0 or more."
            )

    def __call__(self, state: State) -> np.ndarray:
        return (self.rate if self.of_Hmsy is None else self.of_Hmsy * state.Hmsy) * state.B

    def title(self, letter: str) -> str:
        if self.of_Hmsy is None:
            return f"{letter} = {self.rate:g}"
        return f"{letter} = {letter}msy" if self.of_Hmsy == 1 else f"{letter} = {self.of_Hmsy:g} {letter}msy"


def ices_rule(state: State) -> np.ndarray:
    """C = H · B, with H = Hmsy · min(1, B / (0.5 Bmsy)), and nothing below 0.3 Bmsy."""
    status = state.B / state.Bmsy
    return np.where(status < ICES_LIMIT, 0.0, state.Hmsy * np.minimum(1.0, status / ICES_TRIGGER) * state.B)
