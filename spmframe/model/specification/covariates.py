"""Covariates through the catch years and on into the future, and what is assumed where they are not known."""

import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from spmframe.data.notices import spans
from spmframe.data.stock import Stock
from spmframe.errors import InputError, suggest
from spmframe.interfaces import Timeline

# By covariate: one number for all years, a list from the year after the last catch, or a table by year.
Future: TypeAlias = Mapping[str, Any]


def timeline(stock: Stock, future: Future | None = None, end: int = 0) -> Timeline:
    """To the year after the last catch, or to `end` if that is later."""
    years, covariates = np.arange(stock.first_year, max(stock.last_year + 1, end) + 1), {}
    for name, values in stock.covariates.items():
        ahead = _ahead(stock, name, future or {}, years[-1])
        covariates[name] = np.append(values[:-1], np.where(np.isnan(ahead), values[:-1].mean(), ahead))
    return Timeline(years, stock.last_year, covariates)


def check_future(future: Future, used: Collection[str]) -> None:
    if not isinstance(future, Mapping):
        raise InputError(f'covariates is {future!r}. Give a table by name, such as {{"sst": [14.2, 14.5]}}.')
    for name in (name for name in future if name not in used):
        advice = suggest(str(name), used) if used else "Remove it."
        raise InputError(f"covariates: the stock's future in this model does not depend on '{name}'. {advice}")


def assumptions(stock: Stock, names: Iterable[str], future: Future, end: int) -> list[str]:
    """A sentence for each of these covariates that is not known in some year up to `end`."""
    lines = []
    for name in names:
        unknown = stock.last_year + 1 + np.flatnonzero(np.isnan(_ahead(stock, name, future, end)))
        if unknown.size:
            lines.append(
                f"The covariate '{name}' is not given for {spans(unknown.tolist())}, and is assumed to be at its mean "
                f"over the catch years, {stock.covariates[name][:-1].mean():.4g}."
            )
    return lines


def _ahead(stock: Stock, name: str, future: Future, end: int) -> np.ndarray:
    """From the year after the last catch to `end`: the values given, else the stock's own, else NaN."""
    first = stock.last_year + 1
    known = {first: stock.covariates[name][-1]} | (_by_year(name, future[name], first, end) if name in future else {})
    return np.array([known.get(year, np.nan) for year in range(first, end + 1)])


def _by_year(name: str, given: Any, first: int, end: int) -> dict[int, float]:
    if hasattr(given, "items"):
        pairs = [(int(year) if str(year).isdecimal() else year, value) for year, value in given.items()]
    elif isinstance(given, Iterable) and not isinstance(given, str):
        pairs = list(enumerate(given, first))
    else:
        pairs = [(year, given) for year in range(first, end + 1)]
    for year, value in pairs:
        if not isinstance(year, int) or year < first:
            raise InputError(f"covariates: '{name}' has a value for {year!r}. Give only years from {first} on.")
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"covariates: '{name}' is {value!r} in {year}. It must be a finite number.")
    return {year: float(value) for year, value in pairs}
