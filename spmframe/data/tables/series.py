"""A series: the cells of a Table that hold one fleet's catches, one index, or its standard errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from spmframe.data.formats.cells import Time, any_number, any_time, is_blank, is_calendar_year
from spmframe.data.names import words
from spmframe.data.names.meanings import Meaning, meaning
from spmframe.data.notices import shown
from spmframe.data.tables.rows import repeated_year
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
    labels: tuple[Column, ...] = ()
    """In a long table, the columns that name it."""

    @cached_property
    def meaning(self) -> Meaning:
        return meaning(self.name) if self.labels or self.column.has_name else Meaning.UNKNOWN

    @cached_property
    def rough(self) -> dict[tuple[Time, str], float]:
        """The positive numbers by time and part of the year: for telling its role, never for its values."""
        cells = ((any_time(self.time.cells[at]), self.part(at), any_number(self.column.cells[at])) for at in self.rows)
        return {(time, part): number for time, part, number in cells if time and number and number > 0}

    def part(self, at: int) -> str:
        """The row's quarter or month, if the table has a column for that."""
        return self.table.part.texts[at] if self.table.part and self.time is self.table.year else ""

    @cached_property
    def readings(self) -> list[Reading]:
        """The values that are not missing. No two share a time and a part of the year."""
        readings: list[Reading] = []
        seen: dict[tuple[Time, str], int] = {}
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
            if (earlier := seen.setdefault((time, self.part(at)), at)) != at:
                raise repeated_year(self.table, self.time, self.labels, earlier, at)
            if value is not None:
                readings.append(Reading(time, value, at))
        return readings

    def forget_readings(self) -> None:
        vars(self).pop("readings", None)

    @property
    def is_empty(self) -> bool:
        return all(is_blank(self.column.cells[at]) for at in self.rows)

    def fault(self, at: int, message: str) -> InputError:
        return self.table.fault(self.column, at, message)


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
