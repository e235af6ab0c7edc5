"""Names, lists and numbers as they are shown."""

from __future__ import annotations

import math
from collections.abc import Sequence

from spmframe.errors import InputError, suggest


def listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else names[0]


def times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"


def percent(value: float, mcse: float, sign: str = "") -> str:
    """To one decimal, or to as many as show the error."""
    if math.isnan(mcse):
        return f"{100 * value:{sign}.1f}%"
    decimals = 1 if mcse == 0 else min(max(1, -math.floor(math.log10(100 * mcse))), 3)
    return f"{100 * value:{sign}.{decimals}f} ± {100 * mcse:.{decimals}f}%"


def unbroken(text: str) -> str:
    """For a page: a value stays on one line with its error."""
    return text.replace(" ± ", "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}")


def shortened(name: str) -> str:
    """For an axis. A name from factors differs from the others at its end."""
    return name if len(name) <= 32 else f"{name[:12]}…{name[-19:]}"


def one_of(kind: str, name: str | None, known: Sequence[str]) -> str:
    """By default the first."""
    if name is not None and name not in known:
        raise InputError(f"The study has no {kind} '{name}'. {suggest(str(name), known)}")
    return known[0] if name is None else name
