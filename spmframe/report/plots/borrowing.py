"""Drawing on axes that the user made, so that plots can be combined in a figure of theirs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.text import Text

from spmframe.errors import InputError


class Borrowed:
    """Stands in for the figure. What a plot would put on its own figure goes on the axes, since others share theirs."""

    def __init__(self, given: object, count: int, columns: int) -> None:
        self.axes, self.columns = _listed(given, count), columns

    def share(self, sharex: bool | str = False, sharey: bool | str = False, **layout: Any) -> None:
        """As `Figure.subplots` would have. Axes that the user has tied to others stay so."""
        for number, each in enumerate(self.axes):
            leaders = {True: 0, "all": 0, "col": number % self.columns, "row": number - number % self.columns}
            for name, how in {"x": sharex, "y": sharey}.items():
                is_free = len(getattr(each, f"get_shared_{name}_axes")().get_siblings(each)) == 1
                if how in leaders and leaders[how] != number and is_free:
                    getattr(each, f"share{name}")(self.axes[leaders[how]])
            if sharey in (True, "all", "row") and number and _is_beside(each, self.axes[number - 1]):
                each.tick_params(labelleft=False)

    def supxlabel(self, text: str) -> None:
        for each in self.axes:
            each.set_xlabel(each.get_xlabel() or text)

    def supylabel(self, text: str) -> None:
        for before, each in zip([None, *self.axes], self.axes, strict=False):
            if before is None or not _is_beside(each, before):
                each.set_ylabel(each.get_ylabel() or text)

    def legend(self, handles: Iterable[Any], labels: list[str], **placing: Any) -> Legend:
        look: dict[str, Any] = {"frameon": True, "edgecolor": "none", "fontsize": 7}
        handles = list(handles)
        home = next((each.axes for each in handles if getattr(each, "axes", None) in self.axes), self.axes[0])
        return home.legend(handles, labels, ncols=1 + len(labels) // 9, **look)

    def colorbar(self, cells: Any, **look: Any) -> None:
        cells.axes.figure.colorbar(cells, ax=cells.axes, **look)


@contextmanager
def kept_as_text(given: object) -> Iterator[None]:
    """The user's axes made their labels under settings by which a pair of dollar signs is mathematics."""
    axes = [each for each in np.ravel(np.asarray(given, dtype=object)) if isinstance(each, Axes)]
    before = {text: text.get_text() for each in axes for text in each.findobj(Text)}
    yield
    for text in (text for each in axes for text in each.findobj(Text)):
        if "$" in text.get_text() and text.get_text() != before.get(text) and "\\mathdefault" not in text.get_text():
            text.set(parse_math=False, usetex=False)


def _listed(given: object, count: int) -> list[Axes]:
    axes = list(np.ravel(np.asarray(given, dtype=object)))
    if strays := [each for each in axes if not isinstance(each, Axes)]:
        raise InputError(f"ax takes Matplotlib axes, as from plt.subplots(), and got a {type(strays[0]).__name__}.")
    if len(axes) < count:
        raise InputError(
            f"This plot has {count} panels, and ax has {len(axes)} axes. Give {count} axes, or a part of a figure "
            "to fill, as from figure.subfigures(1, 2). Its help says if it can draw fewer panels."
        )
    return axes[:count]


def _is_beside(axes: Axes, other: Axes) -> bool:
    return bool(np.isclose(axes.get_position().y0, other.get_position().y0))
