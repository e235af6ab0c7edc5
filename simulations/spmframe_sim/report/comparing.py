"""Scenarios side by side, with a factor along the axis: for estimators and for procedures."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spmframe import InputError
from spmframe.report.plots import style
from spmframe_sim.report.wording import shortened
from spmframe_sim.scoring.factors import Factor, Factors

SCENARIO = "scenario"
TALLEST, MOST_ROWS = 60.0, 12


class Column(NamedTuple):
    """A metric's panels. Its values are multiplied by `scale`, and a line marks the `reference`."""

    label: str
    scale: float = 1.0
    reference: float | None = None


def error_bars(rows: pd.DataFrame) -> np.ndarray:
    """The lengths below and above each value: about two Monte Carlo errors, but a share's stop at 0 and 1."""
    value, reach = rows["value"].to_numpy(float), 1.96 * rows["mcse"].to_numpy(float)
    is_share = rows["metric"].str.match("coverage_|p_|share_").to_numpy(bool) & (value >= 0) & (value <= 1)
    return np.where(is_share, np.minimum(reach, [value, 1 - value]), reach)


def along(study: Mapping[str, Any], name: str | None) -> tuple[str, Factor]:
    """The factor of this name, or by default the first. The scenarios themselves are a factor of every study."""
    factors = Factors(study)
    if (name := next(iter(factors), SCENARIO) if name is None else name) != SCENARIO:
        return name, factors.named(name)
    return name, Factor(SCENARIO, {each: each for each in study["scenarios"]}, dict.fromkeys(study["scenarios"], ""))


def worth_drawing(study: Mapping[str, Any], table: pd.DataFrame, metrics: Iterable[str]) -> list[str]:
    """For a report: each factor that has results on few enough rows, and the scenarios if no one factor spans them."""
    factors, table, names = Factors(study), table[table["metric"].isin(list(metrics))], []
    for name, factor in factors.items():
        scenarios = table[SCENARIO][table[factor.of].isin(list(factor.levels))]
        rows = (scenarios.map(factor.rest) if factor.of == SCENARIO else scenarios).nunique()
        names += [name] * (0 < rows <= MOST_ROWS and len(set(factor.levels.values())) > 1)
    spanned = any(factors[name].levels.keys() == study["scenarios"].keys() for name in names)
    return names + [SCENARIO] * (not spanned and table[SCENARIO].nunique() > 1)


def side_by_side(
    table: pd.DataFrame, who: str, name: str, factor: Factor, columns: Mapping[str, Column], ax: style.Place
) -> Figure:
    """A line for each of `who`, and a row of panels for each set of scenarios that differ in this factor alone."""
    table = table[table[factor.of].isin(list(factor.levels)) & table["metric"].isin(list(columns))]
    if table.empty:
        raise InputError(f"There are no results to draw along '{name}'. Run more of the study, or choose another.")
    levels = list(dict.fromkeys(factor.levels.values()))
    rows = table[[SCENARIO, who, "metric", "value", "mcse"]].assign(
        x=table[factor.of].map({cell: _places(levels)[levels.index(each)] for cell, each in factor.levels.items()}),
        **{factor.of: table[factor.of].map(factor.rest)},
    )
    metrics, groups = [each for each in columns if each in set(rows["metric"])], rows[SCENARIO].unique()
    height = 2.2 if len(groups) == 1 else min(1.8, TALLEST / len(groups))
    figure, panels = style.panels(len(groups) * len(metrics), len(metrics), height, sharey="col", ax=ax)
    names, drawn = list(rows[who].unique()), dict[str, Any]()
    for at, axes in enumerate(panels):
        group, metric = groups[at // len(metrics)], metrics[at % len(metrics)]
        drawn |= _lines(
            axes, rows[(rows[SCENARIO] == group) & (rows["metric"] == metric)], who, names, levels, columns[metric]
        )
        style.title(axes, group if len(groups) > 1 and not at % len(metrics) else "")
    figure.supxlabel(name)
    style.legend(figure, {each: drawn[each] for each in names})
    return figure


def _is_numeric(levels: list[Any]) -> bool:
    return not any(isinstance(each, str | bool) for each in levels)


def _places(levels: list[Any]) -> np.ndarray:
    return np.array(levels, float) if _is_numeric(levels) else np.arange(len(levels), dtype=float)


def _lines(axes: Axes, rows: pd.DataFrame, who: str, names: list[str], levels: list[Any], column: Column) -> dict:
    """Each is moved a little to the side, so that its bars can be seen. Only numbers are joined."""
    places, drawn = _places(levels), {}
    gap = np.diff(np.sort(places)).min() if len(places) > 1 else 1.0
    spread, line = (0.15 * gap, "-") if _is_numeric(levels) else (0.55, "")
    for number, name in ((number, name) for number, name in enumerate(names) if name in set(rows[who])):
        own = rows[rows[who] == name].sort_values("x")
        x, look = own["x"] + spread * ((number + 0.5) / len(names) - 0.5), style.series_look(number)
        y, bars = column.scale * own["value"], column.scale * error_bars(own)
        drawn[name] = axes.errorbar(x, y, bars, linestyle=line, linewidth=0.9, elinewidth=0.8, **look)
    if column.reference is not None:
        axes.axhline(column.reference, **style.REFERENCE)
    texts = [shortened(str(each)) for each in levels]
    slant: dict[str, Any] = {"rotation": 25, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(places, texts, **(slant if max(map(len, texts)) * len(texts) > 33 else {}))
    axes.set(ylabel=column.label, xlim=(places.min() - 0.4 * gap, places.max() + 0.4 * gap))
    return drawn
