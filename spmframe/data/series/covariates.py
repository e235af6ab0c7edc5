"""A covariate's values, one for each year."""

import numpy as np

from spmframe.data.notices import shown, spans
from spmframe.data.tables.series import Series
from spmframe.data.tables.values import read_number, read_time
from spmframe.errors import InputError


def covariate_values(series: Series, first_year: int, last_year: int) -> np.ndarray:
    """For every catch year, then for the next if it is there. Zero and negative values are as good as any."""
    by_year, table = _by_year(series), series.table
    if gaps := [year for year in range(first_year, last_year + 1) if year not in by_year]:
        raise InputError(
            f"{table.label}: the covariate {shown(series.name)} has no value in {spans(gaps)}. It needs one for every "
            f"catch year, {first_year} to {last_year}: fill the gap, or take it out of covariates."
        )
    if late := [year for year in by_year if year > last_year + 1]:
        advice = "A projection takes them as `covariates`, which is also a key of [assess]."
        table.note(
            f"covariate values after {last_year + 1} were left out", f"{shown(series.name)} ({spans(late)})", advice
        )
    table.note("read as covariates", shown(series.name))
    return np.array([by_year.get(year, np.nan) for year in range(first_year, last_year + 2)])


def _by_year(series: Series) -> dict[int, float]:
    """A long table may repeat a year's value on the row of every fleet."""
    table, by_year = series.table, dict[int, float]()
    for at in series.rows:
        if (value := read_number(table, series.column, at)) is None:
            continue
        if (time := read_time(table, series.time, at)) is None:
            raise series.fault(at, f"{value:g} has no year in {shown(series.time.name)}. Add it, or remove the row.")
        if by_year.setdefault(time.year, value) != value:
            raise series.fault(
                at, f"the covariate is both {by_year[time.year]:g} and {value:g} in {time.year}. Give one value a year."
            )
    return by_year
