"""The one thing that a name says a column holds."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from enum import Enum
from functools import lru_cache
from string import ascii_lowercase

from spmframe.data.names import vocabulary as v
from spmframe.data.names.words import bare, has, key, tokens, unbracketed, without


class Meaning(Enum):
    CATCH = "catch"
    TOTAL = "a total"
    INDEX = "an index"
    SE = "standard errors"
    LIMIT = "a limit"
    EFFORT = "effort"
    COVARIATE = "another quantity"
    DERIVED = "a derived value"
    FLEET = "a fleet, area or season"
    VALUE = "an estimate"
    MIXED = "more than one thing"
    UNKNOWN = "nothing known"


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    """The first that fits. Words that qualify come before those they qualify: 'cpue_lower' is a limit."""
    return next((each for each, fits in _READINGS if fits(name)), Meaning.UNKNOWN)


def is_time(name: str) -> bool:
    """Whether a name is a plain word for year or time, such as 'Año' or 'Fishing year'."""
    plain = has(name, v.YEAR) and len(tokens(name)) <= 3 and not has(name, v.CATCH | v.INDEX | v.RATE)
    return plain or bare(name) in v.TIME


def is_index(name: str) -> bool:
    return has(name, v.INDEX) or _is_catch_rate(name) or bool(re.fullmatch(r"i\d*|bt", bare(name)))


def is_catch(name: str) -> bool:
    named = has(name, v.CATCH) or bool(re.fullmatch(r"c\d*|ct", bare(name)))
    return named and not is_index(name) and not is_se(name)


def is_se(name: str) -> bool:
    return has(name, v.SE) or bare(name) == "std"


def is_total(name: str) -> bool:
    """'Total' or 'total catch (t)', but not the subtotal 'total longline'."""
    rest = without(name.partition("(")[0], v.TOTAL | v.CATCH | v.WEIGHTS | {"all", "grand", "de"})
    return has(name, v.TOTAL | {"all", "totalcatch"}) and not rest


def se_subject(name: str) -> str:
    """The key of what a column of standard errors belongs to: 'cpue1' for 'log.se.CPUE1' and for 'secpue1'."""
    if is_se(name):
        return "" if bare(name) in v.SE else without(name, v.SE | v.SE_QUALIFIERS)
    return re.sub(r"^(se|sd|cv)|(se|sd|cv)$", "", key(name), count=1)


def qualifier(name: str) -> list[str]:
    """The words that tell one catch or index from another: ['north'] for 'Landings north (t)'."""
    return [word for word in tokens(name) if word not in v.CATCH | v.INDEX | v.WEIGHTS | v.PROSE]


def is_fleet(name: str) -> bool:
    """Whether the name ends in a gear, flag, area or season, or in one and its number. 'Trawl licences' does not."""
    words = [word for word in qualifier(name) if not re.fullmatch(r"\d+|[a-z]|[ivx]+", word)]
    numbered_area = words[-1:] == ["area"] and tokens(name)[-1] != "area"
    return bool(words and words[-1] in v.FLEETS) or numbered_area or bool(season(name)[1])


def season(name: str) -> tuple[str, str]:
    """The key of a name without its part of the year, and that part: ('trawl', 'q1') for 'Trawl Q1'."""
    spaced = re.sub(r"\b(?:q|qtr|quarter) ([1-4])\b", r"q\1", " ".join(tokens(name))).split()
    parts = [word for word in spaced if word in v.SEASONS or re.fullmatch("q[1-4]", word)]
    return "".join(word for word in spaced if word not in parts), " ".join(parts)


def siblings(names: Sequence[str]) -> set[str]:
    """The names that differ from others only by a last number or letter, as F1 and F2 do, or A and B, or N and S."""
    families: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    for name in names:
        if words := tokens(unbracketed(name)):
            families[words[:-1]][words[-1].lstrip("0")] = name
    found: set[str] = set()
    for family in families.values():
        for order in (ascii_lowercase, "ns", [str(number) for number in range(1, len(family) + 1)]):
            run = order[: next((at for at, mark in enumerate(order) if mark not in family), len(order))]
            found |= {family[mark] for mark in run if len(run) > 1}
    return found


def _is_catch_rate(name: str) -> bool:
    """'CPUE', 'catch rate', 'catch/effort' or 'kg per tow'."""
    words = tokens(name.replace("/", " per "))
    below = {word for at, each in enumerate(words) if each in v.RATE for word in words[at + 1 :]}
    by_effort = not below.isdisjoint(v.EFFORT | v.EFFORT_UNITS) and not has(name, v.EFFORT_UNITS - below)
    worded = not v.RATE.isdisjoint(tokens(name)[:-1]) or has(name, frozenset(["rate", "rates"]))
    worded = worded and has(name, v.CATCH) and not has(name, v.YEAR)
    return by_effort or worded or has(name, v.CPUE) or bool(re.search("[cl]pue", key(name)))


def _is_limit(name: str) -> bool:
    # 'kg per 30 min' and 'high seas' are not.
    return has(name, v.LIMITS - {"min"} if "/" in name or has(name, v.RATE) else v.LIMITS) and "seas" not in key(name)


def _is_derived(name: str) -> bool:
    of_biomass = has(name, v.CATCH) and has(name, v.BIOMASS) and ("/" in name or has(name, v.RATE))
    of_msy = "msy" in key(name) or key(name).startswith("harvestrate")
    return has(name, v.DERIVED) or bare(name) in v.SHORT_DERIVED or "%" in name or of_biomass or of_msy


def _is_only(name: str, words: frozenset[str]) -> bool:
    """Whether the name is one of these words, with nothing but 'number of' or the like."""
    plain = set(tokens(unbracketed(name)))
    return bool(plain & words) and plain <= words | v.FILLERS


def _is_mixed(name: str) -> bool:
    """'survey_area', 'trawl days' or 'n_surveys': a measure of something that is itself catch or an index."""
    words = tokens(unbracketed(name))
    if len(words) < 2 or "/" in name or not v.RATE.isdisjoint(words):
        return False
    if has(name, v.CPUE) and words[-1] in v.EFFORT_UNITS and len(words) > 2:
        return False  # 'cpue_kg_day'
    return words[-1] in v.MEASURES | v.EFFORT_UNITS - {"h"} or words[0] in ("n", "num", "number")


_READINGS: list[tuple[Meaning, Callable[[str], bool]]] = [
    (Meaning.SE, is_se),
    (Meaning.LIMIT, _is_limit),
    (Meaning.DERIVED, _is_derived),
    (Meaning.COVARIATE, lambda name: has(name, v.COVARIATES) or _is_only(name, v.MEASURES)),
    (Meaning.EFFORT, lambda name: (has(name, v.EFFORT) or _is_only(name, v.EFFORT_UNITS)) and not _is_catch_rate(name)),
    (Meaning.MIXED, _is_mixed),
    (Meaning.INDEX, is_index),
    (Meaning.TOTAL, is_total),
    (Meaning.CATCH, is_catch),
    (Meaning.FLEET, is_fleet),
    (Meaning.VALUE, lambda name: bare(name) in v.VALUE),
]
