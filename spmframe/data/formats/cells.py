"""One cell as a number, a time or a missing value."""

import calendar
import datetime
import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

Cell = str | float
"""Text without surrounding space ("" if empty), or a number that its source stored as one."""

BLANKS = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "#n/d", "#nv", "<na>", "nan", "null", "none", "nd", "n.d.", "n/d", "s/d", "s/i"]
) | {"-", "--", "–", "—", ".", "..", "...", "…", "?", "missing"}
CALENDAR = (1500, 2500)
LAST_YEAR = 9999

_PLAIN_SIGNS = str.maketrans("−．，\u00a0\u202f\u2009’", "-.,   '")
_FISHING_YEAR = re.compile(r"(\d{4}) ?[-/–_] ?(\d{4}|\d{1,2})")
_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[ T][\d:.+Z-]+)?")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '])\d{{3}}(?:(?P=gap)\d{{3}})*(?:[{decimal}]\d*)?"
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped})")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class Time(NamedTuple):
    year: int
    fraction: float = 0.0


def is_blank(cell: Cell) -> bool:
    return cell.casefold() in BLANKS if isinstance(cell, str) else math.isnan(cell)


def as_text(cell: Cell) -> str:
    """A cell as a name: printable, and with single spaces."""
    text = unicodedata.normalize("NFC", cell) if isinstance(cell, str) else f"{cell:.15g}"
    return "".join(letter for letter in " ".join(text.split()) if letter.isprintable())


def as_number(cell: Cell, decimal: str) -> float | None:
    """The finite number in a cell that has this decimal mark, if it holds one."""
    if isinstance(cell, str):
        text = cell if cell.isascii() else cell.translate(_PLAIN_SIGNS)
        found = _NUMBER[decimal].fullmatch(text)
        if not found:
            return None
        cell = float((text.replace(found["gap"], "") if found["gap"] else text).replace(",", "."))
    return cell if math.isfinite(cell) else None


def any_number(cell: Cell) -> float | None:
    """The number under either decimal mark: good for telling what a column is, never for its values."""
    number = as_number(cell, ".")
    return as_number(cell, ",") if number is None else number


def is_number(cell: Cell) -> bool:
    return any_number(cell) is not None


def fishing_year(cell: Cell) -> int | None:
    """1990 for 1990/91 or 1990-1991."""
    found = _FISHING_YEAR.fullmatch(cell) if isinstance(cell, str) else None
    if found and str(int(found[1]) + 1).endswith(found[2]):
        return int(found[1])
    return None


def date_time(cell: Cell) -> Time | None:
    """An ISO date as its year and the fraction of it that has passed."""
    found = _DATE.fullmatch(cell) if isinstance(cell, str) else None
    if not found:
        return None
    try:
        date = datetime.date(*map(int, found.groups()))
    except ValueError:
        return None
    if (date.month, date.day) == (12, 31):  # How pandas and spreadsheets label a whole year.
        return Time(date.year)
    return Time(date.year, (date.timetuple().tm_yday - 1) / (365 + calendar.isleap(date.year)))


@lru_cache(maxsize=4096)  # Every series of a table reads the same years.
def as_time(cell: Cell, decimal: str) -> Time | None:
    """A year, decimal time, fishing year or date. A star that marks a provisional year is passed over."""
    cell = cell.rstrip("* ") if isinstance(cell, str) else cell
    number = as_number(cell, decimal)
    if number is None:
        first = fishing_year(cell)
        return date_time(cell) if first is None else Time(first)
    if not 0 <= number <= LAST_YEAR:
        return None
    # Rounding keeps 1989.9999999999998, as arithmetic on times leaves it, in 1990.
    year, fraction = divmod(round(number, 9), 1)
    return Time(int(year), round(fraction, 9))


def any_time(cell: Cell) -> Time | None:
    return as_time(cell, ".") or as_time(cell, ",")


def is_calendar_year(cell: Cell) -> bool:
    time = any_time(cell)
    return time is not None and CALENDAR[0] <= time.year <= CALENDAR[1]
