"""Which standard errors belong to which index: in columns beside the indices, or in a table of their own."""

import re
from dataclasses import replace

from spmframe.data import words
from spmframe.data.notices import quoted, setting, shown
from spmframe.data.tables.series import Series, select
from spmframe.data.tables.table import Column, Table
from spmframe.errors import InputError

Pairs = dict[Series, Series]
"""For an index, its standard errors."""

_SHORT_SE_NAME = re.compile(r"(se|sd|cv)\w{1,2}")
_LARGEST_USUAL_SE = 1.5


def split_off_errors(series: list[Series], table: Table, se_table: Table | None) -> tuple[list[Series], Pairs]:
    """The series that are not standard errors, and the pairs found within their table."""
    if series and series[0].is_long:
        return series, _long_pairs(series, table) if se_table is None else {}
    declared = {name: se for name, se in table.options.se_columns.items() if not (se_table and se_table.find(se))}
    pairs = {
        select([name], series, "se_columns")[0]: select([se], series, "se_columns")[0] for name, se in declared.items()
    }
    certain = [*select(table.options.indices or (), series, "indices"), *pairs]
    rest = [each for each in series if each not in pairs.values()]
    for errors in [each for each in rest if each not in certain]:
        of_catch = words.is_se(errors.name) and words.has(errors.name, words.CATCH) and not words.is_index(errors.name)
        owner = None if of_catch else _owner(errors, rest)
        if owner is None and not of_catch:
            continue
        rest.remove(errors)
        if owner is None or owner in pairs:
            table.note("standard errors of the catch, or a second set for an index, were left out", shown(errors.name))
        else:
            pairs[owner] = errors
            _note_pair(errors, owner)
    doubtful = [each for each in rest if each not in certain and se_table is None and _looks_like_errors(each, rest)]
    _refuse_or_skip(doubtful, rest, table)
    # Standard errors share the rows of their index, and so its times.
    return [each for each in rest if each not in doubtful], {
        index: replace(errors, time=index.time) for index, errors in pairs.items()
    }


def _long_pairs(series: list[Series], table: Table) -> Pairs:
    values = series[0].column
    named = [column for column in table.columns if words.is_se(column.name) and column.filled and column is not values]
    declared: dict[Series, Column] = {}
    for name, se in table.options.se_columns.items():
        owners = series if table.find(name) is values else select([name], series, "se_columns")
        declared |= dict.fromkeys(owners, table.require(se, "se_columns"))
    if len(named) > 1 and not declared:
        raise InputError(
            f"{table.label}: it is not clear which of {quoted(column.name for column in named)} holds the log-scale "
            f"standard errors. Name it, as in {setting('se_columns', {values.name: named[0].name})}."
        )
    if named and not declared and named[0].name != "se":
        table.note(f"{shown(named[0].name)} was taken as standard errors on the log scale")
    columns = declared or (dict.fromkeys(series, named[0]) if named else {})
    return {index: replace(index, column=column) for index, column in columns.items()}


def _owner(errors: Series, series: list[Series]) -> Series | None:
    """The series whose name is in this one's ('cpue' for 'cpue_se'), or for a plain 'se' the one it follows."""
    subject = words.se_subject(errors.name)
    if subject == words.key(errors.name):
        return None
    others = [each for each in series if each is not errors]
    if owner := next((each for each in others if subject and words.key(each.name) == subject), None):
        return owner
    if not words.is_se(errors.name) or (subject and not subject.isdigit()):
        return None
    indices = [each for each in others if not words.is_se(each.name) and not words.has(each.name, words.NOT_ABUNDANCE)]
    if subject and len(numbered := [each for each in indices if words.tokens(each.name)[-1:] == (subject,)]) == 1:
        return numbered[0]
    return indices[0] if len(indices) == 1 else _interleaved_owner(errors, indices)


def _interleaved_owner(errors: Series, indices: list[Series]) -> Series | None:
    """The index just before, if each has its own: one 'se' after several indices could be for all of them."""
    columns = errors.table.columns
    following = {each: columns[columns.index(each.column) + 1 :][:1] for each in indices}
    if all(after and words.is_se(after[0].name) for after in following.values()):
        return next((each for each, after in following.items() if after == [errors.column]), None)
    return None


def _looks_like_errors(one: Series, series: list[Series]) -> bool:
    numbers = one.column.rough_numbers
    if words.is_se(one.name):
        return bool(numbers)
    if len(series) == 1 or words.is_index(one.name) or words.has(one.name, words.NOT_ABUNDANCE):
        return False
    small = 0 < max(numbers, default=0) <= _LARGEST_USUAL_SE
    constant = len(numbers) > 3 and len({number for number in numbers if number > 0}) == 1
    return small and (constant or bool(_SHORT_SE_NAME.fullmatch(words.key(one.name))))


def _refuse_or_skip(doubtful: list[Series], series: list[Series], table: Table) -> None:
    if not doubtful:
        return
    names = quoted(each.name for each in doubtful)
    indices = [each for each in series if each not in doubtful and not words.has(each.name, words.NOT_ABUNDANCE)]
    guess = {series[at - 1].name: each.name for at, each in enumerate(series) if at and each in doubtful}
    remedy = setting("se_columns", guess or {"INDEX": doubtful[0].name})
    if table.options.indices is not None:
        table.note(f"what look like standard errors were left out: {names}", advice=f"To use them, set {remedy}.")
        return
    raise InputError(
        f"{table.label}: {names} may be standard errors, not indices. If so, say which index each is for, as in "
        f"{remedy}. Otherwise list the indices, as in {setting('indices', [each.name for each in indices or series])}."
    )


def _note_pair(errors: Series, index: Series) -> None:
    pair = f"{shown(errors.name)} for {shown(index.name)}"
    errors.table.note("columns were taken as standard errors on the log scale", pair)


def match_se_table(indices: list[Series], chosen: list[Series], errors: list[Series], se_table: Table) -> Pairs:
    """By declaration, then by name, and by position only for those left over."""
    pairs = {
        select([name], indices, "se_columns")[0]: select([se], errors, "se_columns")[0]
        for name, se in se_table.options.se_columns.items()
        if se_table.find(se)
    }
    for spelling in (str, words.key, words.se_subject):
        spare = {spelling(each.name): each for each in errors if each not in pairs.values()}
        for index in indices:
            name = index.name if spelling is str else words.key(index.name)
            if index not in pairs and name in spare:
                pairs[index] = spare.pop(name)
    unmatched = [index for index in indices if index not in pairs]
    left_over = [each for each in errors if each not in pairs.values()]
    if any(index in chosen and not index.is_empty for index in unmatched) and left_over:
        return pairs | _by_position(unmatched, left_over, chosen, se_table)
    for each in left_over:
        se_table.note("columns that match no index were left out", shown(each.name))
    return pairs


def _by_position(indices: list[Series], errors: list[Series], chosen: list[Series], se_table: Table) -> Pairs:
    pairs = dict(zip(indices, errors, strict=False))
    if len(indices) != len(errors) or not all(_fits_best(index, pairs[index], errors) for index in indices):
        raise InputError(
            f"{se_table.label}: the columns {quoted(each.name for each in errors)} match the indices "
            f"{quoted(each.name for each in indices)} neither by name nor by position and years. "
            f"Pair them, as in {setting('se_columns', {indices[0].name: errors[0].name})}."
        )
    for index in indices:
        if index in chosen and words.se_subject(pairs[index].name):
            pair = f"{shown(pairs[index].name)} for {shown(index.name)}"
            se_table.note("the names differ from the indices', so columns were matched by position", pair)
    return pairs


def _fits_best(index: Series, paired: Series, errors: list[Series]) -> bool:
    """Columns in another order give themselves away by covering other years."""
    years = {reading.time.year for reading in index.readings if reading.value > 0}
    covered = {each: len(years & {reading.time.year for reading in each.readings}) for each in errors}
    return covered[paired] >= max(covered.values()) - 1 and (paired.is_empty or 2 * covered[paired] >= len(years))
