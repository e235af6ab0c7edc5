"""Checking the arguments of a prior."""

import math
from numbers import Real
from typing import Any

from spmframe.errors import InputError


def number(name: str, value: Any, low: float = 0.0, high: float = math.inf) -> float:
    """`value` as a float, if it lies strictly between `low` and `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        limits = [f"above {low:g}"] * math.isfinite(low) + [f"below {high:g}"] * math.isfinite(high)
        raise InputError(f"{name} must be a finite number {' and '.join(limits)}".strip() + f", not {value!r}.")
    return float(value)


def interval(name: str, value: Any, low: float = -math.inf) -> tuple[float, float]:
    """A pair of finite numbers above `low`, the smaller first."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{name} must be two numbers, [low, high], not {value!r}.")
    lower = number(f"The lower end of {name}", value[0], low)
    return lower, number(f"The upper end of {name}", value[1], lower)


def form(family: str, arguments: dict[str, Any], *forms: str) -> str:
    """Which of the ways to state a family, such as "mean cv", the arguments that are not None make up."""
    given = {key for key, value in arguments.items() if value is not None}
    for each in forms:
        if set(each.split()) == given:
            return each
    ways = "; or ".join(" with ".join(each.split()) for each in forms)
    raise InputError(f"A {family} prior takes {ways}. It was given {', '.join(sorted(given)) or 'nothing'}.")
