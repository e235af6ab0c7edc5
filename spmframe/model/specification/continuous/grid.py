"""The fine grid of times, and the steps that each catch or effort covers."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from spmframe.data.notices import listed
from spmframe.data.records.arrays import SLACK
from spmframe.errors import InputError
from spmframe.model.specification.continuous.cells import Records
from spmframe.model.specification.options import Model

STEPS_PER_YEAR = 16
# A posterior's draws hold two numbers for each point, and at this size they take about 2 GB.
MOST_POINTS = 8000
# A time that is written to three decimals, such as a month's, is on a point if it is this close.
ROUNDING = 4e-4


@dataclass(frozen=True)
class Grid:
    """t[k] = start + k · step. The data end at `end`, and the advice is for the steps from one point to another."""

    start: float
    step: float
    end: float
    advice_interval: tuple[float, float]

    @classmethod
    def of(cls, model: Model, records: Records) -> "Grid":
        """SPiCT begins at the earliest time itself. Otherwise the points fall on each 1 January."""
        count = model.steps_per_year or STEPS_PER_YEAR
        first, end = float(records["time"].min()), float((records["time"] + records["duration"]).max())
        start = first if model.defaults == "spict" else math.floor((first + ROUNDING) * count) / count
        low, high = model.advice_interval or (math.ceil(end - ROUNDING), math.ceil(end - ROUNDING) + 1)
        grid = cls(start, 1 / count, end, (float(low), float(high)))
        if grid.size > MOST_POINTS:
            raise InputError(
                f"The grid from {start:g} to {high:g}, at {count} steps a year, has {grid.size:,} points, and the "
                f"limit is {MOST_POINTS:,}. Check the times in the data and advice_interval, or lower steps_per_year."
            )
        if low < end - ROUNDING or grid.advice[1] <= grid.advice[0]:
            raise InputError(
                f"advice_interval is [{low:g}, {high:g}]. It must begin no earlier than the data end, at {end:g}, and "
                f"hold a step of the grid, which has steps_per_year = {count}."
            )
        return grid

    @property
    def size(self) -> int:
        return int(self.cell(self.advice_interval[1])) + 1

    @property
    def advice(self) -> tuple[int, int]:
        low, high = self.nearest(np.array(self.advice_interval))
        return int(low), min(int(high), self.size - 1)

    def about_advice(self) -> list[str]:
        """A grid that begins between two sixteenths of a year, as SPiCT's may, can end a step short."""
        (low, high), (first, last) = self.advice_interval, self.start + self.step * np.array(self.advice)
        return [
            f"The advice is for {low:g} to {high:g}, but on the grid that is {first:.10g} to {last:.10g}, so its catch "
            f"is that of {(last - first) / (high - low):.0%} of the time. More steps_per_year bring them closer."
        ] * bool(abs(last - first - (high - low)) > 2 * ROUNDING)

    def times(self, count: int) -> np.ndarray:
        return self.start + self.step * np.arange(count)

    def cell(self, time: np.ndarray | float) -> np.ndarray:
        """The last point that is not after it."""
        return np.floor((time - self.start + self._slack) / self.step).astype(int)

    def nearest(self, time: np.ndarray | float) -> np.ndarray:
        """The earlier, on a tie."""
        return np.ceil((time - self.start) / self.step - 0.5 - 1e-9).astype(int)

    def spans(self, name: str, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each interval's first step and the one after its last: as many as it has points, from its start's cell."""
        low, high = (np.ceil((each - self.start - self._slack) / self.step).astype(int) for each in (starts, ends))
        first = self.cell(starts)
        after = first + high - low
        for at in np.flatnonzero((after <= first) | (after > np.append(first[1:], after[-1:]))):
            parts = math.lcm(*(Fraction(each).limit_denominator(12).denominator for each in ends - starts))
            raise InputError(
                f"The {name} from {starts[at]:g} to {ends[at]:g} does not fit a grid of {1 / self.step:g} steps a "
                "year: it would have no step, or overlap the next. Give each interval a whole number of steps, as "
                f"with steps_per_year = {parts * math.ceil(STEPS_PER_YEAR / parts)}."
            )
        return first, after

    @property
    def _slack(self) -> float:
        return min(ROUNDING, self.step / 10)


@dataclass(frozen=True)
class Catches:
    """The positive catches. Each covers the steps from `first` to before `after`; no fishing is done in `closed`."""

    time: np.ndarray
    duration: np.ndarray
    log_value: np.ndarray
    factor: np.ndarray
    first: np.ndarray
    after: np.ndarray
    closed: list[slice]

    @classmethod
    def of(cls, model: Model, records: Records, grid: Grid, notices: list[str]) -> "Catches":
        own = {key: each[records["kind"] == "catch"] for key, each in records.items()}
        starts, ends, taken = own["time"], own["time"] + own["duration"], own["value"] > 0
        gaps = np.flatnonzero(ends[:-1] < starts[1:] - SLACK)
        notices += _about_gaps(model, [f"{ends[at]:g} to {starts[at + 1]:g}" for at in gaps])
        ends[:-1] = starts[1:] if model.defaults == "spict" else np.minimum(ends[:-1], starts[1:])
        ends[-1] = min(ends[-1], grid.start + grid.advice[0] * grid.step)
        first, after = grid.spans("catch", starts, ends)
        if closed := [slice(*each) for each in zip(first[~taken], after[~taken], strict=True)]:
            notices.append(
                f"The catch is 0 from {_times(starts[~taken])}, so F is 0 there. If it is unknown, leave it blank."
            )
        kept = (each[taken] for each in (starts, own["duration"], own["value"], own["factor"], first, after))
        time, duration, value, *rest = kept
        return cls(time, duration, np.log(value), *rest, closed)  # type: ignore[call-arg]


def as_used(model: Model, records: Records, notices: list[str]) -> Records:
    """SPiCT drops a catch of 0, as if it were missing."""
    zero = (records["kind"] == "catch") & (records["value"] == 0)
    if zero.sum() == (records["kind"] == "catch").sum():
        raise InputError(
            "Every catch is zero, so there is no fishing to estimate in continuous time. Use annual steps."
        )
    if model.defaults != "spict" or not zero.any():
        return records
    notices.append(
        f"As in SPiCT, the catch of 0 from {_times(records['time'][zero])} is dropped, as if it were missing."
    )
    return {key: each[~zero] for key, each in records.items()}


def _about_gaps(model: Model, gaps: list[str]) -> list[str]:
    if model.defaults != "spict":
        return [f"No catch is given from {listed(gaps)}. Fishing goes on there, unobserved."] * bool(gaps)
    return [
        f"As in SPiCT, the catch before each gap is spread over the gap as well: {listed(gaps)}. That lowers F there, "
        'and can move K and status a long way. With time = "continuous" in place of defaults = "spict", a gap is left '
        "unobserved."
    ] * bool(gaps)


def _times(times: np.ndarray) -> str:
    return listed(f"{each:g}" for each in times)
