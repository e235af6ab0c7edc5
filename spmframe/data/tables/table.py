"""A table with named columns, which knows where in its source each cell is."""

from collections.abc import Iterable
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from functools import cached_property

from spmframe.data.formats.cells import Cell, any_number, any_time, as_number, as_text, is_blank, is_calendar_year
from spmframe.data.formats.grid import Grid
from spmframe.data.names import vocabulary, words
from spmframe.data.names.meanings import Meaning, meaning
from spmframe.data.notices import MAX_LISTED, shown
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
    def texts(self) -> list[str]:
        return [as_text(cell) for cell in self.cells]

    @cached_property
    def labels(self) -> list[str]:
        """The distinct cells that are not blank, in the order of the rows."""
        return list(dict.fromkeys(map(as_text, self.filled)))

    @cached_property
    def holds_labels(self) -> bool:
        """Whether it could say what each row is for: by words, or by codes such as 2J or 27.4 that recur."""
        recur = 2 * len(self.labels) <= len(self.filled) > 0
        return self.is_text or recur or (not self.rough_numbers and len(self.labels) < len(self.filled))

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

    @cached_property
    def part(self) -> Column | None:
        """The column of quarters or months, if it divides years that have several rows."""
        for column in self.columns:
            if column is not self.year and words.bare(column.name) in vocabulary.PART and not column.holds_years:
                years = set(self.year.texts)
                if len(set(zip(self.year.texts, column.texts, strict=True))) > len(years):
                    return column
        return None

    @cached_property
    def duration(self) -> Column | None:
        """SPiCT's dtc: the length in years of the period of each catch."""
        return next((each for each in self.columns if words.bare(each.name) in vocabulary.DURATION), None)

    @cached_property
    def effort_duration(self) -> Column | None:
        """SPiCT's dte: the same for each effort."""
        has_effort = any(
            meaning(each.name) is Meaning.EFFORT or words.key(each.name) == "timee" for each in self.columns
        )
        return self.find("dte") if has_effort else None

    @property
    def label(self) -> str:
        return self.grid.label

    @cached_property
    def decimal_marks(self) -> set[str]:
        return {mark for column in self.columns for mark in column.decimal_marks}

    def with_own_notices(self) -> "Table":
        """A copy on which a reading leaves no mark for another to find."""
        grid = copy(self.grid)
        grid.notices, grid.record_faults = deepcopy(grid.notices), list(grid.record_faults)
        return replace(self, grid=grid)

    def row(self, at: int) -> str:
        return f"{'column' if self.transposed else 'row'} {self.row_numbers[at]}"

    def fault(self, column: Column, at: int, message: str) -> InputError:
        across = "row" if self.transposed else "column"
        return InputError(f"{self.label}, {self.row(at)}, {across} {shown(column.name)}: {message}")

    def note(self, lead: str, item: str = "", advice: str = "", most: int = MAX_LISTED) -> None:
        self.grid.notices.add(f"{self.label}: {lead}", item, advice, most)

    def withdraw(self, lead: str, item: str) -> None:
        self.grid.notices.withdraw(f"{self.label}: {lead}", item)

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
