"""Where in its year a quarter, a month or another named part lies."""

import re

from spmframe.data.names import vocabulary, words
from spmframe.data.tables.series import Series
from spmframe.data.tables.table import Column

_NUMBER = re.compile(r"0?([1-9][0-9]{0,2})([.,]0+)?")

Span = tuple[float, float]
"""The start and the length, as fractions of a year."""


def named_span(label: str) -> Span | None:
    """That of 'Q3' or 'July'. The order of seasons such as 'winter' depends on the hemisphere and the calendar."""
    key = words.key(label)
    if found := re.fullmatch(r"(?:q|qtr|quarter)([1-4])", key):
        return (int(found[1]) - 1) / 4, 1 / 4
    return next(((at / 12, 1 / 12) for at, names in enumerate(vocabulary.MONTHS) if key in names), None)


def row_spans(series: Series) -> dict[int, Span] | None:
    """By row, from the table's column of parts. Empty if it has none, and None if its labels cannot be placed."""
    labels = {at: series.part(at) for at in series.rows if series.part(at)}
    if not labels or series.table.part is None:
        return {}
    spans = {label: named_span(label) for label in labels.values()}
    if not all(spans.values()):
        spans = _numbered(series.table.part)
    found = {at: span for at, label in labels.items() if (span := spans.get(label))}
    return found if len(found) == len(labels) else None


def _numbered(column: Column) -> dict[str, Span | None]:
    """Parts numbered from 1 are equally long. The column's name says how many there are, or else the last does."""
    numbers = {label: int(found[1]) for label in column.labels if (found := _NUMBER.fullmatch(label))}
    last = max(numbers.values(), default=0)
    count = vocabulary.PARTS_IN_YEAR.get(words.bare(column.name), last)
    return {label: ((number - 1) / count, 1 / count) for label, number in numbers.items() if last <= count}
