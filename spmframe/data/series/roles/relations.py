"""What the values of columns say about one another, whatever their names.

Values are compared at the times that the series share. Tables are rounded, so each test allows for that.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations

import numpy as np

from spmframe.data.tables.series import Series

FEWEST = 4
"""Fewer values than this agree by chance."""
_ROUNDING = 0.01
_NEIGHBOURS = 4


def is_sum_of(total: Series, parts: Sequence[Series]) -> bool:
    summed: dict[int, float] = defaultdict(float)
    for part in parts:
        for year, catch in by_year(part).items():
            summed[year] += catch
    totals = by_year(total)
    shared = [(totals.get(year, 0.0), catch) for year, catch in summed.items()]
    if 2 * sum(whole > 0 for whole, _ in shared) <= sum(whole > 0 for whole in totals.values()):
        return False
    slack = _ROUNDING**2 * max(totals.values())
    return all(math.isclose(whole, catch, rel_tol=_ROUNDING, abs_tol=slack) for whole, catch in shared)


def by_year(series: Series) -> dict[int, float]:
    totals: dict[int, float] = defaultdict(float)
    for reading in series.readings:
        totals[reading.time.year] += reading.value
    return totals


def could_be_part_of(part: Series, total: Series) -> bool:
    """Whether it never exceeds the total, and is more than a trifle beside it."""
    mine, whole = _shared(part, total)
    return bool(mine.size and (mine <= whole * (1 + _ROUNDING)).all() and mine.sum() > 2 * _ROUNDING * whole.sum())


def brackets(series: Sequence[Series]) -> Iterator[tuple[Series, Series, Series]]:
    """Each (lower, centre, upper) among columns that stand near each other."""
    for at, centre in enumerate(series):
        near = [*series[max(at - _NEIGHBOURS, 0) : at], *series[at + 1 : at + 1 + _NEIGHBOURS]]
        near = [each for each in near if each.rough.keys() <= centre.rough.keys()]
        for lower, upper in permutations(near, 2):
            if 2 * len(lower.rough) > len(centre.rough) and _is_bracketed(*_shared(lower, centre, upper)):
                yield lower, centre, upper


def _is_bracketed(lower: np.ndarray, centre: np.ndarray, upper: np.ndarray) -> bool:
    """Any three indices in different units lie one above another. Limits also have their estimate in the middle,
    or follow its every move."""
    if centre.size < FEWEST - 1 or (lower > centre).any() or (centre > upper).any() or np.median(upper / lower) == 1:
        return False
    for middle in (np.sqrt(lower * upper), (lower + upper) / 2):
        if np.median(np.abs(np.log(middle / centre))) < min(0.05, np.median(np.log(upper / lower)) / 6):
            return True
    moves = [np.diff(np.log(each)) for each in (lower, centre, upper)]
    follows = min(_correlation(moves[0], moves[1]), _correlation(moves[2], moves[1])) > 0.9
    return bool(follows and np.median(upper / lower) < 10)


def is_product(whole: Series, first: Series, second: Series) -> bool:
    """Whether whole = first × second in some units, as catch is CPUE × effort, and biomass × harvest rate."""
    if min(len(each.rough) for each in (whole, first, second)) < FEWEST:
        return False
    logs = [np.log(each) for each in _shared(whole, first, second)]
    return logs[0].size >= FEWEST and _is_constant(logs[0] - logs[1] - logs[2], *logs[1:])


def is_multiple(copy: Series, source: Series) -> bool:
    logs = [np.log(each) for each in _shared(copy, source)]
    return logs[0].size >= FEWEST and _is_constant(logs[0] - logs[1], *logs)


def is_logarithm(log: Series, source: Series) -> bool:
    logs, values = _shared(log, source)
    if logs.size < FEWEST - 1:
        return False
    return any(np.allclose(logs, function(values), rtol=0, atol=_ROUNDING) for function in (np.log, np.log10))


def is_cv(cv: Series, se: Series, index: Series) -> bool:
    """Whether se = cv × index, so that `se` is in the index's units."""
    ratios, errors, values = _shared(cv, se, index)
    return bool(ratios.size and np.allclose(ratios * values, errors, rtol=0.1) and not np.allclose(ratios, errors))


def are_surveys(series: Sequence[Series], indices: Sequence[Series]) -> bool:
    """Whether they make a table of surveys: three or more, each run in some years only and not all in the same ones,
    and each rising and falling with another or with a known index."""
    if len({frozenset(each.rough) for each in series}) < 3 or not all(map(has_gaps, series)):
        return False
    followers = set()
    for pair in combinations([*series, *indices], 2):
        first, second = _shared(*pair)
        if first.size > FEWEST and _correlation(np.log(first), np.log(second)) > 0.3:
            followers |= set(pair)
    return followers >= set(series)


def has_gaps(series: Series) -> bool:
    years = {time.year for time, _ in series.rough}
    return bool(years) and len(years) <= max(years) - min(years)


def _is_constant(residual: np.ndarray, *terms: np.ndarray) -> bool:
    """Constant to within rounding, and by far more so than the terms that it is made of."""
    return bool(residual.std() < min(3 * _ROUNDING, 0.1 * min(term.std() for term in terms)) - 1e-9)


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.corrcoef(first, second)[0, 1]) if min(first.std(), second.std()) > 1e-9 else 0.0


def _shared(*series: Series) -> list[np.ndarray]:
    times = sorted(set(series[0].rough).intersection(*(each.rough for each in series[1:])))
    # Larger numbers are no data, and their products would overflow.
    return [np.clip([each.rough[time] for time in times], 1e-100, 1e100) for each in series]
