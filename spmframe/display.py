"""How a result shows its finding, as text and in a notebook, and offers its plots."""

from __future__ import annotations

import html
import importlib
import math
import textwrap
from collections.abc import Callable, Iterable
from types import MethodType
from typing import TYPE_CHECKING, Any

from spmframe.errors import suggest
from spmframe.interrupts import whole_imports

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Plots", "Shown", "figure"]

WIDTH = 100


def figure(value: float) -> str:
    """Four significant digits, with no exponent at the sizes that catches have."""
    if not math.isfinite(value):
        return "-"
    return f"{float(f'{value:.4g}'):,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:#.4g}".removesuffix(".")


def percent(probability: float) -> str:
    """Whole percent, never rounded to a certainty."""
    if 0 < probability <= 0.005 or 0.995 <= probability < 1:
        return "<1%" if probability < 0.5 else ">99%"
    return f"{probability:.0%}"


class Shown:
    """A result that prints its finding. A dataclass needs `repr=False`, or it would print its fields."""

    def _finding(self) -> Iterable[str | pd.DataFrame]:
        """Paragraphs and small tables, the most important first. It is quick, and refuses nothing."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._finding())

    def _repr_html_(self) -> str:
        return as_html(self._finding())


def as_text(parts: Iterable[str | pd.DataFrame]) -> str:
    blocks = (
        textwrap.fill(part, WIDTH, subsequent_indent="  ")
        if isinstance(part, str)
        else f"\n{part.to_string(col_space=7, float_format=figure, na_rep='-')}\n"
        for part in parts
    )
    return "\n".join(blocks).replace("\n\n\n", "\n\n").strip("\n")


def as_html(parts: Iterable[str | pd.DataFrame]) -> str:
    blocks = (
        f"<p>{html.escape(part)}</p>" if isinstance(part, str) else part.to_html(float_format=figure, na_rep="-")
        for part in parts
    )
    # Users' names are text, whatever dollar signs they hold.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(blocks)}</div>'


class Plots:
    """A result's plots: `result.plot()` draws the first of these functions, and `result.plot.NAME()` any of them.

    Their module is imported on first use, since Matplotlib takes a second to load.
    """

    def __init__(self, module: str, *names: str) -> None:
        self._module, self._names = module, names

    def __get__(self, result: object, owner: type | None = None) -> Any:
        return self if result is None else Offered(result, self._module, self._names)

    def __dir__(self) -> list[str]:
        return list(self._names)


class Offered:
    """Call this for the result's main plot. Printing it lists them all, and help(result.plot.NAME) describes one."""

    def __init__(self, result: object, module: str, names: tuple[str, ...]) -> None:
        self._result, self._module, self._names = result, module, names

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return getattr(self, self._names[0])(*arguments, **options)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._names:
            raise AttributeError(f"This result has no plot '{name}'. {suggest(name, self._names)}")
        with whole_imports():
            draw = getattr(importlib.import_module(self._module), name)
        return MethodType(draw, self._result)

    def __dir__(self) -> list[str]:
        return list(self._names)

    def __repr__(self) -> str:
        return "\n".join(
            f".plot.{name}(): {(getattr(self, name).__doc__ or '').splitlines()[0]}" for name in self._names
        )
