"""Which standard errors belong to which index: in columns beside the indices, or in a table of their own."""

import re
from dataclasses import replace
from itertools import pairwise

from spmframe.data.names import vocabulary, words
from spmframe.data.names.meanings import Meaning, is_se, se_subject
from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown
from spmframe.data.series.roles.byproducts import has_free_name
from spmframe.data.series.roles.ledger import Role, Roles
from spmframe.data.series.roles.relations import is_cv
from spmframe.data.tables.long import has_name
from spmframe.data.tables.series import Series, select
from spmframe.data.tables.table import Table

Pairs = dict[Series, Series]
"""For an index, its standard errors."""
Owners = dict[Series, Series | None]
"""For standard errors, the series that they belong to, if that is clear."""

_SHORT_SE_NAME = re.compile(r"(se|sd|cv)\w{1,2}")
_LARGEST_USUAL_SE = 1.5


def declared_errors(roles: Roles, series: list[Series], se_table: Table | None) -> Pairs:
    """The pairs of `se_columns` that are within this table. Each key is an index by that alone."""
    table = roles.table
    pairs: Pairs = {}
    for name, se in table.options.se_columns.items():
        column = table.find(name)
        owners = [each for each in series if each.column is column] or select([name], series, "se_columns")
        if not (se_table and has_name(se_table, se)):
            if owners[0].labels and table.find(se):
                errors = table.require(se, "se_columns")
                pairs |= {each: replace(each, column=errors) for each in owners}
                roles.give(errors, Role.SE, "named in se_columns")
            else:
                pairs[owners[0]] = select([se], series, "se_columns")[0]
                roles.give(pairs[owners[0]], Role.SE, f"of {shown(owners[0].name)}, by se_columns")
        for each in owners if table.options.indices is None and not owners[0].labels else ():
            roles.give(each, Role.INDEX, "named in se_columns")
    return pairs


def possible_errors(roles: Roles, series: list[Series]) -> list[Series]:
    """The series that are, or look like, standard errors."""
    rest = [] if roles.table.grid.fixed_roles else roles.undecided(series)
    is_alone = sum(roles.of(each) is not Role.CATCH for each in series) == 1
    return [each for each in rest if _named_owner(each, series) or _looks_like_errors(each, is_alone)]


def _named_owner(errors: Series, series: list[Series]) -> Series | None:
    """The series whose name is in this one's: 'cpue' for 'cpue_se', and 'index2' for 'se2'."""
    subject = se_subject(errors.name)
    if not subject or subject == words.key(errors.name):
        return None
    others = [each for each in series if each is not errors]
    if owner := next((each for each in others if subject in (words.key(each.name), words.bare(each.name))), None):
        return owner
    numbered = [each for each in others if not is_se(each.name) and words.tokens(each.name)[-1:] == (subject,)]
    return numbered[0] if subject.isdigit() and is_se(errors.name) and len(numbered) == 1 else None


def _looks_like_errors(one: Series, is_alone: bool) -> bool:
    numbers = list(one.rough.values())
    if one.meaning is Meaning.SE:
        return not has_free_name(one)
    if is_alone or one.labels or one.meaning not in (Meaning.UNKNOWN, Meaning.FLEET):
        return False
    constant = len(numbers) > 3 and len(set(numbers)) == 1
    small = 0 < max(numbers, default=0) <= _LARGEST_USUAL_SE
    return small and (constant or bool(_SHORT_SE_NAME.fullmatch(words.key(one.name))))


def _owner_by_place(roles: Roles, errors: Series, series: list[Series], found: list[Series]) -> Series | None:
    """A plain 'se' belongs to the series before it, unless it could as well be for several."""
    subject = se_subject(errors.name)
    if not is_se(errors.name) or (subject and not subject.isdigit()):
        return None
    # Limits, logarithms and counts may stand between an estimate and its standard error.
    line = [each for each in series if each in found or not _is_byproduct(roles, each)]
    estimates = [each for each in line if each not in found and roles.of(each) in (None, Role.INDEX)]
    named = [each for each in estimates if each.meaning in (Meaning.INDEX, Meaning.VALUE, Meaning.FLEET)]
    before = next((each for each in reversed(line[: line.index(errors)]) if each not in found), None)
    if before not in estimates:
        return estimates[0] if before is None and len(estimates) == 1 else None
    rivals = named if before in named else estimates
    interleaved = all(any(is_se(after.name) for after in line[line.index(each) + 1 :][:1]) for each in rivals)
    return before if interleaved or rivals == [before] else None


def _is_byproduct(roles: Roles, series: Series) -> bool:
    is_count = words.has(series.name, vocabulary.COUNTS) and series.meaning in (Meaning.COVARIATE, Meaning.MIXED)
    return is_count or roles.of(series) in (Role.LIMIT, Role.LEFT_OUT, Role.EFFORT)


def find_owners(roles: Roles, found: list[Series], series: list[Series], se_table: Table | None) -> Owners:
    """What has no owner is refused, unless the options leave no doubt that it is unused."""
    owners = {each: _named_owner(each, series) or _owner_by_place(roles, each, series, found) for each in found}
    for each in [each for each in found if owners[each] is None]:
        of_catch = words.has(each.name, vocabulary.CATCH) and not words.has(each.name, vocabulary.INDEX)
        if of_catch or each.is_empty:
            roles.set_aside(each, Role.LEFT_OUT, "standard errors of the catch" if of_catch else "it is empty")
        elif se_table and not is_se(each.name):
            del owners[each]
    if doubtful := [each for each in roles.undecided(list(owners)) if owners[each] is None]:
        remedy = setting("se_columns", _likely_pairs(roles, doubtful, series))
        if roles.table.options.indices is None and not se_table:
            raise roles.refusal(
                f"{quoted(each.name for each in doubtful)} may be standard errors, not indices.",
                f"If so, say which index each is for, as in {remedy}. Otherwise, list the indices under indices.",
            )
        for each in doubtful:
            roles.set_aside(each, Role.LEFT_OUT, f"it looks like standard errors; to use it, set {remedy}")
    return owners


def _likely_pairs(roles: Roles, errors: list[Series], series: list[Series]) -> dict[str, str]:
    """Places are a reason only where there is a pattern: each follows its own series, or there is only one."""
    estimates = [each for each in series if each not in errors and roles.of(each) in (None, Role.INDEX)]
    pairs = {first.name: second.name for first, second in pairwise(series) if first in estimates and second in errors}
    is_pattern = len(pairs) == len(errors) and (len(pairs) > 1 or len(estimates) == 1)
    return pairs if is_pattern else {PLACEHOLDER: errors[0].name}


def pair_errors(roles: Roles, owners: Owners, declared: Pairs) -> Pairs:
    """Once the indices are known. An index has one set of standard errors."""
    pairs = dict(declared)
    for errors in roles.undecided(list(owners)):
        index = owners[errors]
        rivals = [each for each, owner in owners.items() if owner is index]
        if index is None or roles.of(index) is not Role.INDEX:
            roles.give(errors, Role.LEFT_OUT, "standard errors of what is not an index")
        elif any(is_cv(each, errors, index) for each in rivals):
            roles.set_aside(errors, Role.LEFT_OUT, "standard errors in the units of the index")
        elif index in pairs:
            roles.set_aside(errors, Role.LEFT_OUT, f"a second set of standard errors for {shown(index.name)}")
        else:
            pairs[index] = errors
            roles.give(errors, Role.SE, f"of {shown(index.name)}")
            pair = f"{shown(errors.name)} for {shown(index.name)}"
            roles.table.note("columns were taken as standard errors on the log scale", pair)
    # Standard errors share the rows of their index, and so its times.
    return {index: errors if errors.labels else replace(errors, time=index.time) for index, errors in pairs.items()}


def column_of_errors(roles: Roles, indices: list[Series]) -> Pairs:
    """In a long table, the column of standard errors beside the column of values."""
    table, values = roles.table, indices[0].column
    named = [each for each in table.columns if is_se(each.name) and each.filled and roles.of(each) is None]
    named = [each for each in named if not words.has(each.name, vocabulary.CATCH) and not each.is_text]
    own = [each for each in named if se_subject(each.name) == words.key(values.name)]
    others = {words.key(each.name) for each in table.columns if each is not values}
    named = own or [each for each in named if se_subject(each.name) not in others - {""}]

    sets = [replace(indices[0], column=each) for each in named]
    cvs = [each.column for each in sets if any(is_cv(each, se, indices[0]) for se in sets)]
    named = cvs or named
    if len(named) > 1:
        raise roles.refusal(
            f"it is not clear which of {quoted(each.name for each in named)} holds the log-scale standard errors.",
            f"Name it, as in {setting('se_columns', {values.name: PLACEHOLDER})}.",
        )
    if not named:
        return {}
    roles.give(named[0], Role.SE, "named as standard errors")
    if named[0].name != "se":
        table.note(f"{shown(named[0].name)} was taken as standard errors on the log scale")
    return {index: replace(index, column=named[0]) for index in indices}
