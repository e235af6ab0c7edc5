"""Which series are the catch, and their total in each year."""

import math
from collections import Counter, defaultdict

from spmframe.data import words
from spmframe.data.limits import MAX_YEARS, check_limit
from spmframe.data.notices import quoted, setting, shown, spans
from spmframe.data.tables.series import Series, select
from spmframe.data.tables.table import Table, find_columns
from spmframe.errors import InputError

_ROUNDING = 0.01


def choose_catch(series: list[Series], table: Table, *, with_indices: bool) -> list[Series]:
    """The series to sum. `with_indices` says that the table may hold indices too."""
    declared = table.options.catch_columns
    if declared and series and series[0].is_long and find_columns(table.columns, declared) == [series[0].column]:
        return _fleets_or_total(series, table)
    if declared:
        return select(declared, series, "catch_columns")
    filled = [each for each in series if not each.is_empty]
    possible = _possible(filled, with_indices)
    if not possible:
        raise _no_catch(table, series)
    chosen = _fleets_or_total(possible, table)
    if len(chosen) == 1 and not words.is_catch(chosen[0].name) and with_indices and not chosen[0].is_long:
        table.note(f"{shown(chosen[0].name)} was taken as the catch")
    for each in filled if not with_indices else ():
        if each not in possible:
            table.note("columns that are not catches were left out", shown(each.name), "See catch_columns.")
    return chosen


def _possible(series: list[Series], with_indices: bool) -> list[Series]:
    if series and series[0].is_long and words.is_catch(series[0].column.name):
        return series
    plain = [each for each in series if not _names_something_else(each.name)]
    named = [each for each in plain if words.is_catch(each.name)]
    totals = [each for each in plain if _is_total(each.name)]
    if not with_indices or (series and series[0].is_long and not named and _are_fleets(series)):
        return plain
    if named:
        return named + [each for each in totals if each not in named]
    return totals or (plain if len(series) == 1 else [])


def _are_fleets(series: list[Series]) -> bool:
    """Unlike those of a long table of indices, which the user may have given first by mistake."""
    table = series[0].table
    index_signs = any(words.is_index(each.name) or words.is_se(each.name) for each in table.columns)
    return not index_signs and not any(words.is_index(each.name) for each in series)


def _names_something_else(name: str) -> bool:
    # 'SE' alone could be standard errors, but 'LL_SE' among fleets is a compass point.
    se = words.is_se(name) and (words.has(name, words.CATCH) or not words.se_subject(name))
    return se or words.is_index(name) or words.has(name, words.NOT_ABUNDANCE - words.VERSIONS)


def _is_total(name: str) -> bool:
    """'Total' or 'total catch (t)', but not the subtotal 'total longline'."""
    rest = words.without(name.partition("(")[0], words.TOTAL | words.CATCH | {"all", "grand", "t", "mt", "de"})
    return words.has(name, words.TOTAL | {"all", "totalcatch"}) and not rest


def _fleets_or_total(series: list[Series], table: Table) -> list[Series]:
    """A total beside its parts must not be added to them, nor one version of the catch to another."""
    if len(series) == 1:
        return series
    largest = max(series, key=lambda each: (sum(_by_year(each).values()), _is_total(each.name)))
    others = [each for each in series if each is not largest]
    adds_up = is_sum_of(largest, others)
    if adds_up and (_is_total(largest.name) or words.bare(largest.name) in words.CATCH):
        table.note(f"{shown(largest.name)} is the sum of {quoted(each.name for each in others)}, and is the catch")
        return [largest]
    doubtful = [each.name for each in series if _may_overlap(each, series)]
    if adds_up and len(others) > 1:
        doubtful.insert(0, largest.name)
    if doubtful:
        raise InputError(
            f"{table.label}: it is not clear whether the catch is the sum of {quoted(each.name for each in series)}. "
            f"List those to add up, as in {setting('catch_columns', doubtful[:1])}."
        )
    table.note(f"the catch is the sum of {quoted(each.name for each in series)}", advice="See catch_columns.")
    return series


def _may_overlap(one: Series, series: list[Series]) -> bool:
    others = [each for each in series if each is not one]
    if words.has(one.name, words.TOTAL | {"subtotal", "totalcatch"}):
        return True
    if one.is_long and not words.is_catch(one.name):
        return False
    if words.bare(one.name) in words.LANDINGS and all(words.has(each.name, words.DISCARDS) for each in others):
        return False
    whole_catch = words.bare(one.name) in words.CATCH - words.DISCARDS
    return whole_catch or words.has(one.name, words.VERSIONS) or not one.column.has_name


def is_sum_of(total: Series, parts: list[Series]) -> bool:
    summed: dict[int, float] = defaultdict(float)
    for part in parts:
        for year, catch in _by_year(part).items():
            summed[year] += catch
    totals = _by_year(total)
    shared = [(totals.get(year, 0.0), catch) for year, catch in summed.items()]
    if 2 * sum(whole > 0 for whole, _ in shared) <= sum(whole > 0 for whole in totals.values()):
        return False
    slack = _ROUNDING**2 * max(totals.values())
    return all(math.isclose(whole, catch, rel_tol=_ROUNDING, abs_tol=slack) for whole, catch in shared)


def _by_year(series: Series) -> dict[int, float]:
    catches: dict[int, float] = defaultdict(float)
    for reading in series.readings:
        catches[reading.time.year] += reading.value
    return catches


def total_catch(series: list[Series], table: Table) -> tuple[int, list[float]]:
    """The first year, and the catches from then on."""
    for each in series:
        _check_values(each)
    fleets = [_by_year(each) for each in series]
    years = sorted({year for fleet in fleets for year in fleet})
    if not years:
        raise InputError(f"{table.label}: {quoted(each.name for each in series)} holds no catches. Fill them in.")
    _check_years(years, series, table)
    for each, fleet in zip(series, fleets, strict=True):
        if not each.is_long and (blank := [year for year in years if year not in fleet]):
            table.note("missing catches of a fleet were counted as 0", f"{shown(each.name)} ({spans(blank)})")
    # Sorted, so that the order of the columns cannot change the last digit.
    totals = [sum(sorted(fleet.get(year, 0.0) for fleet in fleets)) for year in years]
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
    parts = Counter(reading.time.year for reading in series.readings)
    if max(parts.values(), default=1) > 1:
        series.table.note("catches at several times of a year were added up")
        last = max(series.readings)
        if not series.is_long and parts[last.time.year] < parts[last.time.year - 1]:
            raise series.fault(
                last.at, f"{last.time.year} has catches for only part of the year. Complete it, or remove its rows."
            )


def _check_years(years: list[int], series: list[Series], table: Table) -> None:
    check_limit(table.label, len(years), MAX_YEARS, "years of catch", "Leave out the earliest years.")
    first = series[0]
    gaps = sorted(set(range(years[0], years[-1])) - set(years))
    advice = "Every year needs a catch: write 0 if there was none, or an estimate if it is unknown."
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


def _no_catch(table: Table, series: list[Series]) -> InputError:
    if empty := [each.name for each in series if each.is_empty and (words.is_catch(each.name) or len(series) == 1)]:
        return InputError(f"{table.label}: {quoted(empty)} holds no catches. Fill them in.")
    if not series:
        return InputError(f"{table.label} has no column of numbers beside {shown(table.year.name)}. Add the catch.")
    return InputError(
        f"{table.label}: it is not clear which of {quoted(each.name for each in series)} is the catch. Give the catch "
        f"file first, or name the columns to add up, as in {setting('catch_columns', [series[0].name])}."
    )
