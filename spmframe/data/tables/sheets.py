"""Which sheet of a workbook, or object of an R file, holds the catch, the indices and the standard errors."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from spmframe.data.formats.sources import Document, Source, open_source
from spmframe.data.names import meanings, vocabulary, words
from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown
from spmframe.data.options import DataOptions
from spmframe.data.tables.layout import find_table
from spmframe.data.tables.picking import pick_rows
from spmframe.data.tables.table import Table
from spmframe.errors import InputError, suggest

_OPTION = {"catch": "sheet", "index": "index_sheet", "se": "se_sheet"}
_NAMES_ROLE: dict[str, Callable[[str], bool]] = {
    "catch": meanings.is_catch,
    "index": lambda name: meanings.is_index(name) and not meanings.is_se(name),
    "se": lambda name: meanings.is_se(name) and not words.has(name, vocabulary.CATCH | {"auxiliary"}),
}


def open_tables(
    catch: Source | Table, index: Source | Table | None, se: Source | Table | None, options: DataOptions
) -> tuple[Table, Table | None, Table | None]:
    """The tables of catch, index and se. One that has no source of its own may be a sheet beside the one before."""
    tables: dict[str, Table] = {}
    document, sheet = Document("", {}), ""
    for role, source in {"catch": catch, "index": index, "se": se}.items():
        if isinstance(source, Table):
            # One stock's part of a table of many.
            tables[role] = replace(source.with_own_notices(), options=options)
            continue
        wanted = getattr(options, _OPTION[role])
        own_source = source is not None or role == "catch"
        if own_source:
            document = open_source(source, role, options.encoding)
        if own_source or wanted is not None:
            sheet = _choose(document, role, wanted, options)
        elif companion := _companion(document, sheet, role, options):
            sheet = companion
        else:
            continue
        tables[role] = pick_rows(find_table(document.sheets[sheet], options))
    return tables["catch"], tables.get("index"), tables.get("se")


def _choose(document: Document, role: str, wanted: str | None, options: DataOptions) -> str:
    names = list(document.sheets) if wanted is None else _under(document, wanted, _OPTION[role])
    if len(names) == 1:
        return names[0]
    tables = _tables(document, names, options)
    named = [name for name in names if _NAMES_ROLE[role](_leaf(name))]
    holding = [name for name, table in tables.items() if any(_NAMES_ROLE[role](each.name) for each in table.columns)]
    # A sheet that has the role's name but no table is tried last, for the sake of its message.
    fitting = [name for name in named if name in tables] or holding or list(tables) or named
    if not fitting:
        raise InputError(f"{document.label}: no sheet has a table with a column of years. The sheets: {quoted(names)}.")
    if len(fitting) > 1:
        raise _several(document, role, fitting)
    _say_choice(document, fitting[0], role)
    return fitting[0]


def _under(document: Document, wanted: str, option: str) -> list[str]:
    """The sheet of this name, or the members of the R list of this name."""
    if list(document.sheets) == [""]:
        raise InputError(f"{document.label} has no sheets, so {setting(option, wanted)} cannot apply. Remove it.")
    if exact := words.match(wanted, document.sheets):
        return [exact]
    if members := [name for name in document.sheets if f"${wanted}$" in f"${name}$"]:
        return members
    raise InputError(f"{option}: {document.label} has no sheet {shown(wanted)}. {suggest(wanted, document.sheets)}")


def _companion(document: Document, sheet: str, role: str, options: DataOptions) -> str | None:
    """Sheets named for their roles, like JABBA's `catch`, `cpue` and `se`, belong together."""
    if options.indices == () or not any(names_role(_leaf(sheet)) for names_role in _NAMES_ROLE.values()):
        return None
    siblings = [name for name in document.sheets if name != sheet and _parent(name) == _parent(sheet)]
    named = [name for name in siblings if _NAMES_ROLE[role](_leaf(name)) and len(document.sheets[name].rows) > 1]
    if len(named) > 1:
        raise _several(document, role, named)
    if named:
        _say_choice(document, named[0], role)
    return named[0] if named else None


def _tables(document: Document, names: list[str], options: DataOptions) -> dict[str, Table]:
    tables = {}
    for name in names:
        with suppress(InputError):
            tables[name] = find_table(document.sheets[name], options)
    return tables


def _say_choice(document: Document, sheet: str, role: str) -> None:
    grid = document.sheets[sheet]
    if grid.label != document.label:
        grid.notices.add(f"{grid.label} was taken as the {role} table", advice=f"Set {_OPTION[role]} to read another.")


def _several(document: Document, role: str, names: list[str]) -> InputError:
    return InputError(
        f"{document.label} has several tables that could be the {role} table: {quoted(names)}. "
        f"Name one, as in {setting(_OPTION[role], PLACEHOLDER)}."
    )


def _leaf(name: str) -> str:
    return name.rpartition("$")[2]


def _parent(name: str) -> str:
    return name.rpartition("$")[0]
