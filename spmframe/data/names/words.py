"""A name as words, and the names that a user means."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


@lru_cache(maxsize=4096)
def tokens(name: str) -> tuple[str, ...]:
    """The words and numbers of a name, in lower case and without accents: 'TotalCatch_2' has three."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def key(name: str) -> str:
    """A name without case, accents or punctuation, so that 'JPN LL' meets R's 'JPN.LL'."""
    return "".join(tokens(name))


def bare(name: str) -> str:
    """The key of a name without its units or other words in brackets."""
    return key(unbracketed(name))


def unbracketed(name: str) -> str:
    return re.sub(r"[(\[][^()\[\]]*[)\]]", "", name)


def has(name: str, words: frozenset[str]) -> bool:
    return key(name) in words or not words.isdisjoint(tokens(name))


def without(name: str, words: frozenset[str]) -> str:
    return "".join(token for token in tokens(name) if token not in words)


def match(wanted: str, names: Iterable[str]) -> str | None:
    """The name that a user means: as written, or else the only one that differs in case or punctuation alone."""
    known = list(names)
    if wanted in known:
        return wanted
    alike = [name for name in known if key(name) == key(wanted) != ""]
    return alike[0] if len(alike) == 1 else None
