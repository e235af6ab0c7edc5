"""A table of many stocks, as the tables of each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from spmframe.data.formats.sources import Source
from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown
from spmframe.data.options import DataOptions
from spmframe.data.tables.picking import check_labelled, naming_columns, only_names_stocks, told_apart, with_rows
from spmframe.data.tables.sheets import open_tables
from spmframe.data.tables.table import Column, Table
from spmframe.errors import InputError

ROLES = ("catch", "index", "se")
# These options have done their work once the tables are open and divided.
_SPENT = ("stock_column", "sheet", "index_sheet", "se_sheet", "encoding")
_NAME_IT = f"Name the column that tells the stocks apart, as in {setting('stock_column', PLACEHOLDER)}."


@dataclass(frozen=True)
class _Divided:
    """A table, its columns that name the stock, and by stock its rows."""

    table: Table
    columns: list[Column]
    rows: dict[str, list[int]]


class StockTables:
    """The tables are read once. A fault in one stock's rows shows only when that stock is read."""

    def __init__(self, catch: Source, index: Source | None = None, se: Source | None = None, **options: Any) -> None:
        chosen = DataOptions(**options)
        opened = zip(ROLES, open_tables(catch, index, se, chosen), strict=True)
        tables = {role: table for role, table in opened if table}
        if chosen.name is not None:
            raise InputError(f"name is {shown(chosen.name)}, but each stock takes its name from the table. Remove it.")
        names = chosen.stock_column or (_stock_column(tables["catch"]).name,)
        columns = {role: [_column(table, name) for name in names] for role, table in tables.items()}
        self._spellings: dict[str, list[str]] = {}
        self._tables = dict(zip(tables, self._divided(list(tables.values()), list(columns.values())), strict=True))
        for name in (name for name in chosen.rows if not any(table.find(name) for table in tables.values())):
            tables["catch"].require(name, "rows")
        stock_columns = [column for each in columns.values() for column in each]
        rows = {
            name: labels
            for name, labels in chosen.rows.items()
            if not any(table.find(name) in stock_columns for table in tables.values())
        }
        self._options = {key: each for key, each in options.items() if key not in _SPENT} | {"rows": rows}

    def _divided(self, tables: list[Table], columns: list[list[Column]]) -> Iterator[_Divided]:
        """Names that differ only in case are one stock, unless some table has the same observation under both."""
        apart = set().union(*map(told_apart, tables, columns))
        first: dict[tuple[str, ...], str] = {}
        for table, naming in zip(tables, columns, strict=True):
            rows: dict[str, list[int]] = {}
            for labels, at in zip(_labels(naming), range(len(table.row_numbers)), strict=True):
                folded, written = tuple(map(str.casefold, labels)), " / ".join(labels)
                name = first.setdefault(labels if folded in apart else folded, written)
                rows.setdefault(name, []).append(at)
                if written not in self._spellings.setdefault(name, []):
                    self._spellings[name].append(written)
            yield _Divided(table, naming, rows)

    @property
    def names(self) -> list[str]:
        """In the order of the rows."""
        return list(self._spellings)

    @property
    def notices(self) -> list[str]:
        """What concerns the tables as a whole, such as rows that were skipped."""
        alike = Counter(name.casefold() for name in self.names)
        apart = [name for name in self.names if alike[name.casefold()] > 1]
        lines = [line for each in self._tables.values() for line in each.table.grid.notices.sentences()]
        lines += [f"These names differ only in case, and were taken as different stocks: {quoted(apart)}."] * bool(
            apart
        )
        lines += [f"{quoted(each)} were taken as one stock." for each in self._spellings.values() if len(each) > 1]
        return list(dict.fromkeys(lines))

    def keys(self, name: str) -> dict[str, Any]:
        """The arguments of `read_stock` for one stock."""
        parts = {}
        for role, each in self._tables.items():
            if name in each.rows:
                parts[role] = with_rows(each.table, each.rows[name], without=each.columns).with_own_notices()
            elif role == "se":
                parts["catch"].grid.notices.add(f"{each.table.label} has no standard errors for this stock")
            else:
                raise InputError(f"{each.table.label} has no rows for this stock. Spell it one way in every table.")
        return self._options | parts | {"name": name}


def holds_many(catch: Source, index: Source | None = None, se: Source | None = None, **options: Any) -> bool:
    """Whether the catch table names several stocks, or the options say that it does."""
    chosen = DataOptions(**options)
    if chosen.stock_column:
        return True
    table = open_tables(catch, index, se, chosen)[0]
    return any(len(set(each.texts) - {""}) > 1 for each in _possible(table))


def _labels(columns: list[Column]) -> Iterator[tuple[str, ...]]:
    return zip(*(each.texts for each in columns), strict=True)


def _possible(table: Table) -> list[Column]:
    """A column such as 'stock status' has labels too, but they follow one another and share no year."""
    years = set(table.year.texts)
    return [
        each
        for each in naming_columns(table)
        if only_names_stocks(each) or len(set(zip(each.texts, table.year.texts, strict=True))) > len(years)
    ]


def _stock_column(table: Table) -> Column:
    """The finest of the columns named as the stock or species, provided that it settles the others."""
    if not (possible := _possible(table)):
        raise InputError(f"{table.label} has no column named as the stock or species. {_NAME_IT}")
    finest = max(possible, key=lambda each: len(set(each.texts)))
    for other in possible:
        pairs = {(name, label.casefold()) for name, label in _labels([finest, other]) if label}
        if len(pairs) > len({name for name, _ in pairs}):
            both = setting("stock_column", [finest.name, other.name])
            raise InputError(
                f"{table.label}: it is not clear whether {shown(finest.name)} or {shown(other.name)} names the "
                f"stocks. {_NAME_IT} For a stock to each pair of them, set {both}."
            )
    return finest


def _column(table: Table, name: str) -> Column:
    """A table without it would serve every stock with the same rows, which is seldom meant."""
    if (column := table.find(name)) is None:
        raise InputError(
            f"{table.label} has no column {shown(name)}, so its rows belong to no stock. Every table of many stocks "
            f"needs the column that names them. Its columns are {quoted(each.name for each in table.columns)}."
        )
    check_labelled(table, column)
    return column
