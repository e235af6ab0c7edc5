"""The one place where columns get their roles.

The rules run from the surest to the least sure: the table's shape, the user's options, names, then values. Each gives
a role only to a column that has none yet. A column that no rule is sure of ends in a refusal.
"""

from dataclasses import dataclass

from spmframe.data.limits import MAX_INDICES, check_limit
from spmframe.data.names import words
from spmframe.data.names.meanings import Meaning, meaning
from spmframe.data.notices import shown
from spmframe.data.series.roles import byproducts, errors, se_table
from spmframe.data.series.roles.catch import choose_catch
from spmframe.data.series.roles.covariates import all_covariates, covariate_columns
from spmframe.data.series.roles.index import choose_indices
from spmframe.data.series.roles.ledger import Role, Roles
from spmframe.data.series.roles.structure import find_series
from spmframe.data.tables.series import Series, select
from spmframe.data.tables.table import Table, find_columns
from spmframe.errors import InputError


@dataclass
class Assignment:
    """The series that a stock is made of, and the roles in each of its tables."""

    catch: list[Series]
    indices: dict[str, Series]
    """By the name they will have, which for a declared index is the user's spelling."""
    errors: errors.Pairs
    tables: list[Roles]
    index_roles: Roles
    covariates: dict[str, Series]

    def text(self) -> str:
        return "\n".join(f"{roles.table.label}\n{roles.text()}" for roles in self.tables)


def assign_roles(catch_table: Table, index_table: Table | None, se: Table | None) -> Assignment:
    catch_roles = Roles(catch_table)
    index_roles = Roles(index_table) if index_table else catch_roles
    se_roles = Roles(se) if se else None
    tables = list(dict.fromkeys(each for each in (catch_roles, index_roles, se_roles) if each))

    columns = covariate_columns(tables)
    catch = _catch(catch_roles, own_table=index_table is not None)
    indices, pairs = _indices(index_roles, se_roles, catch) if catch_table.options.indices != () else ({}, {})
    covariates = all_covariates(tables, columns)
    for roles in tables[1:] if catch_table.options.indices == () else ():
        if all(each.table is not roles.table for each in covariates.values()):
            roles.table.note("it was not used, since indices = []")
    for roles in tables:
        _leave_out_the_rest(roles, said=roles is catch_roles and not catch_table.options.catch_columns)
    return Assignment(catch, indices, pairs, tables, index_roles, covariates)


def _catch(roles: Roles, own_table: bool) -> list[Series]:
    series = find_series(roles, Role.CATCH)
    options = roles.table.options
    for_indices = () if own_table else (*(options.indices or ()), *options.se_columns, *options.se_columns.values())
    names = [each.name for each in series]
    declared = {words.match(name, names) for name in (*(options.catch_columns or ()), *for_indices)}
    free = [each for each in series if each.name not in declared]
    byproducts.by_names(roles, free)
    # In a long table, a fleet may have both a catch and an index under its one name.
    in_catch_column = any(each.labels and meaning(each.column.name) is Meaning.CATCH for each in series)
    return choose_catch(roles, series if options.catch_columns or in_catch_column else free, own_table=own_table)


def _indices(roles: Roles, se_roles: Roles | None, catch: list[Series]) -> tuple[dict[str, Series], errors.Pairs]:
    series = find_series(roles, Role.INDEX)
    beside = [each for each in series if each not in catch]
    if not beside:
        return {}, {}
    se = se_roles.table if se_roles else None
    declared = _declared_indices(roles, beside)
    pairs = errors.declared_errors(roles, beside, se)
    owners = _set_apart(roles, series, catch, se)
    possible = [each for each in beside if each not in owners and roles.of(each) in (None, Role.INDEX)]
    by_name = se_table.match_by_name(se_roles, possible) if se_roles else {}
    if declared is None:
        choose_indices(roles, possible, {*filter(None, owners.values()), *by_name}, catch)
    for each in possible:
        roles.give(each, Role.LEFT_OUT, "not in indices")
    chosen = declared or {each.name: each for each in possible if roles.of(each) is Role.INDEX}
    _check_names(roles.table, chosen)

    indices = list(chosen.values())
    in_column = errors.column_of_errors(roles, indices) if indices and indices[0].labels and not (se or pairs) else {}
    pairs = in_column | errors.pair_errors(roles, owners, pairs)
    if se_roles:
        from_table = se_table.match_the_rest(se_roles, by_name, possible if declared else indices, indices)
        for index in pairs.keys() & from_table.keys():
            lead = f"its standard errors were used, not those in {roles.table.label}, for"
            se_roles.table.note(lead, shown(index.name))
        pairs |= from_table
    return chosen, {index: each for index, each in pairs.items() if index in indices}


def _set_apart(roles: Roles, series: list[Series], catch: list[Series], se: Table | None) -> errors.Owners:
    """Give their roles to the series that cannot be indices, and return the standard errors among them."""
    byproducts.by_names(roles, series)
    found = errors.possible_errors(roles, series)
    byproducts.by_values(roles, [each for each in series if each not in found and roles.of(each) != Role.SE], catch)
    return errors.find_owners(roles, found, series, se)


def _declared_indices(roles: Roles, series: list[Series]) -> dict[str, Series] | None:
    """In a long table, `indices` may name the column of values, and so all of its series."""
    names = roles.table.options.indices
    if names is None:
        return None
    columns = find_columns(roles.table.columns, names) if series[0].labels else []
    if len(columns) == len(names) and {each.column for each in series} == set(columns):
        chosen = {each.name: each for each in series}
    else:
        chosen = dict(zip(names, select(names, series, "indices"), strict=True))
    for each in chosen.values():
        roles.give(each, Role.INDEX, "named in indices")
    return chosen


def _check_names(table: Table, indices: dict[str, Series]) -> None:
    check_limit(table.label, len(indices), MAX_INDICES, "indices", 'Choose some with indices = ["NAME", ...].')
    if "catch" in indices:
        raise InputError(f"{table.label}: an index cannot be called 'catch'. Rename the column.")


def _leave_out_the_rest(roles: Roles, said: bool) -> None:
    """`said` asks for a notice of each series: the user may have expected it in the catch."""
    for each in roles.undecided(roles.series):
        (roles.set_aside if said else roles.give)(each, Role.LEFT_OUT, "not part of the catch; see catch_columns")
    for column in roles.table.columns:
        said_by_name = meaning(column.name)
        if column.is_text:
            roles.give(column, Role.LABEL, "a column of text")
        elif said_by_name in byproducts.ROLE_BY_NAME:
            roles.give(column, byproducts.ROLE_BY_NAME[said_by_name], f"named as {said_by_name.value}")
        roles.give(column, Role.LEFT_OUT, "not needed")
