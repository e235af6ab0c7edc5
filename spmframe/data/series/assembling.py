"""From series that have their roles to a Stock."""

import json
from collections.abc import Mapping, Sized
from contextlib import ExitStack

import numpy as np

from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown
from spmframe.data.records.annual import annual_cells
from spmframe.data.series.catches import total_catch
from spmframe.data.series.covariates import covariate_values
from spmframe.data.series.errors import note_lack_of_errors, standard_errors
from spmframe.data.series.indices import positive_readings, usable_readings
from spmframe.data.series.observations import observed_records
from spmframe.data.series.roles.assigning import Assignment
from spmframe.data.series.roles.errors import Pairs
from spmframe.data.series.roles.extras import Extras
from spmframe.data.series.roles.ledger import Role, Roles
from spmframe.data.stock import RECORD_NOTICES, WHOLE_YEARS, Stock, with_records
from spmframe.data.tables.long import label_columns, long_series
from spmframe.data.tables.series import Reading, Series
from spmframe.errors import InputError, NoIndexError

_UNUSABLE = "indices with no usable value were left out"


def assemble(assignment: Assignment, name: str) -> Stock:
    if assignment.index_roles.table.options.time == "continuous":
        return _continuous_stock(assignment, name)
    with ExitStack() as stack:
        for notices in dict.fromkeys(roles.table.grid.notices for roles in assignment.tables):
            stack.enter_context(notices.for_now())
        stock = _annual_stock(assignment, name)
    return _with_its_records(stock, assignment)


def _continuous_stock(assignment: Assignment, name: str) -> Stock:
    readings = {each: positive_readings(series) for each, series in assignment.indices.items()}
    has_effort = bool(Extras(assignment, [each for each in readings if readings[each]]).efforts)
    indices = _usable(assignment, readings, "", may_lack=has_effort)
    records = observed_records(assignment, indices)
    years = annual_cells(records, ()).year
    covariates = _covariates(assignment, years[0], years[-2])
    units, notices = assignment.index_roles.table.options.units, _notices(assignment)
    table = records._asdict()
    return Stock.from_records(table, name=name, units=units, notices=notices, covariates=covariates, series=indices)


def _with_its_records(stock: Stock, assignment: Assignment) -> Stock:
    """The cells are read again, for the notices that hold for the records. No fault in those stops an annual model."""
    for each in (*assignment.catch, *assignment.indices.values(), *assignment.errors.values()):
        each.forget_readings()
    try:
        kept = with_records(stock, observed_records(assignment, stock.index_names))
    except InputError as error:
        warning = f"warning: only annual totals and single index values could be kept, because of this. {error}"
        return stock.assign_attrs({RECORD_NOTICES: json.dumps([*stock.notices, warning])})
    if kept is stock:
        return stock
    _covariates(assignment, stock.first_year, stock.last_year)
    for name in (name for name in assignment.indices if name not in stock.index_names):
        assignment.index_roles.table.note(_UNUSABLE, shown(name))
    return kept.assign_attrs({WHOLE_YEARS: 1, RECORD_NOTICES: json.dumps(_notices(assignment))})


def _annual_stock(assignment: Assignment, name: str) -> Stock:
    table = assignment.tables[0].table
    first_year, catches = total_catch(assignment.catch, table)
    last_year = first_year + len(catches) - 1
    found = {each: usable_readings(series, first_year, last_year) for each, series in assignment.indices.items()}
    readings = {each: found[each] for each in _usable(assignment, found, f" from {first_year} to {last_year + 1}")}
    values = np.full((len(readings), len(catches) + 1), np.nan)
    ses, timing = np.zeros_like(values), np.zeros_like(values)
    for row, (index, by_year) in enumerate(readings.items()):
        se_by_year = _errors_of(assignment.indices[index], by_year, assignment.errors)
        for year, reading in by_year.items():
            cell = row, year - first_year
            values[cell], ses[cell], timing[cell] = reading.value, se_by_year.get(year, 0.0), reading.time.fraction
    covariates = _covariates(assignment, first_year, last_year)
    units, notices = table.options.units, _notices(assignment)
    arrays = catches, list(readings), values, ses, timing
    return Stock.from_arrays(first_year, *arrays, name=name, units=units, notices=notices, covariates=covariates)


def _covariates(assignment: Assignment, first: int, last: int) -> dict[str, np.ndarray]:
    return {name: covariate_values(each, first, last) for name, each in assignment.covariates.items()}


def _notices(assignment: Assignment) -> list[str]:
    return list(dict.fromkeys(each for roles in assignment.tables for each in roles.table.grid.notices.sentences()))


def _usable(assignment: Assignment, readings: Mapping[str, Sized], when: str, may_lack: bool = False) -> list[str]:
    """The indices that have readings."""
    roles = assignment.index_roles
    declared = roles.table.options.indices
    unusable = [name for name, each in readings.items() if not each]
    if declared != () and len(unusable) == len(readings) and not may_lack:
        raise _no_index(roles, f"{quoted(unusable)} has no positive value{when}" * bool(unusable))
    for name in unusable:
        if declared:
            raise InputError(f"indices: {shown(name)} has no positive value{when}. Leave it out.")
        roles.table.note(_UNUSABLE, shown(name))
    return [name for name in readings if name not in unusable]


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
            + 'A model with time = "continuous" fits one series of effort unasked. ' * (len(fitted) == 1)
            + "To fit the catch alone, leave the list of indices empty and put a prior on depletion."
        )
    return roles.refusal(f"there is no usable abundance index: {reason or 'none was found'}.", remedy, NoIndexError)


def _effort_names(roles: Roles, name: str) -> list[str]:
    """The series that a long table's column of effort would give."""
    table = roles.table
    return [each.name for each in long_series(table, label_columns(table), table.require(name, "indices"), True)]


def _errors_of(index: Series, readings: dict[int, Reading], errors: Pairs) -> dict[int, float]:
    given = {each.time.year: each for each in errors[index].readings} if index in errors else {}
    matched = {each: given.get(year) for year, each in readings.items()}
    found = standard_errors(index, matched, errors[index]) if given else []
    if not found:
        note_lack_of_errors(index, errors)
    return dict(zip(readings, found, strict=False))
