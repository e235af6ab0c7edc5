"""Catches and index values that look as if they were in other units than the rest of their series."""

from collections.abc import Iterator, Sequence

import numpy as np

from spmframe.data.notices import listed
from spmframe.data.stock import Stock
from spmframe.model.specification.indices import Row

FAR_ABOVE = 100
# A fishery that opens or closes has runs of tiny catches. So a low value counts only alone, and if about a thousandth.
FAR_BELOW = (300, 3000)
MOST_NAMED = 5


def out_of_scale(stock: Stock, rows: Sequence[Row]) -> list[str]:
    """One catch in kg among tonnes gives a converged fit of a stock a thousand times too large."""
    series = [("The catch", stock.catches), *((f"The index '{row.series}'", np.exp(row.log_index)) for row in rows)]
    return [line for title, values in series for line in _of_series(title, stock.years[: values.size], values)]


def _of_series(title: str, years: np.ndarray, values: np.ndarray) -> Iterator[str]:
    years, values = years[values > 0], values[values > 0]
    for at, how in (
        (_far_above(values), f"over {FAR_ABOVE} times that of all the other years"),
        (_far_below(values), "about a thousandth of that before and after"),
    ):
        if at.size:
            named = listed((f"{years[each]} ({values[each]:,.7g})" for each in at), MOST_NAMED)
            named += " years" * (at.size > MOST_NAMED)
            yield f"{title} of {named} is {how}. Check its units and its decimal mark."


def _far_above(values: np.ndarray) -> np.ndarray:
    """The places of the values above a gap, if they are at most half."""
    upper = np.sort(values)[(values.size - 1) // 2 :]
    gaps = np.flatnonzero(upper[1:] > FAR_ABOVE * upper[:-1])
    return np.flatnonzero(values > upper[gaps[0]]) if gaps.size else gaps


def _far_below(values: np.ndarray) -> np.ndarray:
    ratios = np.stack([values[:-2], values[2:]]) / values[1:-1]
    return 1 + np.flatnonzero(((FAR_BELOW[0] < ratios) & (ratios < FAR_BELOW[1])).all(axis=0))
