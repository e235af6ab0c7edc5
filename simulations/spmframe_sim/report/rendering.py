"""What the pages of all studies share."""

from __future__ import annotations

import base64
import warnings
from collections.abc import Iterable
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from spmframe.report import image
from spmframe_sim.report.wording import unbroken
from spmframe_sim.scoring.montecarlo import with_error

BARS = "Bars are 95% Monte Carlo intervals."


def rendered(template: str, **values: Any) -> str:
    loaders = [jinja2.PackageLoader(package, ".") for package in ("spmframe_sim.report", "spmframe.report")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template(template).render(**values)


def embedded(figures: Iterable[tuple[str, Figure]]) -> dict[str, str]:
    """By caption, as PNG in base 64."""
    with warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which says enough.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        return {caption: base64.b64encode(image(each, "png", 130)).decode() for caption, each in figures}


def wide(rows: pd.DataFrame, keys: list[str], across: str) -> pd.DataFrame:
    """Values with their errors and n as text, in the order in which they came."""
    cells: dict[tuple[Any, ...], dict[str, str]] = {}
    for row in rows.to_dict("records"):
        text = f"{unbroken(with_error(row['value'], row['mcse']))} ({row['n']})"
        cells.setdefault(tuple(row[key] for key in keys), {})[row[across]] = text
    columns = list(rows[across].unique())
    return pd.DataFrame(
        [[*key, *(texts.get(each, "–") for each in columns)] for key, texts in cells.items()], columns=keys + columns
    )
