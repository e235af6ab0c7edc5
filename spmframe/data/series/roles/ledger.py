"""The roles given so far in one table, and the refusal that shows them."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from spmframe.data.names.meanings import Meaning, meaning
from spmframe.data.notices import shown
from spmframe.data.tables.series import Series
from spmframe.data.tables.table import Column, Table
from spmframe.errors import InputError

MOST_SHOWN = 60
"""A refusal or a notice names no more columns than this."""


class Role(StrEnum):
    YEAR = "year"
    PART = "part of the year"
    CATCH = "catch"
    INDEX = "index"
    SE = "standard error"
    FACTOR = "factor"
    LIMIT = "limit"
    EFFORT = "effort"
    COVARIATE = "covariate"
    LABEL = "label"
    VALUES = "values"
    """The column of a long table that holds series of several roles."""
    LEFT_OUT = "left out"


class Entry(NamedTuple):
    role: Role
    reason: str


@dataclass(eq=False)
class Roles:
    """A role is given once, and the first rule that is sure gives it. In a long table, each series has one too."""

    table: Table
    series: list[Series] = field(default_factory=list)
    _entries: dict[Column | Series, Entry] = field(default_factory=dict)

    def of(self, subject: Column | Series) -> Role | None:
        entry = self._entries.get(_holder(subject))
        return entry.role if entry else None

    def give(self, subject: Column | Series, role: Role, reason: str) -> None:
        self._entries.setdefault(_holder(subject), Entry(role, reason))

    def set_aside(self, subject: Column | Series, role: Role, reason: str) -> None:
        """Give a role that the stock does not use, and say so in a notice."""
        if self.of(subject) is None:
            self.table.note("left out", f"{shown(subject.name)} ({reason})", most=MOST_SHOWN)
            self.give(subject, role, reason)

    def take_up(self, subject: Column | Series, role: Role, reason: str) -> None:
        """Use what was set aside after all, and withdraw that notice."""
        if entry := self._entries.get(_holder(subject)):
            self.table.withdraw("left out", f"{shown(subject.name)} ({entry.reason})")
        self._entries[_holder(subject)] = Entry(role, reason)

    def undecided(self, series: list[Series]) -> list[Series]:
        return [each for each in series if self.of(each) is None]

    def refusal(self, question: str, remedy: str, kind: type[InputError] = InputError) -> InputError:
        return kind(f"{self.table.label}: {question} {remedy}\n{self.text(MOST_SHOWN)}")

    def text(self, most: int | None = None) -> str:
        subjects: list[Column | Series] = [*self.table.columns, *(each for each in self.series if each.labels)]
        rows = [("column", "role", "reason"), *map(self._row, subjects[:most])]
        widths = [max(len(row[at]) for row in rows) for at in (0, 1)]
        lines = [f"  {name:{widths[0]}}  {role:{widths[1]}}  {reason}".rstrip() for name, role, reason in rows]
        return "\n".join(lines + [f"  and {len(subjects) - len(rows) + 1} more"] * (len(subjects) >= len(rows)))

    def _row(self, subject: Column | Series) -> tuple[str, str, str]:
        name = shown(subject.name)[1:-1] if isinstance(subject, Column) else f"rows {shown(subject.name)}"
        if entry := self._entries.get(subject):
            return name, entry.role.value, entry.reason
        said = meaning(subject.name)
        return name, "?", "its name does not say" if said is Meaning.UNKNOWN else f"named as {said.value}"


def _holder(subject: Column | Series) -> Column | Series:
    return subject.column if isinstance(subject, Series) and not subject.labels else subject
