"""Whose rows they are: picking one stock's from a table of many, and telling apart the rows of one year."""

from collections.abc import Sequence
from dataclasses import replace

from spmframe.data.formats.cells import any_time, is_calendar_year, is_number
from spmframe.data.names import vocabulary, words
from spmframe.data.names.meanings import Meaning, meaning
from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown
from spmframe.data.tables.table import Column, Table
from spmframe.errors import InputError, suggest

_MOST_LABEL_COLUMNS = 3


def pick_rows(table: Table) -> Table:
    """The rows that the option `rows` keeps. It applies to each table that has the column."""
    kept = list(range(len(table.row_numbers)))
    for name, wanted in table.options.rows.items():
        if column := table.find(name):
            labels = {_label_meant(table, column, each) for each in wanted}
            _check_labelled(table, column)
            kept = [at for at in kept if column.texts[at].casefold() in labels]
    if len(kept) == len(table.row_numbers):
        return table
    if not kept:
        raise InputError(f"rows: no row of {table.label} has all these labels together. Check them.")
    columns = [Column(each.name, [each.cells[at] for at in kept], each.has_name) for each in table.columns]
    year = columns[table.columns.index(table.year)]
    return replace(table, columns=columns, year=year, row_numbers=[table.row_numbers[at] for at in kept])


def _label_meant(table: Table, column: Column, wanted: str) -> str:
    known = {label.casefold(): label for label in column.labels}
    # Without its punctuation, the code 2.74 would be 27.4.
    found = wanted.casefold() if is_number(wanted) else words.match(wanted.casefold(), known)
    if found is None or found not in known:
        raise InputError(
            f"rows: {table.label} has no {shown(wanted)} in {shown(column.name)}. {suggest(wanted, column.labels)}"
        )
    return found


def _check_labelled(table: Table, column: Column) -> None:
    """Under a merged cell, all rows but the first are blank, and would be lost."""
    for at, text in enumerate(column.texts):
        if not text:
            raise table.fault(column, at, "the row has no label to be picked by. Fill in the label on every row.")


def stock_columns(table: Table) -> list[Column]:
    """The columns that name more than one stock or species, unless the user has picked those."""
    picked = [table.find(name) for name in table.options.rows]
    named = [each for each in table.columns if words.has(each.name, vocabulary.STOCK) and each not in picked]
    codes = [each for each in named if each.holds_labels and (not each.rough_numbers or _only_names_stocks(each))]
    return [each for each in codes if len({label.casefold() for label in each.labels}) > 1]


def _only_names_stocks(column: Column) -> bool:
    """'Stock id' may hold numbers and be a label, where 'stock size' is not."""
    return not words.without(column.name, vocabulary.STOCK | {"id", "code", "key", "no"})


def several_stocks(table: Table, column: Column) -> InputError:
    return InputError(
        f"{table.label} holds several stocks: its column {shown(column.name)} has {quoted(column.labels)}. "
        f"Pick one, as in {setting('rows', {column.name: column.labels[0]})}. If they are one stock, give rows a list."
    )


def check_repeats(table: Table) -> None:
    """A wide table in which labels tell the rows of a year apart is a long one, and its columns cannot be judged."""
    seen: dict[tuple, int] = {}
    for at, moment in enumerate(_moments(table, table.year)):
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
        remedies = [f"If they are different stocks, pick one, as in {pick}.", remedies[0]]
    found = f"The rows differ in {shown(telling[0].name)}: {quoted(telling[0].labels)}."
    return table.fault(time, at, " ".join([fault, found, *remedies]))


def _each_has_catch_and_index(table: Table) -> bool:
    return {Meaning.CATCH, Meaning.INDEX} <= {meaning(each.name) for each in table.columns if not each.is_text}


def _moments(table: Table, time: Column) -> list[tuple]:
    parts = table.part.texts if table.part and time is table.year else [""] * len(time.cells)
    return list(zip(map(any_time, time.cells), parts, strict=True))


def _telling_columns(table: Table, time: Column, labels: Sequence[Column]) -> list[Column]:
    """The fewest further columns of labels with which no two rows are alike, or none if there are no such."""
    moments = _moments(table, time)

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
