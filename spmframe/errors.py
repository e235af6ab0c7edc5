"""Errors that a user can mend, and help with wording them."""

from __future__ import annotations

import difflib
import re
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral

__all__ = ["InputError", "is_out_of_memory", "suggest", "whole_number"]

MORE_MEMORY = "Allow more, or ask for less: a smaller min_ess, or fewer years or indices."
_NO_MEMORY = re.compile(
    "RESOURCE_EXHAUSTED|out of memory|bad_alloc|cannot allocate memory|allocation failed|start new thread"
    "|failed to map segment",
    re.IGNORECASE,
)


class InputError(ValueError):
    """Bad input. The message says what arrived, where, and what to do; the command line exits with status 2."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of the traceback: the notebook's lines, and the message."""
        frames = [
            (frame, line)
            for frame, line in traceback.walk_tb(self.__traceback__)
            if frame.f_globals.get("__name__") == "__main__"
        ]
        lines = [f"Line {each.lineno}: {each.line}" for each in traceback.StackSummary.extract(iter(frames))]
        return [*lines, f"\x1b[31mInputError\x1b[0m: {self}"]


class NoIndexError(InputError):
    """The catches were read, but no index."""


class OutOfMemoryError(InputError, MemoryError):
    """The machine's failure, and not the model's: the same work may succeed with more memory."""


def is_out_of_memory(error: BaseException | None) -> bool:
    """JAX, HDF5 and threads each report it in their own way, and other errors may be raised on top of it."""
    if error is None:
        return False
    said = not isinstance(error, InputError) and bool(_NO_MEMORY.search(str(error)))
    return said or isinstance(error, MemoryError) or is_out_of_memory(error.__cause__ or error.__context__)


@contextmanager
def within_memory(doing: str) -> Iterator[None]:
    """Turn a lack of memory in the block into one plain error."""
    try:
        yield
    except Exception as error:
        if isinstance(error, OutOfMemoryError) or not is_out_of_memory(error):
            raise
        raise OutOfMemoryError(f"The memory ran out while {doing}. {MORE_MEMORY}") from None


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
        most = " and below 2^63" * (isinstance(value, Integral) and int(value) >= 2**63)
        raise InputError(f"{name} is {value!r}. It must be a whole number, at least {lowest}{most}.")
    return int(value)
