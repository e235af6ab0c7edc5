"""The standard error of each index value."""

import statistics

from spmframe.data.notices import shown, spans
from spmframe.data.series.roles.errors import Pairs
from spmframe.data.tables.series import Reading, Series

_SENTINELS = (-1, -9)
# On the log scale, 2 already means a 95% interval from a fiftieth of the value to fifty times it.
_LARGEST_CREDIBLE_MEAN = 2.0


def standard_errors(index: Series, given: dict[Reading, Reading | None], errors: Series) -> list[float]:
    """For each value, from its reading in `errors`; or none at all. A value that lacks one has 0."""
    known = {each: error.value for each, error in given.items() if error and error.value not in _SENTINELS}
    if not known:
        return []
    for _, value, at in filter(None, map(given.get, known)):
        if value < 0:
            raise errors.fault(
                at,
                f"the standard error {value:g} is negative. Mend it or, if it marks a missing value, "
                f"set missing = [{value:g}].",
            )
    if len(set(known.values())) > 2 and all(value == each.value for each, value in known.items()):
        errors.table.note("warning: the standard errors equal the index values", shown(index.name), "Check the file.")
    mean = statistics.mean(known.values())
    if mean > _LARGEST_CREDIBLE_MEAN:
        errors.table.note(
            "warning: standard errors this large are likely percentages, or in the units of the index",
            f"{shown(index.name)} (mean {mean:.3g})",
            "They were used as they stand, which gives those indices almost no weight. On the log scale, 20% is 0.2.",
        )
    if lacking := [each.time.year for each in given if each not in known]:
        errors.table.note(
            "warning: some index values have no standard error",
            f"{shown(index.name)} ({spans(lacking)}; the others average {mean:.2g})",
            "They count as 0, the most precise of all, unless you fill them in or set missing_se in the model.",
        )
    return [known.get(each, 0.0) for each in given]


def note_lack_of_errors(index: Series, pairs: Pairs) -> None:
    if not all(each.is_empty for each in pairs.values()):
        index.table.note(
            "some indices have no standard errors, so their whole error is the model's observation error",
            shown(index.name),
        )
