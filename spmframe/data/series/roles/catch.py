"""Which series are the catch. Series are added up only where each is known to be a part of it."""

import re
from contextlib import suppress

from spmframe.data.names import vocabulary, words
from spmframe.data.names.meanings import Meaning, is_fleet, is_total, meaning, qualifier, se_subject, siblings
from spmframe.data.notices import PLACEHOLDER, quoted, setting, shown
from spmframe.data.series.roles.ledger import Role, Roles
from spmframe.data.series.roles.relations import by_year, is_sum_of
from spmframe.data.tables.series import Series, select
from spmframe.data.tables.table import find_columns
from spmframe.errors import InputError

_NAMED = (Meaning.CATCH, Meaning.TOTAL)
_UNNAMED = (Meaning.FLEET, Meaning.VALUE, Meaning.MIXED, Meaning.UNKNOWN)
_MOST_FLEETS = 30


def choose_catch(roles: Roles, series: list[Series], *, own_table: bool) -> list[Series]:
    """The series to sum. `own_table` says that the indices are elsewhere."""
    table = roles.table
    declared = table.options.catch_columns
    names_columns = bool(series and series[0].labels and find_columns(table.columns, declared or ()))
    if declared and not names_columns:
        chosen, reason = select(declared, series, "catch_columns"), "named in catch_columns"
    elif table.grid.fixed_roles:
        chosen, reason = series, "a fishery, by its type"
    else:
        filled = [each for each in roles.undecided(series) if not each.is_empty]
        if not filled:
            raise _no_catch(roles, series)
        chosen, reason = _fleets(roles, filled) or _by_names(roles, filled, own_table)
        if len(chosen) > 1:
            table.note(f"the catch is the sum of {quoted(each.name for each in chosen)}", advice="See catch_columns.")
    for each in chosen:
        roles.give(each, Role.CATCH, reason)
    _set_aside_the_same_catch(roles, chosen, roles.undecided(series))
    return chosen


def _fleets(roles: Roles, series: list[Series]) -> tuple[list[Series], str] | None:
    """The series of a long table that is known to be by fleet, whatever the fleets are called."""
    table, labels = roles.table, series[0].labels
    by_fleet = table.options.series_column or any(words.has(each.name, vocabulary.FLEET) for each in labels)
    if not labels or not (by_fleet or len(series) == 1):
        return None
    if meaning(series[0].column.name) not in _NAMED and not table.options.catch_columns:
        of_indices = any(meaning(each.name) in (Meaning.INDEX, Meaning.SE) for each in table.columns)
        if of_indices or any(each.meaning in (Meaning.CATCH, Meaning.INDEX) for each in series):
            return None
    _check_units(roles, series)
    return _parts_or_total(roles, series, sure=True)


def _check_units(roles: Roles, series: list[Series]) -> None:
    for column in roles.table.columns:
        if words.bare(column.name) in vocabulary.UNIT:
            units = list(dict.fromkeys(column.texts[at].casefold() for each in series for at in each.rows))
            if len(units) > 1:
                raise roles.refusal(f"the catches are in {quoted(units)}.", "Convert them to one unit.")


def _by_names(roles: Roles, series: list[Series], own_table: bool) -> tuple[list[Series], str]:
    named = [each for each in series if each.meaning in _NAMED]
    unnamed = [each for each in series if each.meaning in _UNNAMED or _is_south_east(each, series)]
    in_catch_column = bool(series[0].labels) and meaning(series[0].column.name) in _NAMED
    # Beside the indices, a fleet's name may be that of its CPUE.
    indices_apart = own_table or roles.table.options.indices is not None
    possible = named
    if in_catch_column or (indices_apart and not _is_whole_catch(named, unnamed)):
        possible = [each for each in series if each in named or each in unnamed]
    # A lone unknown column is the catch only in a table that has nothing else to offer.
    alone = own_table and not any(each.meaning is Meaning.INDEX for each in series)
    if len(possible) == 1 and possible[0].meaning not in (*_NAMED, Meaning.FLEET) and not alone:
        possible = []
    if len(roles.series) == 1:
        possible = named or unnamed
    if not possible:
        raise _unclear(roles, series, "it is not clear which of {} is the catch.", _likely(unnamed))
    return _parts_or_total(roles, possible, sure=False)


def _is_south_east(one: Series, series: list[Series]) -> bool:
    """'SE' alone could be standard errors, but 'LL_SE' among fleets is a compass point."""
    subject = se_subject(one.name)
    compass = words.tokens(one.name)[-1:] == ("se",) and subject and not words.has(one.name, vocabulary.CATCH)
    return bool(compass) and subject not in [words.key(each.name) for each in series]


def _is_whole_catch(named: list[Series], unnamed: list[Series]) -> bool:
    """Whether the columns named as catch need no other: they are plain 'catch' or 'landings', with no fleet beside."""
    plain = all(not qualifier(each.name) or each.meaning is Meaning.TOTAL for each in named)
    more_than_discards = any(not words.has(each.name, vocabulary.DISCARDS) for each in named)
    return plain and more_than_discards and not any(each.meaning is Meaning.FLEET for each in unnamed)


def _parts_or_total(roles: Roles, series: list[Series], *, sure: bool) -> tuple[list[Series], str]:
    """A total beside its parts must not be added to them, nor one version of the catch to another."""
    if len(series) == 1:
        if series[0].meaning in _NAMED:
            return series, "named as catch"
        if not series[0].labels:
            roles.table.note(f"{shown(series[0].name)} was taken as the catch")
        return series, "the only one that could be the catch"
    largest = max(series, key=lambda each: (sum(by_year(each).values()), is_total(each.name)))
    others = [each for each in series if each is not largest]
    adds_up = is_sum_of(largest, others)
    if adds_up and (largest.meaning is Meaning.TOTAL or words.bare(largest.name) in vocabulary.CATCH):
        return [largest], f"the sum of {quoted(each.name for each in others)}"
    if adds_up and len(others) > 1:
        raise _unclear(roles, series, "it is not clear whether the catch is the sum of {}.", [largest])
    if any(_may_overlap(each, series) for each in series) or not (sure or _are_parts(series)):
        wholes = [each for each in series if each.meaning is Meaning.TOTAL or _is_plain_catch(each)]
        likely = wholes if len(wholes) == 1 else [] if wholes else _likely(series)
        raise _unclear(roles, series, "it is not clear whether the catch is the sum of {}.", likely)
    return series, "the catch of a fleet" if sure else "named as a part of the catch"


def _is_plain_catch(series: Series) -> bool:
    return words.bare(series.name) in vocabulary.CATCH - vocabulary.LANDINGS - vocabulary.DISCARDS


def _may_overlap(one: Series, series: list[Series]) -> bool:
    if words.has(one.name, vocabulary.TOTAL | {"subtotal", "totalcatch"}) or one.meaning is Meaning.TOTAL:
        return True
    if one.meaning is not Meaning.CATCH:
        return not one.labels and not one.column.has_name
    others = [each for each in series if each is not one]
    if words.has(one.name, vocabulary.LANDINGS) and all(words.has(each.name, vocabulary.DISCARDS) for each in others):
        return False
    return words.bare(one.name) in vocabulary.CATCH - vocabulary.DISCARDS or words.has(one.name, vocabulary.VERSIONS)


def _are_parts(series: list[Series]) -> bool:
    """Whether every name is that of a fleet, of landings or discards, or of one in a numbered set."""
    names = [each.name for each in series]
    kinds = [name for name in names if words.has(name, vocabulary.LANDINGS | vocabulary.DISCARDS)]
    plain = {name for name in kinds if not qualifier(name)}
    known = {name for name in names if is_fleet(name) or _is_code(name, names)} | siblings(names)
    known |= {each.name for each in series if _is_south_east(each, series)}
    # 'landings_t' beside 'catch_trawl' may include it.
    clash = any(words.has(name, vocabulary.LANDINGS) for name in plain) and any(
        not words.has(name, vocabulary.DISCARDS) for name in known
    )
    repeats = len({(words.has(name, vocabulary.DISCARDS)) for name in plain}) < len(plain)
    return known | plain >= set(names) and not clash and not repeats


def _is_code(name: str, names: list[str]) -> bool:
    """Two or three capitals, where most of the others are codes of gears or flags."""
    codes = [each for each in names if re.fullmatch("[A-Z]{2,3}", each)]
    return (
        name in codes and not words.has(name, vocabulary.MODEL_BIOMASS) and 2 * sum(map(is_fleet, codes)) > len(codes)
    )


def _likely(series: list[Series]) -> list[Series]:
    """What there is a reason to offer: fleets, if all are, or the one name that is a weight or short for a catch."""
    if len(series) > 1 and all(each.meaning is Meaning.FLEET for each in series):
        return series if not any(words.has(each.name, vocabulary.VERSIONS) for each in series) else []
    keys = {each: words.bare(each.name) for each in series}
    short = [each for each, key in keys.items() if len(key) > 2 and any(w.startswith(key) for w in vocabulary.CATCH)]
    likely = short or [each for each, key in keys.items() if key in vocabulary.WEIGHTS]
    return likely if len(likely) == 1 and not any(each.meaning is Meaning.FLEET for each in series) else []


def _unclear(roles: Roles, series: list[Series], question: str, likely: list[Series]) -> InputError:
    line = setting("catch_columns", [each.name for each in likely] or [PLACEHOLDER])
    remedy = f"Name the catch, or the parts to add up, as in {line}."
    if labels := series[0].labels:
        pick = setting("rows", {labels[0].name: labels[0].labels[0]})
        remedy += f" If {shown(labels[0].name)} names different stocks, pick one, as in {pick}."
    if all(each.meaning in (Meaning.INDEX, Meaning.SE) for each in series):
        remedy = f"Give the catch file first. {remedy}"
    return roles.refusal(question.format(quoted(each.name for each in series)), remedy)


def _no_catch(roles: Roles, series: list[Series]) -> InputError:
    table = roles.table
    if empty := [each.name for each in series if each.is_empty and (each.meaning in _NAMED or len(series) == 1)]:
        return InputError(f"{table.label}: {quoted(empty)} holds no catches. Fill them in.")
    if not series:
        return InputError(f"{table.label} has no column of numbers beside {shown(table.year.name)}. Add the catch.")
    return _unclear(roles, series, "it is not clear which of {} is the catch.", [])


def _set_aside_the_same_catch(roles: Roles, catch: list[Series], others: list[Series]) -> None:
    """Fleets that stand beside their total, or the total beside its fleets, whatever their names."""
    plain = [each for each in others if each.meaning in _NAMED + _UNNAMED and not each.is_empty]
    sizes = range(min(len(plain), _MOST_FLEETS), 1, -1)
    runs = [plain, *(run for size in sizes for run in (plain[:size], plain[-size:]))]
    with suppress(InputError):  # A faulty cell is reported when its column is used.
        if len(catch) > 1:
            for each in (each for each in plain if is_sum_of(each, catch)):
                roles.set_aside(each, Role.LEFT_OUT, "the sum of the catches")
            return
        for each in next((run for run in runs if run and is_sum_of(catch[0], run)), []):
            roles.set_aside(each, Role.LEFT_OUT, f"a part of {shown(catch[0].name)}")
