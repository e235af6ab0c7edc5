"""Whose rows they are: the columns that name stocks, and picking one stock's rows from a table of many."""

from collections.abc import Sequence
from dataclasses import replace

from spmframe.data.formats.cells import is_number
from spmframe.data.names import vocabulary, words
from spmframe.data.notices import quoted, setting, shown
from spmframe.data.tables.long import label_columns
from spmframe.data.tables.rows import row_moments
from spmframe.data.tables.table import Column, Table, find_columns
from spmframe.errors import InputError, suggest


def pick_rows(table: Table) -> Table:
    """The rows that the option `rows` keeps. It applies to each table that has the column."""
    kept = list(range(len(table.row_numbers)))
    for name, wanted in table.options.rows.items():
        if column := table.find(name):
            labels = {label for each in wanted for label in _spellings_meant(table, column, each)}
            check_labelled(table, column)
            kept = [at for at in kept if column.texts[at] in labels]
    if not kept:
        raise InputError(f"rows: no row of {table.label} has all these labels together. Check them.")
    return table if len(kept) == len(table.row_numbers) else with_rows(table, kept)


def with_rows(table: Table, kept: Sequence[int], without: Sequence[Column] = ()) -> Table:
    columns = {
        each: Column(each.name, [each.cells[at] for at in kept], each.has_name)
        for each in table.columns
        if each is table.year or each not in without
    }
    numbers = [table.row_numbers[at] for at in kept]
    return replace(table, columns=list(columns.values()), year=columns[table.year], row_numbers=numbers)


def _spellings_meant(table: Table, column: Column, wanted: str) -> set[str]:
    is_exact = bool(wanted) and wanted in column.texts
    folded = wanted.casefold() if is_exact else _label_meant(table, column, wanted)
    spellings = {text for text in column.texts if text.casefold() == folded}
    return {wanted} if is_exact and len(spellings) > 1 and (folded,) in told_apart(table, [column]) else spellings


def told_apart(table: Table, columns: Sequence[Column]) -> set[tuple[str, ...]]:
    """In lower case, the labels whose spellings have rows of one series and time, and so are not slips of typing."""
    series = [each.texts for each in label_columns(table) if each not in columns]
    first: dict[tuple, tuple[str, ...]] = {}
    apart = set()
    for at, moment in enumerate(row_moments(table, table.year)):
        labels = tuple(each.texts[at] for each in columns)
        folded = tuple(map(str.casefold, labels))
        if moment[0] and first.setdefault((folded, moment, *(each[at] for each in series)), labels) != labels:
            apart.add(folded)
    return apart


def _label_meant(table: Table, column: Column, wanted: str) -> str:
    known = {label.casefold(): label for label in column.labels}
    # Without its punctuation, the code 2.74 would be 27.4.
    found = wanted.casefold() if is_number(wanted) else words.match(wanted.casefold(), known)
    if found is None or found not in known:
        raise InputError(
            f"rows: {table.label} has no {shown(wanted)} in {shown(column.name)}. {suggest(wanted, column.labels)}"
        )
    return found


def check_labelled(table: Table, column: Column) -> None:
    """Under a merged cell, all rows but the first are blank, and would be lost."""
    for at, text in enumerate(column.texts):
        if not text:
            raise table.fault(column, at, "the row has no label to be picked by. Fill in the label on every row.")


def naming_columns(table: Table) -> list[Column]:
    """The columns that name a row's stock or species, unless the user has picked from those."""
    if declared := find_columns(table.columns, table.options.stock_column):
        return declared
    picked = [table.find(name) for name in table.options.rows]
    named = [each for each in table.columns if words.has(each.name, vocabulary.STOCK) and each not in picked]
    return [each for each in named if each.holds_labels and (not each.rough_numbers or only_names_stocks(each))]


def stock_columns(table: Table) -> list[Column]:
    """Those of them that name more than one."""
    return [each for each in naming_columns(table) if len({label.casefold() for label in each.labels}) > 1]


def only_names_stocks(column: Column) -> bool:
    """'Stock id' may hold numbers and be a label, where 'stock size' is not."""
    return not words.without(column.name, vocabulary.STOCK | {"id", "code", "key", "no", "name", "label"})


def several_stocks(table: Table, column: Column) -> InputError:
    return InputError(
        f"{table.label} holds several stocks: its column {shown(column.name)} has {quoted(column.labels)}. "
        f"Pick one, as in {setting('rows', {column.name: column.labels[0]})}. If they are one stock, give rows a list. "
        "`spmframe assess` and `assess_many` take them all."
    )
