"""A series: the cells of a Table that hold one fleet's catches, one index, or its standard errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from spmframe.data import words
from spmframe.data.formats.cells import Time, is_blank, is_calendar_year
from spmframe.data.notices import shown
from spmframe.data.tables.table import Column, Table
from spmframe.data.tables.values import read_number, read_time
from spmframe.errors import InputError, suggest


class Reading(NamedTuple):
    time: Time
    value: float
    at: int
    """The position of its row in the Table."""


@dataclass(eq=False)
class Series:
    """Cells are read on first use, so a fault in a column that is not needed stops nothing."""

    name: str
    table: Table
    column: Column
    time: Column
    rows: Sequence[int]
    is_long: bool = False

    @cached_property
    def readings(self) -> list[Reading]:
        """The values that are not missing. No two share a time."""
        readings: list[Reading] = []
        seen: dict[Time, int] = {}
        for at in self.rows:
            value = read_number(self.table, self.column, at)
            # A repeated year is a fault even beside a blank: one of the two rows is likely a year out.
            if value is None and not is_calendar_year(self.time.cells[at]):
                continue
            time = read_time(self.table, self.time, at)
            if not value and time in (None, (0, 0)) and self.time is not self.table.year:
                continue  # SPiCT tables pad their shorter columns with zeros.
            if time is None:
                cell = shown(self.column.cells[at])
                raise self.fault(at, f"{cell} has no year in {shown(self.time.name)}. Add it, or remove the row.")
            if seen.setdefault(time, at) != at:
                raise self._repeated(time.year, seen[time], at)
            if value is not None:
                readings.append(Reading(time, value, at))
        return readings

    @property
    def is_empty(self) -> bool:
        return all(is_blank(self.column.cells[at]) for at in self.rows)

    def fault(self, at: int, message: str) -> InputError:
        return self.table.fault(self.column, at, message)

    def _repeated(self, year: int, earlier: int, at: int) -> InputError:
        owner = f" for {shown(self.name)}" if self.is_long else ""
        return self.table.fault(
            self.time,
            at,
            f"the year {year} is repeated{owner}; it is also in {self.table.row(earlier)}. Keep one "
            'row for each year or, if rows are for different fleets or indices, set series_column = ["NAME", ...] '
            "to the columns that tell them apart.",
        )


def select(names: Sequence[str], series: list[Series], option: str) -> list[Series]:
    """The series that an option names."""
    by_name = {each.name: each for each in series}
    chosen: list[Series] = []
    for name in names:
        found = words.match(name, by_name)
        if found is None:
            place = series[0].table.label if series else "the table"
            raise InputError(f"{option}: {place} has no series {shown(name)}. {suggest(name, by_name)}")
        if by_name[found] in chosen:
            raise InputError(f"{option}: {shown(found)} is listed twice. List it once.")
        chosen.append(by_name[found])
    return chosen
