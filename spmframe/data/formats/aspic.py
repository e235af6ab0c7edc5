"""The data of an ASPIC input file, as long tables of catches and of indices."""

import re
from itertools import takewhile
from typing import NamedTuple

from spmframe.data.formats.cells import as_number
from spmframe.data.formats.grid import Grid, make_row
from spmframe.data.notices import Notices, shown
from spmframe.errors import InputError

# Series types, with the time in the year that each sees: I is an index and B a biomass, at the start (0), on average
# (1) or at the end (2). CC (CPUE, catch) and CE (effort, catch) get the timing of any other table of CPUE.
_TIMING = {"CC": 0.0, "CE": 0.0, "I0": 0.0, "B0": 0.0, "I1": 0.5, "B1": 0.5, "I2": 1.0, "B2": 1.0}
_FISHERIES = ("CC", "CE")
_START = re.compile(r"""['"]?(FIT|BOT|IRF|ASPIC-V7)\b""", re.IGNORECASE)
_MODEL = re.compile(r"""['"]?(LOGISTIC|FOX|GENFIT|GENGRID)\b""", re.IGNORECASE)


class _Line(NamedTuple):
    number: int
    text: str

    @property
    def fields(self) -> list[str]:
        return re.findall(r"""[^\s,'"]+""", self.text.partition("#")[0])

    @property
    def series_type(self) -> str | None:
        first = "".join(self.fields[:1]).upper()
        return first if first in _TIMING else None

    @property
    def is_data(self) -> bool:
        return self.text[0].isdigit()


def is_aspic(lines: list[str]) -> bool:
    head = _significant(lines[:50])
    return bool(head and _START.match(head[0].text)) and any(_MODEL.match(line.text) for line in head)


def read_aspic(text_lines: list[str], label: str, notices: Notices) -> dict[str, Grid]:
    lines = _significant(text_lines)
    starts = [at for at in range(3, len(lines) - 1) if lines[at].series_type and lines[at + 1].is_data]
    if not starts:
        raise InputError(f"{label} has no ASPIC data series: a title, a type such as CC or I1, then a row per year.")
    years = _declared_years(lines, starts, label)
    catches = [make_row(0, ["series", "year", "catch"])]
    indices = [make_row(0, ["series", "time", "index", "se"])]
    titles: list[str] = []
    for start, end in zip(starts, [*(at - 1 for at in starts[1:]), len(lines)], strict=True):
        kind, title = str(lines[start].series_type), _title(lines[start - 1], titles)
        titles.append(title)
        _describe(kind, title, label, notices)
        for line in _data_lines(lines[start + 1 : end], years, title, label):
            year, index, catch, se = _values(line, kind, _is_version_7(lines), label)
            if index is None:
                notices.add(f"{label}: negative values were taken as missing, as in ASPIC", shown(title))
            indices.append(make_row(line.number, [title, year + _TIMING[kind], index, se]))
            if kind in _FISHERIES:
                catches.append(make_row(line.number, [title, year, catch]))
    notices.add(f"{label}: only the data were read, not ASPIC's model, weights, starting guesses or bounds")
    tables = {"catch": catches, "index": indices}
    return {name: Grid(label, rows, notices=notices, fixed_roles=True) for name, rows in tables.items()}


def _significant(lines: list[str]) -> list[_Line]:
    stripped = (_Line(number, line.strip()) for number, line in enumerate(lines, 1))
    return [line for line in stripped if line.text and not line.text.startswith("#")]


def _is_version_7(lines: list[_Line]) -> bool:
    return "V7" in lines[0].text.upper()[:10]


def _declared_years(lines: list[_Line], starts: list[int], label: str) -> int:
    """The length of each series. The file's counts of years and series show whether it was cut short."""
    if _is_version_7(lines):
        model = next((at for at in range(2, len(lines)) if _MODEL.match(lines[at].text)), 0)
        counts = [field for line in lines[model + 1 : model + 2] for field in line.fields[:2]]
    else:
        counts = lines[starts[0] - 2].fields[:1] + [field for line in lines[11:12] for field in line.fields[:1]]
    if len(counts) != 2 or not all(re.fullmatch(r"[0-9]{1,6}", count) for count in counts):
        raise InputError(f"{label}: the numbers of years and of series are not where ASPIC 5 or 7 has them.")
    if int(counts[1]) != len(starts):
        raise InputError(f"{label} declares {counts[1]} series, but holds {len(starts)}. Mend the file.")
    return int(counts[0])


def _title(line: _Line, taken: list[str]) -> str:
    in_quotes = re.match(r"""(['"])(.*?)\1""", line.text)
    title = (in_quotes[2] if in_quotes else line.text.partition("#")[0]).strip()
    if not re.search(r"[^\W\d]", title) or title in taken:
        return f"{title or 'series'} ({len(taken) + 1})"
    return title


def _describe(kind: str, title: str, label: str, notices: Notices) -> None:
    if kind in _FISHERIES:
        lead = f"{label}: CPUE was placed at the start of its year, where ASPIC uses the year's average biomass"
        notices.add(lead, shown(title))
    if kind == "CE":
        notices.add(f"{label}: the index is catch divided by effort", shown(title))
    if kind[0] == "B":
        notices.add(
            f"{label}: biomass estimates were read as indices", shown(title), "Fix their q at 1, as ASPIC does."
        )
    if kind[1] == "2":
        notices.add(f"{label}: values for the end of a year were placed at the start of the next", shown(title))


def _data_lines(lines: list[_Line], years: int, title: str, label: str) -> list[_Line]:
    """The rows of one series. Users keep notes below the last one."""
    data = list(takewhile(lambda line: line.is_data, lines))
    if len(data) != years:
        raise InputError(
            f"{label}, row {lines[0].number}: the series {shown(title)} has {len(data)} rows, "
            f"but the file declares {years} years. Mend one or the other."
        )
    return data


def _values(line: _Line, kind: str, with_cv: bool, label: str) -> tuple[float, float | None, float, float | None]:
    """Year, index, catch and standard error. ASPIC marks a missing value by any negative number."""
    needed = 3 if kind in _FISHERIES else 2
    fields = line.fields[: needed + with_cv]
    parsed = [as_number(field.upper().replace("D", "E"), ".") for field in fields]
    numbers = [number for number in parsed if number is not None]
    # Further numbers would be the halves of values written with decimal commas.
    spare = any(as_number(field, ".") is not None for field in line.fields[len(fields) :]) and "," in line.text
    if len(numbers) < max(needed, len(fields)) or spare:
        raise InputError(
            f"{label}, row {line.number}: a {kind} series needs {needed} numbers with decimal points, "
            f"but the row is {shown(line.text)}. Mend it."
        )
    year, index, catch = numbers[0], numbers[1], numbers[needed - 1]
    if kind == "CE" and index > 0:
        index = catch / index
    se = numbers[needed] if len(numbers) > needed and numbers[needed] >= 0 else None
    return year, index if index >= 0 else None, catch, se
