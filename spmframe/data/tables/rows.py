"""Telling apart the rows of one year."""

from collections.abc import Sequence

from spmframe.data.formats.cells import any_time, is_calendar_year
from spmframe.data.names import vocabulary, words
from spmframe.data.names.meanings import Meaning, meaning
from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown
from spmframe.data.tables.table import Column, Table
from spmframe.errors import InputError

_MOST_LABEL_COLUMNS = 3


def check_repeats(table: Table) -> None:
    """A wide table in which labels tell the rows of a year apart is a long one, and its columns cannot be judged."""
    seen: dict[tuple, int] = {}
    for at, moment in enumerate(row_moments(table, table.year)):
        if is_calendar_year(table.year.cells[at]) and seen.setdefault(moment, at) != at:
            if _telling_columns(table, table.year, ()):
                raise repeated_year(table, table.year, (), seen[moment], at)
            return


def repeated_year(table: Table, time: Column, labels: Sequence[Column], earlier: int, at: int) -> InputError:
    owner = f" for {shown(' '.join(each.texts[at] for each in labels))}" if labels else ""
    fault = f"the year {time.rough_years[at]} is repeated{owner}; it is also in {table.row(earlier)}."
    telling = _telling_columns(table, time, labels)
    if not telling:
        remedy = setting("series_column", [PLACEHOLDER])
        advice = f"Keep one row for each year or, if some column tells fleets or indices apart, set {remedy}."
        return table.fault(time, at, f"{fault} {advice}")
    group = setting("series_column", [each.name for each in (*labels, *telling)])
    pick = setting("rows", {telling[0].name: telling[0].labels[0]})
    remedies = [f"If they are fleets, areas or indices of one stock, set {group}.", f"To use one alone, set {pick}."]
    if _each_has_catch_and_index(table) and not words.has(telling[0].name, vocabulary.FLEETS | {"area"}):
        every = setting("stock_column", telling[0].name)
        remedies = [f"If they are different stocks, pick one, as in {pick}, or assess all with {every}.", remedies[0]]
    found = f"The rows differ in {shown(telling[0].name)}: {quoted(telling[0].labels)}."
    return table.fault(time, at, " ".join([fault, found, *remedies]))


def _each_has_catch_and_index(table: Table) -> bool:
    return {Meaning.CATCH, Meaning.INDEX} <= {meaning(each.name) for each in table.columns if not each.is_text}


def row_moments(table: Table, time: Column) -> list[tuple]:
    parts = table.part.texts if table.part and time is table.year else [""] * len(time.cells)
    return list(zip(map(any_time, time.cells), parts, strict=True))


def _telling_columns(table: Table, time: Column, labels: Sequence[Column]) -> list[Column]:
    """The fewest further columns of labels with which no two rows are alike, or none if there are no such."""
    moments = row_moments(table, time)

    def distinct(columns: Sequence[Column]) -> int:
        return len(set(zip(moments, *(each.texts for each in (*labels, *columns)), strict=True)))

    possible = [each for each in table.columns if each not in (time, table.part, *labels) and _may_tell(each)]
    chosen: list[Column] = []
    while possible and len(chosen) < _MOST_LABEL_COLUMNS and distinct(chosen) < len(moments):
        chosen.append(max(possible, key=lambda each: (distinct([*chosen, each]), -len(each.labels), each.is_text)))
    return chosen if distinct(chosen) == len(moments) else []


def _may_tell(column: Column) -> bool:
    recurs = column.holds_labels and 1 < len(column.labels) < len(column.filled) == len(column.cells)
    measured = column.rough_numbers and meaning(column.name) in (Meaning.CATCH, Meaning.INDEX, Meaning.SE)
    return recurs and not measured and not words.has(column.name, vocabulary.REMARKS)
