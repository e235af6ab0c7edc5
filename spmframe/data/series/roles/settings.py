"""The roles as options, so that a later reading guesses nothing."""

from typing import Any

from spmframe.data.series.roles.assigning import Assignment
from spmframe.data.tables.series import Series


def role_settings(assignment: Assignment, indices: list[str]) -> dict[str, Any]:
    """The keys of [data] that state these roles. `indices` are those that proved usable."""
    used = [assignment.indices[name] for name in indices]
    if assignment.catch[0].table.grid.fixed_roles:
        return {"indices": indices}
    long = [each for each in (*assignment.catch, *used) if each.labels]
    settings = {
        "year_column": _distinct([roles.table.year.name for roles in assignment.tables]),
        "series_column": _distinct([column.name for each in long for column in each.labels]),
        "catch_columns": _names(assignment.catch, assignment),
        "indices": _names(used, assignment) if any(map(_is_qualified, used)) else indices,
        "value_column": _distinct([each.column.name for each in long]),
        "se_columns": dict(_se_pair(each, assignment.errors[each]) for each in used if each in assignment.errors),
        "time_columns": {each.column.name: each.time.name for each in used if each.time is not each.table.year},
    }
    return {key: value for key, value in settings.items() if value}


def _names(series: list[Series], assignment: Assignment) -> list[str]:
    """All the fleets of a long table go by its column of values, so that a fleet added later is not lost."""
    columns = dict.fromkeys(each.column for each in series)
    every = [each for roles in assignment.tables for each in roles.series if each.column in columns]
    return [column.name for column in columns] if every == series else [each.name for each in series]


def _is_qualified(series: Series) -> bool:
    """Series of effort, or from one of several columns, are found by their column's name and not by their own."""
    return bool(series.labels) and series.name.endswith(f" {series.column.name}")


def _se_pair(index: Series, errors: Series) -> tuple[str, str]:
    beside = index.labels and errors.table is index.table and errors.column is not index.column
    return (index.column.name, errors.column.name) if beside else (index.name, errors.name)


def _distinct(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names))
