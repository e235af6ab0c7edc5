"""Matching the columns of a table of standard errors to the indices."""

from spmframe.data.names import words
from spmframe.data.names.meanings import se_subject
from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown
from spmframe.data.series.roles.errors import Pairs
from spmframe.data.series.roles.ledger import Role, Roles
from spmframe.data.series.roles.structure import find_series
from spmframe.data.tables.series import Series, select


def match_by_name(roles: Roles, series: list[Series]) -> Pairs:
    """By `se_columns`, and then by name. `series` are all that could be indices."""
    errors = find_series(roles, Role.SE)
    pairs = {
        select([name], series, "se_columns")[0]: select([se], errors, "se_columns")[0]
        for name, se in roles.table.options.se_columns.items()
        if words.match(se, [each.name for each in errors])
    }
    for spelling in (str, words.key, se_subject):
        spare = {spelling(each.name): each for each in errors if each not in pairs.values()}
        for index in series:
            name = index.name if spelling is str else words.key(index.name)
            if index not in pairs and name in spare:
                pairs[index] = spare.pop(name)
    return pairs


def match_the_rest(roles: Roles, named: Pairs, series: list[Series], indices: list[Series]) -> Pairs:
    """By position, for those left over. `series` include those that `indices` leaves out, which hold their places."""
    unmatched = [each for each in series if each not in named]
    left_over = [each for each in roles.series if each not in named.values()]
    placed: Pairs = {}
    if left_over and any(each in indices and not each.is_empty for each in unmatched):
        placed = _by_position(roles, unmatched, left_over)
    for index, each in (named | placed).items():
        if index not in indices:
            roles.give(each, Role.LEFT_OUT, f"of {shown(index.name)}, which is not used")
            continue
        roles.give(each, Role.SE, f"of {shown(index.name)}, by its {'position' if index in placed else 'name'}")
        if index in placed and se_subject(each.name):
            pair = f"{shown(each.name)} for {shown(index.name)}"
            roles.table.note("the names differ from the indices', so columns were matched by position", pair)
    for each in left_over:
        roles.set_aside(each, Role.LEFT_OUT, "it matches no index")
    return {index: each for index, each in (named | placed).items() if index in indices}


def _by_position(roles: Roles, indices: list[Series], errors: list[Series]) -> Pairs:
    pairs = dict(zip(indices, errors, strict=False))
    if len(indices) != len(errors) or not all(_fits_best(index, pairs[index], errors) for index in indices):
        raise roles.refusal(
            f"the columns {quoted(each.name for each in errors)} match the indices "
            f"{quoted(each.name for each in indices)} neither by name nor by position and years.",
            f"Pair them, as in {setting('se_columns', {PLACEHOLDER: errors[0].name})}.",
        )
    return pairs


def _fits_best(index: Series, paired: Series, errors: list[Series]) -> bool:
    """Columns in another order give themselves away by covering other years."""
    years = {reading.time.year for reading in index.readings if reading.value > 0}
    covered = {each: len(years & {reading.time.year for reading in each.readings}) for each in errors}
    return covered[paired] >= max(covered.values()) - 1 and (paired.is_empty or 2 * covered[paired] >= len(years))
