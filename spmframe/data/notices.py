"""What the reader guessed or left out, and the wording that its messages share."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

MAX_LISTED = 12
MAX_SHOWN = 60
PLACEHOLDER = "NAME"
"""Stands in a remedy wherever there is no reason to offer one real name rather than another."""
OR_CONTINUOUS = 'With time = "continuous", the data are read as they are, for a model in continuous time.'


class Notices:
    """Sentences for the user. Items that share a lead are gathered in one sentence, so each thing is said once."""

    def __init__(self) -> None:
        self._items: dict[tuple[str, str, int], dict[str, None]] = {}

    def add(self, lead: str, item: str = "", advice: str = "", most: int = MAX_LISTED) -> None:
        items = self._items.setdefault((lead, advice, most), {})
        if item:
            items[item] = None

    def withdraw(self, lead: str, item: str) -> None:
        for key, items in list(self._items.items()):
            if key[0] == lead and item in items:
                del items[item]
                if not items:
                    del self._items[key]

    @contextmanager
    def for_now(self) -> Iterator[None]:
        """Whatever is added inside is forgotten on leaving."""
        before = {key: dict(items) for key, items in self._items.items()}
        yield
        self._items = before

    def sentences(self) -> list[str]:
        return [
            f"{lead}{': ' if items else ''}{listed(items, most)}. {advice}".strip()
            for (lead, advice, most), items in self._items.items()
        ]


def listed(items: Iterable[str], most: int = MAX_LISTED) -> str:
    every = list(items)
    more = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more


def quoted(names: Iterable[str]) -> str:
    return listed(map(shown, names))


def shown(cell: str | float) -> str:
    """A cell or a name in quotes, short and safe to print."""
    text = f"{cell:.12g}" if isinstance(cell, float) else cell
    text = text if len(text) <= MAX_SHOWN else text[:MAX_SHOWN] + "..."
    return "'" + "".join(letter if letter.isprintable() else " " for letter in text) + "'"


def spans(numbers: Iterable[int]) -> str:
    """Years or row numbers as ranges: 1990-1993, 1998."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return listed(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def interval(start: float, end: float) -> str:
    return f"{start:.10g} to {end:.10g}"


def setting(key: str, value: str | list[str] | dict[str, str]) -> str:
    """An option as it is written in an assessment file."""
    if isinstance(value, dict):
        return f"{key} = {{{', '.join(f'{_toml(name)} = {_toml(column)}' for name, column in value.items())}}}"
    return f"{key} = {_toml(value)}"


def _toml(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
