"""Named tables that build on each other (`like`), and that `factors` expand into a grid."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

from spmframe import Stock
from spmframe.errors import InputError, suggest
from spmframe.schema import Spec, located

MOST_CELLS = 1000
Table = dict[str, Any]


class Place(NamedTuple):
    """Where a cell is in its grid: the name of its table, and its level of each factor, by the factor's path."""

    table: str
    levels: dict[str, Any]


class Cell(dict[str, Any]):
    """A table that has been expanded."""

    def __init__(self, table: Table, place: Place) -> None:
        super().__init__(table)
        self.place = place


class Level(NamedTuple):
    path: tuple[str, ...]
    value: Any
    changes: Table


class Buildable(Spec):
    """A Spec that may be `like` another, or have `factors`. It is then incomplete, and is checked by its Study."""

    like: str | None = None
    """The name of another table to start from."""
    factors: dict[str, Any] | None = None
    """By key, a list of levels. There is one copy of the table for each combination of them."""
    _place: Place | None = None

    def __init__(self, /, **options: Any) -> None:
        building = {key: options[key] for key in ("like", "factors") if options.get(key) is not None}
        known = {key: value for key, value in options.items() if key in type(self).model_fields}
        super().__init__(**(building | dict.fromkeys(options.keys() - known) if building else options))
        if building:
            vars(self).update(known)
            self.model_fields_set.update(known)

    @property
    def is_whole(self) -> bool:
        return self.like is None and self.factors is None

    def as_table(self) -> Table:
        """The keys that were given."""
        return {key: getattr(self, key) for key in self.model_fields_set}

    def check_whole(self) -> None:
        if not self.is_whole:
            raise InputError(f"This {type(self).__name__} has like or factors, which a Study expands. Put it in one.")


def expand(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Every cell of every table, by name. An object that needs no expanding is passed on as it is."""
    cells: dict[str, Any] = {}
    for name, table in tables.items():
        is_whole = table.is_whole if isinstance(table, Buildable) else isinstance(table, Cell)
        expands = isinstance(table, Mapping | Buildable) and not is_whole
        with located(name):
            found = list(_cells(name, _inherited(name, tables, ()))) if expands else [(name, table)]
        for label, cell in found:
            if label in cells:
                raise InputError(f"The name '{label}' comes up twice. Give each table and each level its own.")
            cells[label] = cell
    return cells


def as_level(value: Any) -> str | float:
    """A factor's level as a table's cell: a number stays one, and all else is text, as in the cell's name."""
    number = value.item() if getattr(value, "shape", None) == () else value
    return number if isinstance(number, int | float) and math.isfinite(number) else str(value)


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Table:
    """`base` with `changes`, table by table. A prior or a Stock is replaced whole; "default" takes a key away."""
    merged = dict(base)
    for key, given in changes.items():
        value = _as_table(key, given) if isinstance(given, Spec) else given
        if isinstance(value, str) and value == "default":
            merged.pop(key, None)
        elif isinstance(value, Mapping) and not isinstance(value, Stock) and "family" not in value:
            merged[key] = merge(_as_table(key, merged.get(key)), value)
        else:
            merged[key] = value
    return merged


def _as_table(key: str, old: Any) -> Mapping[str, Any]:
    """What a table of changes applies to."""
    if isinstance(old, Buildable):
        return old.as_table()
    if isinstance(old, Spec):
        return old.model_dump(exclude_unset=True)
    if key == "fishing" and isinstance(old, str):
        return {"history": old}
    return old if isinstance(old, Mapping) else {}


def _inherited(name: str, tables: Mapping[str, Any], children: tuple[str, ...]) -> Table:
    given = tables[name]
    if not isinstance(given, Mapping | Buildable):
        raise InputError(f"like: '{name}' is not a table, so nothing can build on it.")
    table = dict(given) if isinstance(given, Mapping) else given.as_table()
    parent = table.pop("like", None)
    if parent is None:
        return table
    if not isinstance(parent, str) or parent not in tables:
        raise InputError(f"like is {parent!r}, which names no table. {suggest(str(parent), set(tables) - {name})}")
    if parent in (name, *children):
        raise InputError(f"like goes round in a circle through '{parent}'. Let one table stand on its own.")
    return merge(_inherited(parent, tables, (name, *children)), table)


def _cells(name: str, table: Table) -> Iterator[tuple[str, Cell]]:
    factors = list(_factors(table.pop("factors", None) or {}, ()))
    for count, levels in enumerate(itertools.product(*factors)):
        if count == MOST_CELLS:
            raise InputError(f"the factors make more than {MOST_CELLS} cells. Use fewer levels.")
        place = Place(name, {".".join(each.path): as_level(each.value) for each in levels})
        label = "/".join([name, *(f"{each.path[-1]}={each.value}" for each in levels)])
        yield label, Cell(reduce(merge, (each.changes for each in levels), table), place)


def _factors(table: Any, path: tuple[str, ...]) -> Iterator[list[Level]]:
    """Each factor's levels."""
    if isinstance(table, Mapping):
        for key, value in table.items():
            yield from _factors(value, (*path, *str(key).split(".")))
    elif path and isinstance(table, list | tuple) and table:
        yield [_level(path, value) for value in table]
    else:
        raise InputError(
            f"{'.'.join(['factors', *path])} is {table!r}, but a factor is a list of levels, "
            "as in factors.faults.noise = [0.1, 0.3]."
        )


def _level(path: tuple[str, ...], value: Any) -> Level:
    if not isinstance(value, Mapping):
        return Level(path, value, reduce(lambda inner, key: {key: inner}, reversed(path), value))
    if len(path) > 1 or not isinstance(value.get("level"), str):
        raise InputError(
            f"factors.{'.'.join(path)} has a table as a level. Give the factor a name of one word, and each level a "
            'name and its changes, as in factors.catch = [{ level = "halved", faults.unreported = 0.5 }, ...].'
        )
    return Level(path, value["level"], {key: each for key, each in value.items() if key != "level"})
