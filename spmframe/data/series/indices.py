"""The usable values of an abundance index."""

import re

from spmframe.data.notices import OR_CONTINUOUS, setting, shown, spans
from spmframe.data.tables.series import Reading, Series

_SENTINELS = (-1, -9)
_NINES = re.compile(r"9{3,}(\.9+)?")
_SENTINEL_RATIO = 10


def usable_readings(series: Series, first_year: int, last_year: int) -> dict[int, Reading]:
    """By year. Biomass is known up to the start of the year after the last catch, and no further."""
    by_year: dict[int, Reading] = {}
    for reading in positive_readings(series):
        year = reading.time.year
        if year in by_year:
            raise series.fault(
                reading.at,
                f"{shown(series.name)} has a second value in {year}; the first is in "
                f"{series.table.row(by_year[year].at)}. Average them, or make each season an index of its "
                f"own{_by_part(series)}. {OR_CONTINUOUS}",
            )
        by_year[year] = reading
    early = [year for year in by_year if year < first_year]
    late = [year for year, reading in by_year.items() if reading.time > (last_year + 1, 0.0)]
    _note_years(series, f"index values before the first catch ({first_year}) were left out", early)
    _note_years(series, f"index values after the start of {last_year + 1} need later catches, and were left out", late)
    kept = sorted(by_year.keys() - {*early, *late})
    note_single_value(series, kept)
    return {year: by_year[year] for year in kept}


def note_single_value(series: Series, years: list[int]) -> None:
    if len(years) == 1:
        _note_years(series, "an index with a single value says nothing about the trend", years)


def _by_part(series: Series) -> str:
    part = series.table.part
    return f", with {setting('series_column', [each.name for each in (*series.labels, part)])}" if part else ""


def positive_readings(series: Series) -> list[Reading]:
    readings = series.readings
    for reading in readings:
        if reading.value < 0 and reading.value not in _SENTINELS:
            raise series.fault(
                reading.at,
                f"the index value {reading.value:g} is negative. An index must be proportional to biomass, not a "
                f"logarithm or an anomaly. If this marks a missing value, set missing = [{reading.value:g}].",
            )
    for mark in (0, *_SENTINELS):
        years = [reading.time.year for reading in readings if reading.value == mark]
        _note_years(series, f"index values of {mark or 'zero'} were taken as missing values", years)
    positive = [reading for reading in readings if reading.value > 0]
    if series.table.options.missing is None:
        _refuse_nines(series, positive)
    return positive


def _refuse_nines(series: Series, readings: list[Reading]) -> None:
    """9999 is a sentinel in some files and a value in others. Far above the rest, it cannot be let through."""
    nines = [reading for reading in readings if _NINES.fullmatch(f"{reading.value:.12g}")]
    others = [reading.value for reading in readings if reading not in nines]
    if nines and others and nines[0].value > _SENTINEL_RATIO * max(others):
        marker = f"{nines[0].value:.12g}"
        raise series.fault(
            nines[0].at,
            f"{marker} is far above the other values, and looks like a mark for a missing one. "
            f"If it is, set {setting('missing', [marker])}; if it is real, set missing = [].",
        )


def _note_years(series: Series, lead: str, years: list[int]) -> None:
    if years:
        series.table.note(lead, f"{shown(series.name)} ({spans(years)})")
