"""A table with named columns, which knows where in its source each cell is."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from spmframe.data import words
from spmframe.data.formats.cells import Cell, any_number, any_time, as_number, is_blank, is_calendar_year
from spmframe.data.formats.grid import Grid
from spmframe.data.notices import shown
from spmframe.data.options import DataOptions
from spmframe.errors import InputError, suggest


@dataclass(eq=False)
class Column:
    """The properties are for telling a column's role. Its values come from `values.read_number`."""

    name: str
    cells: list[Cell]
    has_name: bool = True

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if not is_blank(cell)]

    @cached_property
    def rough_numbers(self) -> list[float]:
        return [number for number in map(any_number, self.filled) if number is not None]

    @cached_property
    def is_text(self) -> bool:
        """Whether it holds words. Numbers with a fault, such as '12 t', do not count: they must be reported."""
        numeric = any(str(cell).lstrip("<>~=$ ")[:1].isdigit() for cell in self.filled)
        numeric = numeric or any(str(cell).startswith("=") for cell in self.filled)
        return bool(self.filled) and not numeric and not self.rough_numbers

    @cached_property
    def holds_years(self) -> bool:
        return 2 * sum(map(is_calendar_year, self.filled)) > len(self.filled)

    @cached_property
    def rough_years(self) -> list[int | None]:
        return [time.year if time else None for time in map(any_time, self.cells)]

    @cached_property
    def decimal_marks(self) -> dict[str, int]:
        """Each decimal mark that some cell can only be read with, and the first such cell."""
        marks: dict[str, int] = {}
        for at, cell in enumerate(self.cells):
            if isinstance(cell, str) and ("." in cell or "," in cell):
                fitting = [mark for mark in ".," if as_number(cell, mark) is not None]
                if len(fitting) == 1:
                    marks.setdefault(fitting[0], at)
        return marks


@dataclass(eq=False)
class Table:
    grid: Grid
    columns: list[Column]
    year: Column
    row_numbers: list[int]
    options: DataOptions
    transposed: bool = False

    @property
    def label(self) -> str:
        return self.grid.label

    @cached_property
    def decimal_marks(self) -> set[str]:
        return {mark for column in self.columns for mark in column.decimal_marks}

    def row(self, at: int) -> str:
        return f"{'column' if self.transposed else 'row'} {self.row_numbers[at]}"

    def fault(self, column: Column, at: int, message: str) -> InputError:
        across = "row" if self.transposed else "column"
        return InputError(f"{self.label}, {self.row(at)}, {across} {shown(column.name)}: {message}")

    def note(self, lead: str, item: str = "", advice: str = "") -> None:
        self.grid.notices.add(f"{self.label}: {lead}", item, advice)

    def find(self, name: str) -> Column | None:
        return next(iter(find_columns(self.columns, [name])), None)

    def require(self, name: str, option: str) -> Column:
        if column := self.find(name):
            return column
        names = [column.name for column in self.columns]
        raise InputError(f"{option}: {self.label} has no column {shown(name)}. {suggest(name, names)}")


def find_columns(columns: list[Column], names: Iterable[str]) -> list[Column]:
    """The columns that these names mean, in the order of the names."""
    by_name = {column.name: column for column in columns}
    return [by_name[found] for name in names if (found := words.match(name, by_name)) is not None]
