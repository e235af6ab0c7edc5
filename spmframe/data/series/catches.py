"""The total catch of each year."""

import math

from spmframe.data.limits import MAX_YEARS, check_limit
from spmframe.data.notices import OR_CONTINUOUS, quoted, spans
from spmframe.data.series.parts import annual_catches, note_missing_fleet
from spmframe.data.tables.series import Series
from spmframe.data.tables.table import Table
from spmframe.errors import InputError


def total_catch(series: list[Series], table: Table) -> tuple[int, list[float]]:
    """The first year, and the catches from then on."""
    for each in series:
        _check_values(each)
    fleets = annual_catches(series)
    years = sorted({year for fleet in fleets.values() for year in fleet})
    if not years:
        raise InputError(f"{table.label}: {quoted(each.name for each in series)} holds no catches. Fill them in.")
    _check_years(years, series, table)
    for name, fleet in fleets.items():
        if blank := [year for year in years if year not in fleet]:
            note_missing_fleet(table, name, blank)
    # Sorted, so that the order of the columns cannot change the last digit.
    totals = [sum(sorted(fleet.get(year, 0.0) for fleet in fleets.values())) for year in years]
    if not 0 < sum(totals) < math.inf:
        raise InputError(f"{table.label}: the catches add up to {sum(totals):g}, which no model can use. Check them.")
    return years[0], totals


def _check_values(series: Series) -> None:
    for reading in series.readings:
        if reading.value < 0:
            raise series.fault(
                reading.at,
                f"the catch {reading.value:g} is negative. Mend it or, if it marks a missing value, "
                f"set missing = [{reading.value:g}].",
            )


def _check_years(years: list[int], series: list[Series], table: Table) -> None:
    check_limit(table.label, len(years), MAX_YEARS, "years of catch", "Leave out the earliest years.")
    first = series[0]
    gaps = sorted(set(range(years[0], years[-1])) - set(years))
    advice = f"Every year needs a catch: write 0 if there was none, or an estimate if it is unknown. {OR_CONTINUOUS}"
    if gaps and gaps[0] in first.time.rough_years:
        raise first.fault(first.time.rough_years.index(gaps[0]), f"there is no catch for {spans(gaps)}. {advice}")
    if gaps:
        owner, after = min(
            ((each, reading) for each in series for reading in each.readings if reading.time.year > gaps[0]),
            key=lambda pair: pair[1].time,
        )
        jump = f"the years jump from {gaps[0] - 1} to {after.time.year}, with no catch for {spans(gaps)}."
        raise table.fault(owner.time, after.at, f"{jump} {advice}")
    if len(years) < 2:
        raise InputError(f"{table.label} has a catch for {years[0]} alone. A stock needs a series of years.")
    if blank := {year for year in first.time.rough_years if year is not None} - set(years):
        table.note(f"the catch runs from {years[0]} to {years[-1]}, as there is none for {spans(blank)}")
