"""What every kind of component has in common."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from spmframe.numerics import Array

Parameters: TypeAlias = Mapping[str, Array]
"""In every call: the component's own parameters as the model states them, `K`, `initial_depletion` and `process_sd`.
A Dynamics also gets what its `derived` returns, and the other kinds get `Bmsy_K`, `Bmsy`, `Hmsy` and `MSY`."""


class Component:
    """Something a model or a study asks for by `name`. `kind` says which interface it fills."""

    name: ClassVar[str]
    kind: ClassVar[str]


@dataclass(frozen=True)
class Parameter:
    """A parameter that a component declares.

    `default` is the prior used where the model gives none: a number (fixed) or a table with a `family`; None makes
    the user give one. Every prior is truncated to `domain`. A parameter that `replaces` another is a second way of
    stating it, and is used only where the model gives it a prior. One whose name ends in `_sd` or `_variance` may be
    fixed at 0. A Variation's may have `labels`: it is then a vector, along a `dimension` of the results.
    """

    default: float | Mapping[str, Any] | None = None
    domain: tuple[float, float] = (0.0, math.inf)
    replaces: str | None = None
    labels: tuple[str, ...] = ()
    dimension: str | None = None


def overrides(component: Component, interface: type, method: str) -> bool:
    return getattr(type(component), method) is not getattr(interface, method)
