"""The standard error of each index value."""

import statistics

from spmframe.data.notices import shown, spans
from spmframe.data.tables.series import Reading, Series

_SENTINELS = (-1, -9)
# On the log scale, 2 already means a 95% interval from a fiftieth of the value to fifty times it.
_LARGEST_CREDIBLE_MEAN = 2.0


def standard_errors(index: Series, readings: dict[int, Reading], errors: Series) -> dict[int, float]:
    """By year. A value that lacks one has 0, which the model's `missing_se` can replace."""
    given = {reading.time.year: reading for reading in errors.readings if reading.time.year in readings}
    known = {year: reading.value for year, reading in given.items() if reading.value not in _SENTINELS}
    if not known:
        return {}
    for year, value in known.items():
        if value < 0:
            raise errors.fault(
                given[year].at,
                f"the standard error {value:g} is negative. Mend it or, if it marks a missing value, "
                f"set missing = [{value:g}].",
            )
    if len(set(known.values())) > 2 and all(value == readings[year].value for year, value in known.items()):
        errors.table.note("warning: the standard errors equal the index values", shown(index.name), "Check the file.")
    mean = statistics.mean(known.values())
    if mean > _LARGEST_CREDIBLE_MEAN:
        errors.table.note(
            "warning: standard errors this large are likely percentages, or in the units of the index",
            f"{shown(index.name)} (mean {mean:.3g})",
            "They were used as they stand, which gives those indices almost no weight. On the log scale, 20% is 0.2.",
        )
    if lacking := readings.keys() - known.keys():
        errors.table.note(
            "warning: some index values have no standard error",
            f"{shown(index.name)} ({spans(lacking)}; the others average {mean:.2g})",
            "They count as 0, the most precise of all, unless you fill them in or set missing_se in the model.",
        )
    return {year: known.get(year, 0.0) for year in readings}
