"""A stock's indices and efforts as a continuous model sees them: each value at its own time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spmframe.data.records.arrays import default_durations
from spmframe.data.stock import Stock
from spmframe.errors import InputError, suggest
from spmframe.model.specification.indices import Row, q_blocks, shared_parameters
from spmframe.model.specification.options import Model
from spmframe.model.specification.variations import Varying

Records = dict[str, np.ndarray]
"""The columns of `Stock.records`."""


@dataclass(frozen=True)
class Cells:
    """One entry for each value of an index or an effort. `row` is its place among the Rows; `factor` is on its sd."""

    series: np.ndarray
    is_effort: np.ndarray
    time: np.ndarray
    duration: np.ndarray
    log_value: np.ndarray
    factor: np.ndarray
    se: np.ndarray
    row: np.ndarray
    seen: np.ndarray

    @property
    def year(self) -> np.ndarray:
        return np.floor(self.time).astype(int)


def observed_records(model: Model, stock: Stock) -> Records:
    """With the options `effort` and `timing` applied. A yearly index that is named as effort covers its year."""
    table: pd.DataFrame = stock.records
    found = {str(name): column.to_numpy(copy=True) for name, column in table.items()}
    known = {*stock.index_names, *series_in(found)}
    for name in (name for name in model.effort if name not in known):
        raise InputError(f"effort names the series '{name}', which the stock lacks. {suggest(name, known)}")
    for name in series_in(found):
        own = (found["series"] == name) & (found["kind"] == "index")
        timing = model.timing.get(name) if isinstance(model.timing, dict) else model.timing
        if isinstance(model.timing, dict) and timing is not None and (name in model.effort or not own.any()):
            raise InputError(f"timing names '{name}', which is effort, and so a total over an interval. Remove it.")
        if own.any() and name in model.effort:
            found["kind"][own], timeless = "effort", own & (found["duration"] == 0)
            times = found["time"][timeless]
            is_yearly = np.unique(np.floor(times)).size == times.size
            intervals = (np.floor(times), 1.0) if is_yearly else (times, default_durations(times))
            found["time"][timeless], found["duration"][timeless] = intervals
        elif timing is not None:
            found["time"][own] = np.floor(found["time"][own]) + timing
    return found


def series_in(records: Records) -> list[str]:
    return [str(name) for name in dict.fromkeys(records["series"][records["kind"] != "catch"])]


def rows_and_cells(
    model: Model, stock: Stock, records: Records, varying: list[Varying], hide_after: int | None
) -> tuple[list[Row], Cells]:
    """A Row's arrays by year only say where it has values, and roughly how large they are."""
    names, own = series_in(records), {key: each[records["kind"] != "catch"] for key, each in records.items()}
    (q_groups, variance_groups), year = shared_parameters(model, names), np.floor(own["time"]).astype(int)
    for group in (group for group in variance_groups.values() if len({x in model.effort for x in group.members}) > 1):
        raise InputError(f"{list(group.members)} share a variance, and mix effort with abundance. Keep them apart.")
    seen = year <= (np.inf if hide_after is None else hide_after)
    se = np.where(own["se"] > 0, own["se"], model.missing_se or 0.0)
    column = np.clip(year - stock.first_year, 0, stock.years.size - 1)
    by_year = np.log(own["value"] / np.where(own["duration"] > 0, own["duration"], 1.0))
    rows, numbers = list[Row](), np.zeros(year.size, dtype=int)
    for name in names:
        lacks_se = not (own["se"][own["series"] == name] > 0).all()
        for group, block in q_blocks(varying, q_groups[name], stock.years):
            here, (log_index, row_se) = (own["series"] == name) & block[column], np.full((2, block.size), np.nan)
            log_index[column[here & seen]], row_se[column[here]] = by_year[here & seen], se[here]
            numbers[here], cells = len(rows), (log_index, np.nan_to_num(row_se), np.zeros(block.size))
            rows.append(Row(name, group, variance_groups[name], *cells, ~np.isnan(row_se), lacks_se))
    times = own["series"].astype(str), own["kind"] == "effort", own["time"], own["duration"]
    return rows, Cells(*times, np.log(own["value"]), own["factor"], se, numbers, seen)
