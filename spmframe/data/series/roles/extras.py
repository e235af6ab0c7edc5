"""What only a model in continuous time uses: effort beside the indices, lengths of intervals, and factors on sds."""

import re

from spmframe.data.names import words
from spmframe.data.names.meanings import Meaning, meaning
from spmframe.data.notices import quoted, shown, spans
from spmframe.data.records.arrays import CATCH, EFFORT
from spmframe.data.series.roles.assigning import Assignment
from spmframe.data.series.roles.ledger import Role, Roles
from spmframe.data.tables.long import label_columns, long_series
from spmframe.data.tables.series import Reading, Series
from spmframe.data.tables.table import Column, Table
from spmframe.data.tables.values import read_number

_FACTOR = "stdevfac"


class Extras:
    """Takes up columns that the annual arrays leave out. `efforts` are by name, those among `indices` too."""

    def __init__(self, assignment: Assignment, indices: list[str]) -> None:
        self._catch = assignment.catch
        listed = {name: assignment.indices[name] for name in indices}
        self.efforts = {name: each for name, each in listed.items() if _is_effort(each)}
        if assignment.index_roles.table.options.indices != ():
            self.efforts |= _further_efforts(assignment, is_needed=not listed)
        self._used = list(dict.fromkeys([*assignment.catch, *listed.values(), *self.efforts.values()]))
        self._factors: dict[Series, Column] = {}
        for roles in assignment.tables:
            self._take_factors(roles)

    def duration(self, series: Series, kind: str) -> Column | None:
        """Effort in the rows of the catch has its intervals, unless it has its own."""
        table = series.table
        general = _listing_column(table, "duration") or table.duration
        if kind == CATCH:
            return general
        beside_catch = any(each.time is series.time for each in self._catch) or table is not self._catch[0].table
        return table.effort_duration or (general if beside_catch else None)

    def shares(self, series: Series) -> bool:
        """Whether its column of times serves anything but the catch, or but this effort."""
        own = self._catch if series in self._catch else [series]
        beside = [each for each in series.table.columns if each.filled and meaning(each.name) is Meaning.INDEX]
        is_general = not re.fullmatch("time[ce]", words.key(series.time.name))
        return bool(beside and is_general) or any(each.time is series.time for each in self._used if each not in own)

    def factors(self, series: Series, readings: list[Reading]) -> list[float]:
        if (column := self._factors.get(series)) is None:
            return [1.0] * len(readings)
        table = series.table
        found = {each: read_number(table, column, each.at) for each in readings}
        for each, factor in found.items():
            if factor is not None and factor <= 0 < each.value:
                raise table.fault(column, each.at, f"the factor is {factor:g}. It multiplies an sd: make it above 0.")
        if years := [each.time.year for each, factor in found.items() if factor is None]:
            table.note("missing factors were taken as 1", f"{shown(series.name)} ({spans(years)})")
        return [factor if factor and factor > 0 else 1.0 for factor in found.values()]

    def _take_factors(self, roles: Roles) -> None:
        own = [each for each in self._used if each.table is roles.table]
        for column in roles.table.columns:
            is_factor = words.bare(column.name).startswith(_FACTOR) or column is _listing_column(roles.table, "factor")
            if is_factor and column.filled and roles.of(column) in (Role.LEFT_OUT, Role.FACTOR):
                owners = [each for each in self._owners(column, own) if each not in self._factors]
                self._factors |= dict.fromkeys(owners, column)
                if owners:
                    roles.take_up(column, Role.FACTOR, f"on the sd of {quoted(each.name for each in owners)}")

    def _owners(self, column: Column, series: list[Series]) -> list[Series]:
        """By name, as stdevfacI2 is for obsI2; else by kind, as stdevfacC is for any catch; else by place."""
        subject = re.sub(f"^({_FACTOR}|factor)", "", words.bare(column.name))
        if not series or not subject:
            return _before(column, series)
        columns = series[0].table.columns
        if named := [each for each in columns if words.bare(each.name) in (subject, f"obs{subject}")]:
            return [each for each in series if each.column in named]
        catch = [each for each in series if each in self._catch]
        effort = [each for each in series if each in self.efforts.values() or each.meaning is Meaning.EFFORT]
        indices = [each for each in series if each not in (*catch, *effort)]
        possible = {each.column for each in indices} | {each for each in columns if meaning(each.name) is Meaning.INDEX}
        if subject in ("i", "i1") and len(possible) == 1 and not re.search(r"[02-9]$", possible.pop().name):
            return indices
        numbered = [each for each in indices if ("i", *words.tokens(each.name)[-1:]) == (subject[0], subject[1:])]
        return {"c": catch, "e": effort}.get(subject, numbered if len(numbered) == 1 else [])


def _before(column: Column, series: list[Series]) -> list[Series]:
    """In a long table a plain factor is for every row. In a wide one it follows its values, or their errors."""
    if len({each.column for each in series}) <= 1:
        return series
    columns = series[0].table.columns
    earlier = [each for each in columns[: columns.index(column)] if meaning(each.name) is not Meaning.SE]
    return [each for each in series if each.column in earlier[-1:]]


def _listing_column(table: Table, name: str) -> Column | None:
    """These plain words have their meaning only in a table of `Stock.records`, which may have lost its kinds."""
    has_marks = table.find("kind") or all(map(table.find, ("duration", "factor")))
    return table.find(name) if has_marks and all(map(table.find, ("series", "value"))) else None


def _is_stated_effort(series: Series) -> bool:
    """By SPiCT's names, or by the kind of a record."""
    if kinds := _listing_column(series.table, "kind"):
        return all(kinds.texts[at] == EFFORT for at in series.rows)
    return bool(re.fullmatch(r"obse\d*", words.bare(series.name)))


def _is_effort(listed: Series) -> bool:
    """Among an annual stock's indices, whole years of effort need no record: the model's `effort` says it all."""
    table = listed.table
    has_intervals = table.options.time == "continuous" or bool(table.effort_duration or table.part)
    is_named = listed.meaning is Meaning.EFFORT and not table.grid.fixed_roles
    return _is_stated_effort(listed) or words.key(listed.time.name) == "timee" or (is_named and has_intervals)


def _further_efforts(assignment: Assignment, is_needed: bool) -> dict[str, Series]:
    """Effort is not assumed to follow fishing mortality unless the file is SPiCT's, or has nothing else to fit."""
    every = [(roles, each) for roles in assignment.tables for each in _effort_series(roles)]
    for roles, each in (pair for pair in every if pair[1].is_empty):
        roles.take_up(each, Role.EFFORT, "it is empty")
    found = [(roles, each) for roles, each in every if not each.is_empty]
    chosen = [(roles, each) for roles, each in found if _is_stated_effort(each)]
    if is_needed and not chosen and len(found) == 1:
        chosen = found
        found[0][0].table.note(f"there is no index, so {shown(found[0][1].name)} was taken as the effort to fit")
    for roles, each in chosen:
        roles.take_up(each, Role.EFFORT, "named as effort, and fitted as such")
    return {each.name: each for _, each in chosen}


def _effort_series(roles: Roles) -> list[Series]:
    table = roles.table
    if series := [each for each in roles.series if roles.of(each) is Role.EFFORT]:
        return series
    labels, columns = label_columns(table), [each for each in table.columns if roles.of(each) is Role.EFFORT]
    return [each for column in columns for each in long_series(table, labels, column, qualified=True)]
