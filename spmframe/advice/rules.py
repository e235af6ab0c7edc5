"""Harvest rules: functions from the state of the stock to a year's catch."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from spmframe.errors import InputError

ICES_TRIGGER = 0.5
ICES_LIMIT = 0.3


@dataclass(frozen=True)
class State:
    """The stock at the start of `year`, with one element for each draw. `last_catch` was taken the year before.

    `catch_curve` gives the year's catch at a harvest rate, where that is not H · B.
    """

    year: int
    B: np.ndarray
    K: np.ndarray
    Bmsy: np.ndarray
    Hmsy: np.ndarray
    last_catch: np.ndarray
    catch_curve: Callable[[np.ndarray], np.ndarray] | None = field(default=None, kw_only=True, repr=False)

    def catch_at(self, rate: ArrayLike) -> np.ndarray:
        """H · B. In continuous time, biomass moves within the year: it is what that F takes if there is no noise."""
        rates = np.asarray(rate, dtype=float)
        return rates * self.B if self.catch_curve is None else self.catch_curve(np.broadcast_to(rates, self.B.shape))


# A rule returns one catch, or one for each draw: all that is removed, reported or not.
Rule: TypeAlias = Callable[[State], ArrayLike]


@dataclass(frozen=True)
class ConstantHarvest:
    """The rule C = H · B, with H a fixed `rate`, or the multiple `of_Hmsy` of each draw's own Hmsy.

    In continuous time, H is the year's mean F.
    """

    rate: float | None = None
    of_Hmsy: float | None = None

    def __post_init__(self) -> None:
        limits = [(value, top) for value, top in ((self.rate, 1), (self.of_Hmsy, np.inf)) if value is not None]
        if [0 <= value < top for value, top in limits] != [True]:
            raise InputError(
                f"Got {self}. Give one of them: a rate from 0 to below 1, or a multiple of Hmsy, 0 or more."
            )

    def __call__(self, state: State) -> np.ndarray:
        return state.catch_at(self._rates(state))

    def _rates(self, state: State) -> np.ndarray:
        return np.asarray(self.rate if self.of_Hmsy is None else self.of_Hmsy * state.Hmsy, dtype=float)

    def title(self, letter: str) -> str:
        if self.of_Hmsy is None:
            return f"{letter} = {self.rate:g}"
        return f"{letter} = {letter}msy" if self.of_Hmsy == 1 else f"{letter} = {self.of_Hmsy:g} {letter}msy"


@dataclass(frozen=True)
class Ramp:
    """The rule C = f · Hmsy · B, which fishes a smaller stock more lightly. In continuous time, it sets F to f · Fmsy.

    With x = B / Bmsy, f is `floor` up to x = `limit`, `target` from x = `threshold`, and linear between.
    """

    target: float = 1.0
    threshold: float = 1.0
    limit: float = 0.0
    floor: float = 0.0

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
                raise InputError(f"{name} is {value!r}, but it must be a number, 0 or more.")
        if self.limit > self.threshold:
            raise InputError(
                f"limit is {self.limit}, above the threshold of {self.threshold}. The ramp rises from one to the other."
            )

    def __call__(self, state: State) -> np.ndarray:
        return state.catch_at(self._rates(state))

    def of_Hmsy(self, B_Bmsy: np.ndarray) -> np.ndarray:
        """f, at each B / Bmsy."""
        return np.interp(B_Bmsy, (self.limit, self.threshold), (self.floor, self.target))

    def _rates(self, state: State) -> np.ndarray:
        return self.of_Hmsy(state.B / state.Bmsy) * state.Hmsy

    def title(self, letter: str) -> str:
        return f"Ramp: {self.floor:g}-{self.target:g} {letter}msy at {self.limit:g}-{self.threshold:g} Bmsy"


def ices_rule(state: State) -> np.ndarray:
    """C = H · B, with H = Hmsy · min(1, B / (0.5 Bmsy)), and nothing below 0.3 Bmsy. In continuous time, H is F."""
    return state.catch_at(_ices_rates(state))


def rates_set(rule: object, state: State) -> np.ndarray | None:
    """By draw, the harvest rate of a built-in rule. None for anything else, of which only the catch is known."""
    if type(rule) is ConstantHarvest or type(rule) is Ramp:
        return np.broadcast_to(rule._rates(state), state.B.shape)
    return _ices_rates(state) if rule is ices_rule else None


def _ices_rates(state: State) -> np.ndarray:
    status = state.B / state.Bmsy
    return np.where(status < ICES_LIMIT, 0.0, state.Hmsy * np.minimum(1.0, status / ICES_TRIGGER))
