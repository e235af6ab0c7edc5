"""A stock's data in two forms: one record for each observation, and one cell for each year."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

CATCH, INDEX, EFFORT = KINDS = ("catch", "index", "effort")
SLACK = 0.011
"""Years. Months written to two decimals, or as dates, miss one another by up to this much."""
DECIMALS = 9
"""Times are rounded to this, so that a year and a fraction add up to the time that was written."""


class Records(NamedTuple):
    """The columns of `Stock.records`."""

    kind: np.ndarray
    series: np.ndarray
    time: np.ndarray
    duration: np.ndarray
    value: np.ndarray
    factor: np.ndarray
    se: np.ndarray

    @property
    def end(self) -> np.ndarray:
        return self.time + self.duration

    @property
    def year(self) -> np.ndarray:
        """That in which each starts."""
        return np.floor(self.time).astype(int)

    def take(self, which: np.ndarray) -> "Records":
        return Records(*(column[which] for column in self))

    def ordered(self, names: Sequence[str]) -> "Records":
        """By kind, then by series with these first, then by time."""
        places = {name: at for at, name in enumerate(dict.fromkeys([*names, *self.series.tolist()]))}
        series = np.array([places[name] for name in self.series.tolist()])
        return self.take(np.lexsort((self.time, series, self.kind == EFFORT, self.kind != CATCH)))

    def equals(self, other: "Records") -> bool:
        return all(map(np.array_equal, self, other))


class Cells(NamedTuple):
    """A Stock's annual arrays. `catch` is by year, and the last three are by series and year."""

    year: np.ndarray
    series: np.ndarray
    catch: np.ndarray
    values: np.ndarray
    se: np.ndarray
    timing: np.ndarray


def series_records(
    kind: str, name: str, time: ArrayLike, duration: ArrayLike, value: ArrayLike, factor: ArrayLike = 1.0
) -> Records:
    numbers = [np.array(each, dtype=float) for each in np.broadcast_arrays(time, duration, value, factor, 0.0)]
    return Records(np.full(numbers[0].size, kind), np.full(numbers[0].size, name), *numbers)


def joined(*parts: Records) -> Records:
    return Records(*map(np.concatenate, zip(*parts, strict=True)))


def cell_records(cells: Cells) -> Records:
    """A catch over each whole year, and each index value at its year and timing."""
    years = np.flatnonzero(cells.catch >= 0)
    seen = np.nonzero(cells.values > 0)
    counts = [years.size, seen[0].size]
    return Records(
        kind=np.repeat([CATCH, INDEX], counts),
        series=np.append(np.full(years.size, CATCH), cells.series[seen[0]]),
        time=np.append(cells.year[years], np.round(cells.year[seen[1]] + cells.timing[seen], DECIMALS)),
        duration=np.repeat([1.0, 0.0], counts),
        value=np.append(cells.catch[years], cells.values[seen]),
        factor=np.ones(sum(counts)),
        se=np.append(np.zeros(years.size), cells.se[seen]),
    )


def default_durations(starts: np.ndarray) -> np.ndarray:
    """The smallest gap between starts, or a year if there is none. Months, which differ a little, are made to meet."""
    distinct, position = np.unique(starts, return_inverse=True)
    gaps = np.round(np.diff(distinct), DECIMALS)
    smallest = gaps.min() if gaps.size else 1.0
    return np.append(np.where(gaps < smallest + min(SLACK, smallest / 2), gaps, smallest), smallest)[position]
