"""The covariates that the user names. They are taken first, so that no other rule can claim them."""

from spmframe.data.names import words
from spmframe.data.notices import quoted, shown
from spmframe.data.series.roles.ledger import Role, Roles
from spmframe.data.tables.long import label_columns
from spmframe.data.tables.series import Series
from spmframe.data.tables.table import Column
from spmframe.errors import InputError, suggest

REASON = "named in covariates"


def covariate_columns(tables: list[Roles]) -> dict[str, Series]:
    """By the user's spelling. The rest may be series of a long table, which `covariate_rows` finds."""
    options, found = tables[0].table.options, {}
    for name in options.covariates:
        for option in ("indices", "catch_columns"):
            if words.match(name, getattr(options, option) or ()):
                raise InputError(f"{shown(name)} is in both covariates and {option}. A column has one role: keep one.")
        holders = [(roles, column) for roles in tables if (column := roles.table.find(name))]
        if len(holders) > 1 and any(_by_year(*each) != _by_year(*holders[0]) for each in holders):
            places = " and ".join(roles.table.label for roles, _ in holders)
            raise InputError(f"covariates: {places} have different columns {shown(name)}. Rename one of them.")
        for roles, column in holders:
            table = roles.table
            if column in (table.year, table.part, *label_columns(table)):
                raise InputError(f"covariates: {shown(name)} says what each row of {table.label} is for. Name another.")
            roles.give(column, Role.COVARIATE, REASON)
            found[name] = Series(column.name, table, column, table.year, range(len(table.row_numbers)))
    return found


def covariate_rows(roles: Roles, series: list[Series]) -> list[Series]:
    """The series that are left when those named as covariates have been given that role."""
    names = {
        words.match(name, [each.name for each in series if each.labels]) for name in roles.table.options.covariates
    }
    for each in (each for each in series if each.name in names):
        roles.give(each, Role.COVARIATE, REASON)
    return [each for each in series if each.name not in names]


def all_covariates(tables: list[Roles], columns: dict[str, Series]) -> dict[str, Series]:
    rows = {each.name: each for roles in tables for each in roles.series if each.labels}
    found = {}
    for name in tables[0].table.options.covariates:
        if name not in columns and not words.match(name, rows):
            known = [*(column.name for roles in tables for column in roles.table.columns), *rows]
            raise InputError(f"covariates: no table has a column {shown(name)}. {suggest(name, known)}")
        found[name] = columns.get(name) or rows[str(words.match(name, rows))]
    if len({each.name for each in found.values()}) < len(found):
        raise InputError(f"covariates: {quoted(found)} name one column twice. List it once.")
    return found


def _by_year(roles: Roles, column: Column) -> set[tuple[int | None, str]]:
    return {pair for pair in zip(roles.table.year.rough_years, column.texts, strict=True) if pair[1]}
