"""A printed table, apart from whether it goes on a page or in a workbook."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from spmframe.display import figure, percent

# From safe to unsafe. Black text can be read on each, and each cell has its number too.
COLOURS = ("#7FCDB5", "#CDEBD9", "#FBF3A6", "#F5BE62", "#DB7B6B")
# The largest risk of each colour but the last. Commissions accept far less risk of a limit than of missing a target.
OF_A_TARGET, OF_A_LIMIT = (0.25, 0.4, 0.5, 0.75), (0.05, 0.1, 0.2, 0.5)


class Cell(NamedTuple):
    """`text` is what is printed. A workbook holds the `number` if there is one, in Excel's number format `form`."""

    text: str
    number: float | None = None
    form: str = "General"
    colour: str | None = None


@dataclass(frozen=True)
class Sheet:
    """`name` is for its tab, and has none of the user's text. `key` says what the colours mean.

    A page is too narrow for every year of a long projection, and has the columns `printed`: by default, all.
    """

    name: str
    title: str
    headings: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    key: Sequence[Cell] = ()
    notes: Sequence[str] = ()
    printed: Sequence[int] | None = field(default=None, kw_only=True)

    def on_paper(self) -> list[list[Cell]]:
        """The headings, and then the rows."""
        columns = self.printed or range(len(self.headings))
        return [[row[at] for at in columns] for row in (self.headings, *self.rows)]


@dataclass(frozen=True)
class Scale:
    """Colours for probabilities: of something bad, unless it `is_good`."""

    risks: Sequence[float]
    is_good: bool = False

    def cell(self, probability: float) -> Cell:
        if math.isnan(probability):
            return probability_cell(probability)
        # 1 − 0.6 is a little above 0.4.
        risk = round(1 - probability if self.is_good else probability, 9)
        return probability_cell(probability, COLOURS[bisect.bisect_left(self.risks, risk)])

    def key(self) -> list[Cell]:
        edges = [1 - each if self.is_good else each for each in (0, *self.risks, 1)]
        bands = (sorted(pair) for pair in itertools.pairwise(edges))
        texts = [f"{100 * low:.0f}–{100 * high:.0f}%" for low, high in bands]
        return [Cell(text, colour=colour) for text, colour in zip(texts, COLOURS, strict=True)]


def probability_cell(probability: float, colour: str | None = None) -> Cell:
    if math.isnan(probability):
        return Cell("–")
    text = percent(probability)
    return Cell(text, probability, f'"{text}"' if text[0] in "<>" else "0%", colour)


def number_cell(value: float) -> Cell:
    """Four significant digits are shown, and a workbook keeps the rest."""
    if not math.isfinite(value):
        return Cell("–")
    text = figure(value) if value else "0"
    decimals = len(text.partition(".")[2])
    return Cell(text, value, "0.000E+00" if "e" in text else "#,##0" + "." * bool(decimals) + "0" * decimals)


def year_cell(year: int) -> Cell:
    return Cell(str(year), int(year), "0")
