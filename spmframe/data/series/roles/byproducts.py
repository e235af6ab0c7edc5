"""The columns that stand beside catch or an index and are neither: limits, effort, covariates and derived values."""

from itertools import combinations, permutations

from spmframe.data.names import vocabulary, words
from spmframe.data.names.meanings import Meaning, is_fleet, qualifier, siblings
from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown
from spmframe.data.series.roles import relations
from spmframe.data.series.roles.ledger import Role, Roles
from spmframe.data.tables.series import Series

ROLE_BY_NAME = {
    Meaning.LIMIT: Role.LIMIT,
    Meaning.EFFORT: Role.EFFORT,
    Meaning.COVARIATE: Role.COVARIATE,
    Meaning.DERIVED: Role.LEFT_OUT,
}
# Every three columns are compared, which would take minutes for hundreds.
_MOST_COMPARED = 25


def by_names(roles: Roles, series: list[Series]) -> None:
    for each in roles.undecided(series):
        if each.meaning in ROLE_BY_NAME and not has_free_name(each):
            roles.set_aside(each, ROLE_BY_NAME[each.meaning], f"named as {each.meaning.value}")


def has_free_name(series: Series) -> bool:
    """Whether it is the label of a fleet or survey, in which any word may occur: 'Upper Bay' is no limit."""
    of_quantities = any(words.has(each.name, vocabulary.QUANTITY) for each in series.labels)
    is_title = len(words.tokens(series.name)) > 1 and not words.has(series.name, vocabulary.EFFORT | vocabulary.CPUE)
    return series.table.grid.fixed_roles or bool(series.labels and is_title and not of_quantities)


def by_values(roles: Roles, series: list[Series], catch: list[Series]) -> None:
    """`series` are all of the table's but its standard errors. Those with a role are still evidence about the rest."""
    _limits(roles, [each for each in series if each not in catch])
    if len(series) > _MOST_COMPARED:
        return
    known = list(dict.fromkeys([*catch[:_MOST_COMPARED], *series]))
    for copy, source in permutations(known, 2):
        if roles.of(copy) is None and copy in series:
            _copies(roles, copy, source, catch)
    for whole in known:
        for pair in combinations([each for each in series if each is not whole and each not in catch], 2):
            if roles.undecided(list(pair)) and relations.is_product(whole, *pair):
                _factors(roles, whole, list(pair), catch)


def _limits(roles: Roles, series: list[Series]) -> None:
    numbered = siblings([each.name for each in series])
    for lower, centre, upper in relations.brackets(series):
        limits = roles.undecided([lower, upper])
        if roles.of(centre) not in (None, Role.INDEX, Role.COVARIATE, Role.EFFORT):
            continue
        if any(each.name in numbered or _is_another_index(each, centre) for each in limits):
            pair = f"{quoted([lower.name, upper.name])} about {shown(centre.name)}"
            roles.table.note("warning: these look like limits", pair, "If they are, leave them out of indices.")
            continue
        for each in limits:
            roles.set_aside(each, Role.LIMIT, f"a limit: with another, it brackets {shown(centre.name)}")


def _is_another_index(one: Series, other: Series) -> bool:
    """Whether its name sets it apart from the other: 'cpue_north' does from 'cpue', and 'cpue_b' does not."""
    kinds = [vocabulary.INDEX.intersection(words.tokens(each.name)) for each in (one, other)]
    other_kind = one.meaning is Meaning.INDEX and kinds[0] != kinds[1]
    own_fleet = is_fleet(one.name) and not set(qualifier(one.name)) & vocabulary.FLEETS <= set(qualifier(other.name))
    return has_free_name(one) or own_fleet or other_kind


def _copies(roles: Roles, copy: Series, source: Series, catch: list[Series]) -> None:
    if relations.is_logarithm(copy, source):
        roles.set_aside(copy, Role.LEFT_OUT, f"the logarithm of {shown(source.name)}")
    if roles.of(source) is Role.LIMIT or not relations.is_multiple(copy, source):
        return
    extends = words.key(copy.name).startswith(words.key(source.name)) and not _is_another_index(copy, source)
    unnamed = copy.meaning in (Meaning.UNKNOWN, Meaning.MIXED) and not copy.labels
    # Between two surveys' own names, nothing says which is the original.
    if (extends or unnamed) and (source.meaning not in (Meaning.UNKNOWN, Meaning.FLEET) or source in catch):
        roles.set_aside(copy, Role.LEFT_OUT, f"a multiple of {shown(source.name)}")
    elif roles.of(source) in (None, Role.INDEX) and source not in catch and copy.name > source.name:
        pair = f"{shown(copy.name)} and {shown(source.name)}"
        roles.table.note("warning: these are multiples of each other", pair, "As two indices, they would count twice.")


def _factors(roles: Roles, whole: Series, factors: list[Series], catch: list[Series]) -> None:
    """Of two factors of the catch, one follows abundance and the other fishing. Only a name can say which."""
    trio = [each for each in (whole, *factors) if each not in catch]
    indices = [each for each in trio if roles.of(each) is Role.INDEX] or [
        each for each in roles.undecided(trio) if each.meaning is Meaning.INDEX
    ]
    others = [each for each in roles.undecided(trio) if each not in indices]
    if len(indices) == 1:
        for each in others:
            rest = quoted(other.name for other in (whole, *factors) if other is not each)
            roles.set_aside(each, Role.LEFT_OUT, f"derived from {rest}")
    elif len(roles.undecided(trio)) > 1:
        raise roles.refusal(
            f"{shown(whole.name)} is {shown(factors[0].name)} times {shown(factors[1].name)}, so they cannot all be "
            "catch or indices of abundance.",
            f"List the indices, as in {setting('indices', [PLACEHOLDER])}.",
        )
