"""From series that have their roles to a Stock."""

import numpy as np

from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown
from spmframe.data.series.catches import total_catch
from spmframe.data.series.covariates import covariate_values
from spmframe.data.series.errors import standard_errors
from spmframe.data.series.indices import usable_readings
from spmframe.data.series.roles.assigning import Assignment
from spmframe.data.series.roles.errors import Pairs
from spmframe.data.series.roles.ledger import Role, Roles
from spmframe.data.stock import Stock
from spmframe.data.tables.long import label_columns, long_series
from spmframe.data.tables.series import Reading, Series
from spmframe.errors import InputError, NoIndexError


def assemble(assignment: Assignment, name: str) -> Stock:
    table = assignment.tables[0].table
    first_year, catches = total_catch(assignment.catch, table)
    readings = _usable(assignment, first_year, first_year + len(catches) - 1)
    values = np.full((len(readings), len(catches) + 1), np.nan)
    ses, timing = np.zeros_like(values), np.zeros_like(values)
    for row, (index, by_year) in enumerate(readings.items()):
        se_by_year = _errors_of(assignment.indices[index], by_year, assignment.errors)
        for year, reading in by_year.items():
            cell = row, year - first_year
            values[cell], ses[cell], timing[cell] = reading.value, se_by_year.get(year, 0.0), reading.time.fraction
    years = first_year, first_year + len(catches) - 1
    covariates = {name: covariate_values(each, *years) for name, each in assignment.covariates.items()}
    notices = list(dict.fromkeys(each for roles in assignment.tables for each in roles.table.grid.notices.sentences()))
    units = table.options.units
    return Stock.from_arrays(
        first_year,
        catches,
        list(readings),
        values,
        ses,
        timing,
        name=name,
        units=units,
        notices=notices,
        covariates=covariates,
    )


def _usable(assignment: Assignment, first: int, last: int) -> dict[str, dict[int, Reading]]:
    roles = assignment.index_roles
    declared = roles.table.options.indices
    readings = {name: usable_readings(series, first, last) for name, series in assignment.indices.items()}
    unusable = [name for name, by_year in readings.items() if not by_year]
    if declared != () and len(unusable) == len(readings):
        raise _no_index(roles, f"{quoted(unusable)} has no positive value from {first} to {last + 1}" * bool(unusable))
    for name in unusable:
        if declared:
            raise InputError(f"indices: {shown(name)} has no positive value from {first} to {last + 1}. Leave it out.")
        roles.table.note("indices with no usable value were left out", shown(name))
    return {name: by_year for name, by_year in readings.items() if by_year}


def _no_index(roles: Roles, reason: str) -> InputError:
    remedy = (
        f"Add a column, give an index file, or name the columns, as in {setting('indices', [PLACEHOLDER])}. "
        "To fit the catch alone, set indices = [] and put a prior on depletion."
    )
    columns = [each for each in roles.table.columns if roles.of(each) is Role.EFFORT]
    series = [each.name for each in roles.series if roles.of(each) is Role.EFFORT]
    if effort := series or [each.name for each in columns]:
        fitted = series or [name for each in columns for name in _effort_names(roles, each.name)]
        remedy = (
            f"{quoted(effort)} is effort, which is not abundance. To fit it as effort, write an assessment file with "
            f"both {setting('indices', effort)} under [data] and {setting('effort', fitted)} under [model]. "
            "To fit the catch alone, leave the list of indices empty and put a prior on depletion."
        )
    return roles.refusal(f"there is no usable abundance index: {reason or 'none was found'}.", remedy, NoIndexError)


def _effort_names(roles: Roles, name: str) -> list[str]:
    """The series that a long table's column of effort would give."""
    table = roles.table
    return [each.name for each in long_series(table, label_columns(table), table.require(name, "indices"), True)]


def _errors_of(index: Series, readings: dict[int, Reading], errors: Pairs) -> dict[int, float]:
    by_year = standard_errors(index, readings, errors[index]) if index in errors else {}
    if not by_year and not all(each.is_empty for each in errors.values()):
        index.table.note(
            "some indices have no standard errors, so their whole error is the model's observation error",
            shown(index.name),
        )
    return by_year
