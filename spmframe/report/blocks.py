"""The pieces of a report: tables and figures, and how a table reads on the page and in its file."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from spmframe.report.labels import IN_CATCH_UNITS, label, units_of, with_units
from spmframe.results.fit import Fit
from spmframe.results.printing import figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from spmframe.report.commission.sheets import Sheet

NUMBER = re.compile(r"[-–+<>\d.,e%]+")
HEADINGS = {
    "ess": "ESS",
    "ess_bulk": "Bulk ESS",
    "ess_tail": "Tail ESS",
    "rhat": "R-hat",
    "psrf": "PSRF",
    "psrf_upper": "PSRF upper limit",
    "rmse": "RMSE",
    "mase": "MASE",
    "crps": "CRPS",
    "mcse": "MC error",
    "elpd_loo": "ELPD",
    "se": "SE",
    "delta_se": "SE of delta",
    "n": "n",
    "pD": "pD",
    "p_value": "p-value",
    "runs_p": "Runs test p",
    "bias_p": "Bias p",
    "shapiro_p": "Normality p",
    "acf_p": "Least p of a lag",
    "box_p": "Autocorrelation p",
    "log_se": "SE of log",
    "yellow": "P(yellow)",
    "orange": "P(orange)",
    "red": "P(red)",
}
# Columns whose numbers have one natural precision. All others get four significant digits.
FORMS = {
    ",.0f": ("ess", "ess_bulk", "ess_tail"),
    ".2f": (
        "time",
        "geweke_z",
        "coverage",
        "mase",
        "elpd_loo",
        "log_evidence",
        "log_likelihood",
        "AIC",
        "DIC",
        "pD",
        "delta",
        "delta_se",
    ),
    ".3f": (
        "rmse",
        "crps",
        "log_score",
        "sum_of_squares",
        "three_sigma",
        "runs_p",
        "predictive_p",
        "p_value",
        "bias_p",
        "shapiro_p",
        "acf_p",
        "box_p",
        "weight",
        "psrf",
        "psrf_upper",
        "rhat",
        "correlation",
        "mcse",
    ),
}


@dataclass(frozen=True)
class Table:
    """Written to tables/NAME.csv. `shown` is what the page has, if that is not the table itself."""

    name: str
    caption: str
    frame: pd.DataFrame
    place: Literal["open", "folded", "file"] = "open"
    shown: pd.DataFrame | None = None


@dataclass(frozen=True)
class Plot:
    """Written to figures/NAME.png. It is drawn only then, so that one figure is in memory at a time."""

    name: str
    caption: str
    draw: "Callable[[], Figure]"


Block: TypeAlias = "str | Table | Plot | Sheet"
Blocks: TypeAlias = Iterator[Block]


def for_file(fit: Fit, frame: pd.DataFrame) -> pd.DataFrame:
    """The index as columns, and the catch units beside each quantity that is measured in them."""
    table = frame.reset_index(drop=frame.index.names == [None])
    if "quantity" in table and "units" not in table and units_of(fit, "catch"):
        table.insert(list(table).index("quantity") + 1, "units", [units_of(fit, name) for name in table["quantity"]])
    return table


def for_page(fit: Fit, frame: pd.DataFrame) -> dict[str, list]:
    """Headings, rows of text, and which columns are numbers."""
    table = frame.reset_index(drop=frame.index.names == [None])
    columns = [[_cell(fit, str(name), value) for value in table[name].astype(object)] for name in table]
    return {
        "headings": [_heading(fit, str(name)) for name in table],
        "rows": list(zip(*columns, strict=True)),
        "numeric": [all(map(NUMBER.fullmatch, column)) for column in columns],
    }


def columns_in_units(fit: Fit, frame: pd.DataFrame) -> pd.DataFrame:
    """For a table whose columns are quantities, or their lower and upper limits."""
    return frame.rename(
        columns=lambda name: with_units(fit, name) if name.split("_")[0] in IN_CATCH_UNITS[:3] else name
    )


def with_interval(median: float, lower: float, upper: float) -> str:
    if math.isnan(median):
        return "–"
    if math.isnan(lower):
        return f"{median:,.0f}" if median >= 1000 else f"{median:.4g}"
    texts = [
        figure(float(f"{each:.3g}")) if each >= 1000 else f"{each:#.3g}".removesuffix(".")
        for each in (median, lower, upper)
    ]
    return "{} ({}–{})".format(*texts)


def _heading(fit: Fit, name: str) -> str:
    if name[:1] == "q" and name[1:2].isdigit():
        return f"{name[1:]}%"
    if name in HEADINGS or name[:1].isupper():
        return HEADINGS.get(name, name)
    text = name if name == "catch" else label(fit, name)
    return text[:1].upper() + text[1:]


def _cell(fit: Fit, column: str, value: Any) -> str:
    if isinstance(value, str):
        return label(fit, value) if column == "quantity" else value
    if pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    form = next((form for form, names in FORMS.items() if column in names), None)
    return f"{value:{form}}" if form else figure(float(value))
