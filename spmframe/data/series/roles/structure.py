"""The roles that give a table its shape: years, parts of the year, labels, and a long table's column of values."""

from collections.abc import Callable
from itertools import pairwise

from spmframe.data.limits import MAX_INDICES, check_limit
from spmframe.data.names import vocabulary, words
from spmframe.data.names.meanings import Meaning, is_catch, is_index, meaning
from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown
from spmframe.data.series.roles.covariates import covariate_rows
from spmframe.data.series.roles.ledger import Role, Roles
from spmframe.data.tables.long import label_columns, long_series, shared_series
from spmframe.data.tables.picking import several_stocks, stock_columns
from spmframe.data.tables.rows import check_repeats
from spmframe.data.tables.series import Series
from spmframe.data.tables.table import Column, Table, find_columns
from spmframe.data.tables.wide import time_columns, wide_series

_ROW_NUMBER_NAMES = frozenset(["x", "x1", "v1", "id", "n", "no", "row", "rownames", "obs", "index"])
_NAMED = {Role.CATCH: (Meaning.CATCH, Meaning.TOTAL), Role.INDEX: (Meaning.INDEX,), Role.SE: (Meaning.SE,)}


def find_series(roles: Roles, purpose: Role) -> list[Series]:
    """The series of a table that could be catch, indices or standard errors. One table may serve two purposes."""
    table = roles.table
    labels = label_columns(table)
    _check_one_stock(table, labels, purpose)
    roles.give(table.year, Role.YEAR, "the table's years")
    if table.part:
        roles.give(table.part, Role.PART, "it divides the years")
    if table.duration:
        roles.give(table.duration, Role.PART, "the length of each catch's period")
    if table.effort_duration:
        roles.give(table.effort_duration, Role.PART, "the length of each effort's period")
    if labels or find_columns(table.columns, table.options.value_column):
        return covariate_rows(roles, _long(roles, labels, purpose))
    roles.series = roles.series or _wide(roles)
    return roles.series


def _check_one_stock(table: Table, labels: list[Column], purpose: Role) -> None:
    """Where stocks are the series of a long table, the user may have chosen among them by name."""
    chosen = table.options.catch_columns if purpose is Role.CATCH else table.options.indices
    for column in stock_columns(table):
        if column not in labels or not chosen or find_columns(table.columns, chosen):
            raise several_stocks(table, column)


def _wide(roles: Roles) -> list[Series]:
    table, options = roles.table, roles.table.options
    if options.indices is None:
        # Told before any cell is read. An index takes up to three columns: times, values and standard errors.
        advice = f"A stock can have {MAX_INDICES} indices; choose them with indices."
        check_limit(table.label, len(table.columns), 4 * MAX_INDICES, "columns to choose from", advice)
    check_repeats(table)
    names = [
        *(options.indices or ()),
        *(options.catch_columns or ()),
        *options.se_columns.values(),
        *options.covariates,
    ]
    declared = find_columns(table.columns, names)
    times = [each for each in time_columns(table) if each not in declared]
    for column in table.columns:
        if column not in (*declared, *times):
            _set_aside_if_no_values(roles, column)
    series = wide_series(table, [each for each in table.columns if not roles.of(each) and each not in times], times)
    for time in times:
        if served := [each.name for each in series if each.time is time]:
            roles.give(time, Role.YEAR, f"the times of {quoted(served)}")
        else:
            roles.set_aside(time, Role.LEFT_OUT, "other times")
    return series


def _set_aside_if_no_values(roles: Roles, column: Column) -> None:
    table, name = roles.table, column.name
    repeats_years = len(column.filled) > 2 and column.rough_years == table.year.rough_years
    if column in find_columns(table.columns, table.options.rows):
        roles.give(column, Role.LABEL, "it picks the rows")
    elif column in find_columns(table.columns, table.options.stock_column):
        roles.give(column, Role.LABEL, "it names the stock")
    elif column is table.columns[0] and _numbers_rows(column):
        roles.set_aside(column, Role.LEFT_OUT, "row numbers")
    elif is_catch(name) or (is_index(name) and not (column.is_text and len(column.labels) == 1)):
        return  # Its faulty cells must be reported.
    elif column.is_text or (words.has(name, vocabulary.REMARKS) and len(column.rough_numbers) < len(column.filled)):
        roles.set_aside(column, Role.LABEL, "a column of text")
    elif words.bare(name) in vocabulary.TIME or repeats_years:
        roles.set_aside(column, Role.LEFT_OUT, "other times")
    elif not column.has_name and any(other.has_name for other in table.columns if other is not table.year):
        roles.set_aside(column, Role.LEFT_OUT, "it has no name")


def _numbers_rows(column: Column) -> bool:
    numbers = column.rough_numbers
    if len(numbers) < len(column.cells) or not all(number.is_integer() for number in numbers):
        return False
    if not column.has_name:
        return len(set(numbers)) == len(numbers)
    steps = {second - first for first, second in pairwise(numbers)}
    if words.key(column.name) in _ROW_NUMBER_NAMES:
        return steps == {1}
    return steps == {1} and numbers[0] <= 1 and not (is_catch(column.name) or is_index(column.name))


def _long(roles: Roles, labels: list[Column], purpose: Role) -> list[Series]:
    table, options = roles.table, roles.table.options
    for column in labels:
        roles.give(column, Role.LABEL, "it names each row's series")
    columns, reason = _value_columns(roles, labels, purpose)
    found: list[Series] = []
    for column in columns:
        known = [each for each in roles.series if each.column is column]
        found += known or _series_in(roles, labels, column, qualified=len(columns) > 1)
        # Labels alone say what the rows of a column called 'value' are. Without labels, the column is the series.
        if labels and any(each.labels for each in found):
            roles.give(column, purpose if meaning(column.name) in _NAMED[purpose] else Role.VALUES, reason)
    if found and labels and not (options.series_column and options.value_column) and labels[0].name != "series":
        grouping = quoted(each.name for each in labels)
        table.note(f"rows were grouped by {grouping}, with values from {quoted(each.name for each in columns)}")
    return found


def _series_in(roles: Roles, labels: list[Column], column: Column, qualified: bool) -> list[Series]:
    series = long_series(roles.table, labels, column, qualified or meaning(column.name) is Meaning.EFFORT)
    if any(roles.of(each) is Role.CATCH for each in roles.series):
        series = shared_series(series)
    roles.series += series
    return series


def _value_columns(roles: Roles, labels: list[Column], purpose: Role) -> tuple[list[Column], str]:
    """The columns that hold a long table's values, and why. A table of catches alone has none for indices."""
    table, options = roles.table, roles.table.options
    apart = (table.year, table.part, *labels, *find_columns(table.columns, options.covariates))
    numeric = [each for each in table.columns if each not in apart and not each.is_text]

    def that(test: Callable[[Meaning], bool], among: list[Column] = numeric) -> list[Column]:
        return [each for each in among if each.has_name and test(meaning(each.name))]

    own = {Role.CATCH: options.catch_columns, Role.INDEX: options.indices}.get(purpose)
    if chosen := find_columns(numeric, own or ()):
        return chosen, "named in the options"
    named, declared = that(_NAMED[purpose].__contains__), find_columns(table.columns, options.value_column)
    # value_column may list the columns of several tables. One that is named for another purpose is not meant here.
    neutral = that(lambda said: not any(said in each for each in _NAMED.values()), declared)
    if chosen := [each for each in declared if each in named] or ([] if purpose is Role.SE and named else neutral):
        return chosen[:1], "named in value_column"
    if len(named) == 1 or (purpose is Role.CATCH and _are_landings_and_discards(named)):
        return named, f"named as {meaning(named[0].name).value}"
    plain = named or that(lambda said: said is Meaning.VALUE)
    if not plain and purpose is Role.INDEX and that(_NAMED[Role.CATCH].__contains__):
        return [], ""
    plain = plain or [each for each in that(lambda said: said is Meaning.UNKNOWN) if roles.of(each) is not Role.PART]
    if len(plain) != 1:
        raise roles.refusal(
            f"in this long table, it is not clear which of {quoted(each.name for each in plain or numeric)} holds the "
            f"{purpose} values.",
            f"Name it, as in {setting('value_column', PLACEHOLDER)}.",
        )
    return plain, f"the only column that could hold the values of {shown(labels[0].name) if labels else 'the table'}"


def _are_landings_and_discards(columns: list[Column]) -> bool:
    kinds = [vocabulary.LANDINGS, vocabulary.DISCARDS]
    return len(columns) == 2 and all(any(words.bare(each.name) in kind for each in columns) for kind in kinds)
