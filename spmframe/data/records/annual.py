"""The annual view of records, and whether an annual model can use it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spmframe.data.notices import interval, shown, spans
from spmframe.data.records.arrays import CATCH, DECIMALS, EFFORT, SLACK, Cells, Records

# Twelve months of 0.08 are a year, and eleven of 0.0833 are not.
ROUNDING = 0.05


class Shares(NamedTuple):
    """One entry for each year that each interval reaches."""

    record: np.ndarray
    year: np.ndarray
    share: np.ndarray


def year_shares(records: Records) -> Shares:
    """An interval that only grazes a year, as rounded times do, has no share in it."""
    margin = np.minimum(SLACK, records.duration / 2)
    first = np.floor(records.time + margin).astype(int)
    counts = np.maximum(np.ceil(records.end - margin).astype(int) - first, 1)
    record = np.repeat(np.arange(counts.size), counts)
    year = first[record] + np.arange(record.size) - (np.cumsum(counts) - counts)[record]
    overlap = np.minimum(records.end[record], year + 1) - np.maximum(records.time[record], year)
    overlap = np.where(counts[record] == 1, 1.0, overlap)
    return Shares(record, year, overlap / np.bincount(record, overlap)[record])


def on_axis(records: Records, first_year: int, final_year: int) -> np.ndarray:
    """Biomass is known up to the start of the year after the last catch, and no further."""
    return (records.time >= first_year) & (records.time <= final_year)


def annual_cells(records: Records, names: Sequence[str]) -> Cells:
    """Catches are shared out among their years. The values of an index in a year give their geometric mean."""
    catches = records.take(records.kind == CATCH)
    shares = year_shares(catches)
    years = np.arange(shares.year.min(), shares.year.max() + 2)
    catch = np.append(np.bincount(shares.year - years[0], shares.share * catches.value[shares.record]), np.nan)
    values = np.full((len(names), years.size), np.nan)
    se, timing = np.zeros_like(values), np.zeros_like(values)
    inside = on_axis(records, years[0], years[-1])
    for row, name in enumerate(names):
        own = records.take(inside & (records.series == name))
        at, first, group, counts = np.unique(own.year - years[0], True, True, True)
        # Relative to the first, so that a lone value stays exactly as it is.
        logs = np.bincount(group, np.log(own.value / own.value[first][group]))
        values[row, at] = own.value[first] * np.exp(logs / counts)
        se[row, at] = np.bincount(group, own.se) / counts
        timing[row, at] = np.round(np.bincount(group, own.time - own.year) / counts, DECIMALS)
    return Cells(years, np.array(names, dtype=str), catch, values, se, timing)


def annual_refusal(records: Records, cells: Cells) -> str:
    """Empty if the cells are whole years' catches and single index values."""
    reason = _catch_fault(records.take(records.kind == CATCH), cells) or _index_fault(records, cells)
    return reason and f"The data do not fit into annual steps: {reason}"


def _catch_fault(catches: Records, cells: Cells) -> str:
    shares, years = year_shares(catches), cells.year[~np.isnan(cells.catch)]
    for at in np.flatnonzero(np.bincount(shares.record) > 1):
        span = interval(catches.time[at], catches.end[at])
        return f"the catch of {span} runs across years. Give the catch of each year."
    covered = np.array([catches.duration[shares.record[shares.year == year]].sum() for year in years])
    if (covered == 0).any():
        return f"there is no catch for {spans(years[covered == 0])}. Give 0 if there was none, or an estimate."
    if (short := covered < 1 - ROUNDING).any():
        return (
            f"the catches of {spans(years[short])} cover only part of the year. Complete them, or leave out such a "
            "year if it is the first or the last."
        )
    return ""


def _index_fault(records: Records, cells: Cells) -> str:
    inside = on_axis(records, cells.year[0], cells.year[-1])
    for name in cells.series.tolist():
        years, counts = np.unique(records.year[inside & (records.series == name)], return_counts=True)
        if (counts > 1).any():
            return (
                f"{shown(name)} has several values in {spans(years[counts > 1])}. Average them, or make each season "
                "an index of its own."
            )
    for name in records.series[records.kind == EFFORT].tolist() if not cells.series.size else ():
        return f"it has the effort {shown(name)} and no index. List it in indices, and in the model's effort."
    return ""
