"""Errors that a user can mend, and help with wording them."""

import difflib
from collections.abc import Iterable
from numbers import Integral

__all__ = ["InputError", "suggest", "whole_number"]


class InputError(ValueError):
    """Bad input. The message says what arrived, where, and what to do; the command line exits with status 2."""


class NoIndexError(InputError):
    """The catches were read, but no index."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `word`, or lists the names if none is near."""
    names = sorted(known)
    by_case = {name.casefold(): name for name in names}
    nearest = difflib.get_close_matches(word.casefold(), by_case, n=1)
    if nearest:
        return f"Did you mean '{by_case[nearest[0]]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There is none to choose from."


def whole_number(name: str, value: object, lowest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) < 2**63:
        raise InputError(f"{name} is {value!r}. It must be a whole number, at least {lowest} and below 2^63.")
    return int(value)
