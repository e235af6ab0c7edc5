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


def constant_harvest(rate: float | None = None, *, of_Hmsy: float | None = None) -> Rule:
    """C = H · B, with H a fixed `rate`, or the multiple `of_Hmsy` of each draw's own Hmsy."""
    if rate is not None and of_Hmsy is None and 0 <= rate < 1:
        return _called(f"Harvest rate {rate:g}", lambda state: rate * state.B)
    if of_Hmsy is not None and rate is None and 0 <= of_Hmsy < np.inf:
        return _called(f"{of_Hmsy:g} × MSY rate", lambda state: of_Hmsy * state.Hmsy * state.B)
    raise InputError(
        f"A constant harvest got rate={rate} and of_Hmsy={of_Hmsy}. Give one of them: a rate from 0 to below 1, or a "
        "multiple of Hmsy, 0 or more."
    )


def ices_rule(state: State) -> np.ndarray:
    """C = H · B, with H = Hmsy · min(1, B / (0.5 Bmsy)), and nothing below 0.3 Bmsy."""
    status = state.B / state.Bmsy
    return np.where(status < ICES_LIMIT, 0.0, state.Hmsy * np.minimum(1.0, status / ICES_TRIGGER) * state.B)


def _called(name: str, rule: Rule) -> Rule:
    rule.__name__ = name
    return rule
