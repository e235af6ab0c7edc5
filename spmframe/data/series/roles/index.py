"""Which series are indices of abundance. None is taken for one merely because it holds numbers."""

import re

from spmframe.data.names import vocabulary, words
from spmframe.data.names.meanings import Meaning, meaning, qualifier, siblings
from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown
from spmframe.data.series.roles import relations
from spmframe.data.series.roles.byproducts import has_free_name
from spmframe.data.series.roles.ledger import Role, Roles
from spmframe.data.tables.series import Series
from spmframe.errors import InputError


def choose_indices(roles: Roles, series: list[Series], with_errors: set[Series], catch: list[Series]) -> None:
    """Give every series a role, or refuse. `with_errors` are those that have standard errors of their own."""
    own_table = catch[0].table is not roles.table
    for each in roles.undecided(series):
        if each.meaning in (Meaning.CATCH, Meaning.TOTAL) and not (own_table and has_free_name(each)):
            roles.set_aside(each, Role.LEFT_OUT, f"named as {each.meaning.value}, but not part of the catch")
        elif reason := _declared_by_table(each, own_table):
            roles.give(each, Role.INDEX, reason)
        elif each.is_empty:
            roles.set_aside(each, Role.LEFT_OUT, "it is empty")
    named = _named(roles, series, own_table)
    rest = roles.undecided(series)
    labels = {column.name for each in rest for column in each.labels}
    listed = own_table or any(words.has(name, vocabulary.INDEX | {"series"}) for name in labels)
    for each in rest:
        if reason := _evidence(each, series, named, with_errors, listed, catch):
            roles.give(each, Role.INDEX, reason)
            if not listed:
                roles.table.note("taken as indices", f"{shown(each.name)} ({reason})", "To choose, set indices.")
    _judge_the_rest(roles, series, named, catch)


def _declared_by_table(series: Series, own_table: bool) -> str | None:
    """The series of a long table are indices where its columns say so."""
    labels, values = series.labels, series.column.name
    if series.table.grid.fixed_roles:
        return "an index, by its type"
    if labels and meaning(values) is Meaning.INDEX:
        return f"its values are in {shown(values)}"
    if labels and series.table.find(values) in map(series.table.find, series.table.options.indices or ()):
        return "its column is named in indices"
    of_quantities = any(words.has(each.name, vocabulary.QUANTITY) for each in labels)
    if labels and ((labels[0].name, values) == ("series", "value") or (own_table and not of_quantities)):
        return f"listed in {shown(labels[0].name)}"
    return None


def _named(roles: Roles, series: list[Series], own_table: bool) -> list[Series]:
    """Those named as indices. In the index table, so is a lone 'estimate' or 'mean'."""
    rest = roles.undecided(series)
    named = [each for each in rest if each.meaning is Meaning.INDEX]
    values = [each for each in rest if each.meaning is Meaning.VALUE]
    unknown = [each for each in rest if each.meaning in (Meaning.FLEET, Meaning.UNKNOWN)]
    # A mean beside several others may be theirs.
    if own_table and not named and len(values) == 1 and not (words.has(values[0].name, vocabulary.SUMMARY) and unknown):
        named = values
    raw = [each for each in named if words.has(each.name, vocabulary.UNSTANDARDISED)]
    for each in named:
        if each not in raw or raw == named:
            roles.give(each, Role.INDEX, f"named as {each.meaning.value}")
    return [each for each in named if roles.of(each)]


def _evidence(
    one: Series, series: list[Series], named: list[Series], with_errors: set[Series], listed: bool, catch: list[Series]
) -> str | None:
    """Why a series that is not named as an index is one all the same. `listed` says that it stands among indices."""
    in_set = one.name in siblings([each.name for each in series])
    if one.meaning is Meaning.MIXED and listed and (in_set or len(series) == 1):
        return "it is in the index table"
    if one.meaning not in (Meaning.FLEET, Meaning.UNKNOWN, Meaning.VALUE):
        return None
    if one in with_errors and (listed or not named):
        return "it has standard errors"
    declared_times = one.column in map(one.table.find, one.table.options.time_columns)
    if one.time is not one.table.year and (declared_times or words.key(one.name) in words.key(one.time.name)):
        return "it has times of its own"
    if listed and (one.meaning is Meaning.FLEET or in_set):
        return "one of the fleets or surveys in the index table"
    if one.meaning is Meaning.VALUE:
        return None
    if listed and not _is_count(one, series) and not (named and _is_alongside(one, named, catch)):
        return "it is in the index table"
    if named or listed:
        return None
    if one.meaning is Meaning.FLEET and not any(relations.could_be_part_of(one, each) for each in catch):
        return "named for a fleet or season, and not part of the catch"
    return None


def _is_count(one: Series, series: list[Series]) -> bool:
    """Small whole numbers beside measured values of the same years, like the stations of a survey."""
    whole = [each for each in series if all(value.is_integer() and value < 1000 for value in each.rough.values())]
    measured = [each for each in series if each not in whole and each.meaning is not Meaning.SE]
    return one in whole and len(one.rough) >= relations.FEWEST and any(_same_years(one, each) for each in measured)


def _same_years(one: Series, other: Series) -> bool:
    return one.rough.keys() == other.rough.keys()


def _judge_the_rest(roles: Roles, series: list[Series], named: list[Series], catch: list[Series]) -> None:
    own_table = catch[0].table is not roles.table
    rest = roles.undecided(series)
    indices = [each for each in series if roles.of(each) is Role.INDEX]
    # 'Index' or 'cpue' says that the table has one index. 'CPUE_JPN' leaves room for more.
    complete = any(not qualifier(each.name) or each.meaning is Meaning.VALUE for each in named) or not own_table
    for each in rest:
        if named and _is_bystander(each, series, complete and _is_alongside(each, named, catch)):
            roles.set_aside(each, Role.LEFT_OUT, "not named as an index, as another is; to use it, see indices")
    rest = roles.undecided(rest)
    if all(each.meaning is Meaning.UNKNOWN for each in rest) and relations.are_surveys(rest, indices):
        for each in rest:
            roles.give(each, Role.INDEX, "one of a set of surveys, each with its own years")
            roles.table.note("a set of surveys was taken as indices", shown(each.name), "To choose, set indices.")
    elif rest:
        raise _unclear(roles, rest, indices, catch)


def _is_bystander(one: Series, series: list[Series], alongside: bool) -> bool:
    """Capitals, as in IBTS, may well name a survey, and so may one of a set such as 'Survey N' and 'Survey S'."""
    acronym = re.fullmatch(r"[A-Z]{3}[A-Z\d_.\- ]*", one.name) and not words.has(one.name, vocabulary.MODEL_BIOMASS)
    all_capitals = all(column.name.isupper() for column in one.table.columns)
    if one.name in siblings([each.name for each in series]) or (acronym and not all_capitals):
        return False
    return one.meaning is Meaning.MIXED or (one.meaning is Meaning.UNKNOWN and alongside)


def _is_alongside(series: Series, named: list[Series], catch: list[Series]) -> bool:
    """Whether it has the years of an index, or all those of the catch, and none of its own as a survey would."""
    years = {time.year for time, _ in series.rough}
    every_year = not years or years >= {time.year for each in catch for time, _ in each.rough}
    return every_year or any(_same_years(series, each) for each in named)


def _unclear(roles: Roles, rest: list[Series], indices: list[Series], catch: list[Series]) -> InputError:
    remedy = f"List the indices of abundance, as in {setting('indices', [e.name for e in indices] or [PLACEHOLDER])}."
    if catch[0].table is roles.table:
        remedy += " A part of the catch belongs in catch_columns."
    question = f"it is not clear whether {quoted(each.name for each in rest)} should be fitted as abundance."
    return roles.refusal(question, remedy)
