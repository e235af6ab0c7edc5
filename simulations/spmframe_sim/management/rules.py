"""The built-in rules for a quota."""

import math
from collections.abc import Iterator
from numbers import Real

import numpy as np

from spmframe import InputError
from spmframe.advice import Ramp as RampRule
from spmframe.advice import State, ices_rule
from spmframe.errors import suggest, whole_number
from spmframe_sim.management.known import Known
from spmframe_sim.management.procedure import NoAnswer, QuotaRule

ICES_PERCENTILE = 35.0


class ConstantCatch(QuotaRule):
    """The quota is `catch`."""

    name, uses_estimator = "constant_catch", False

    def __init__(self, catch: float) -> None:
        self.catch = _number("catch", catch)

    def quota(self, known: Known) -> float:
        return self.catch


class IndexSlope(QuotaRule):
    """last quota · (1 + gain · b), where b is the least-squares slope of ln I on year over the last `window` years.

    Several indices share one slope, each with its own level. `index` names one to use alone.
    """

    name, uses_estimator = "index_slope", False

    def __init__(self, window: int = 5, gain: float = 1.0, index: str | None = None) -> None:
        self.window, self.gain, self.index = whole_number("window", window, 2), _number("gain", gain), index

    def quota(self, known: Known) -> float:
        products = squares = 0.0
        for values in _recent(known, self.index, self.window):
            if seen := [(year, math.log(value)) for year, value in enumerate(values) if value > 0]:
                middle = sum(year for year, _ in seen) / len(seen)
                products += sum((year - middle) * log for year, log in seen)
                squares += sum((year - middle) ** 2 for year, _ in seen)
        if not squares:
            raise NoAnswer(f"No index has two values in the last {self.window} years seen.")
        return max(known.last_quota * (1 + self.gain * products / squares), 0.0)


class IndexRatio(QuotaRule):
    """last quota · (mean I of the last 2 years) / (mean I of the 3 before): the "2 over 3" rule.

    Several indices give the geometric mean of their ratios. `index` names one to use alone.
    """

    name, uses_estimator = "index_ratio", False

    def __init__(self, index: str | None = None) -> None:
        self.index = index

    def quota(self, known: Known) -> float:
        ratios = []
        for values in _recent(known, self.index, 5):
            earlier, later = ([value for value in part if value > 0] for part in (values[:-2], values[-2:]))
            if earlier and later:
                ratios.append(sum(later) / len(later) / (sum(earlier) / len(earlier)))
        if not ratios:
            raise NoAnswer("No index has values both in the last 2 years seen and in the 3 before.")
        return known.last_quota * math.prod(ratios) ** (1 / len(ratios))


class Ramp(QuotaRule):
    """A `percentile` over the draws of the catch under `spmframe.advice.Ramp`, which has the other options."""

    name, uses_estimator = "ramp", True

    def __init__(
        self,
        target: float = 1.0,
        threshold: float = 1.0,
        limit: float = 0.0,
        floor: float = 0.0,
        percentile: float = 50.0,
    ) -> None:
        self.ramp, self.percentile = RampRule(target, threshold, limit, floor), _level(percentile)

    def quota(self, known: Known) -> float:
        assert known.estimate is not None
        of_Hmsy = self.ramp.of_Hmsy(known.estimate.B_Bmsy)
        return _percentile(known.estimate.catch_at(of_Hmsy), self.percentile)


class Ices(QuotaRule):
    """The 35th `percentile` of the catch under `spmframe.advice.ices_rule`."""

    name, uses_estimator = "ices", True

    def __init__(self, percentile: float = ICES_PERCENTILE) -> None:
        self.percentile = _level(percentile)

    def quota(self, known: Known) -> float:
        assert known.estimate is not None
        # In units of Bmsy and Hmsy, which not every estimator gives.
        status, one = known.estimate.B_Bmsy, np.ones_like(known.estimate.B_Bmsy)
        state = State(known.year, status, np.nan * one, one, one, np.nan * one, catch_curve=known.estimate.catch_at)
        return _percentile(ices_rule(state), self.percentile)


def _number(name: str, value: float, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not (0 <= value <= most and math.isfinite(value)):
        wanted = "0 or more" if math.isinf(most) else f"from 0 to {most:g}"
        raise InputError(f"{name} is {value!r}, but it must be a number, {wanted}.")
    return float(value)


def _level(percentile: float) -> float:
    if 0 < (level := _number("percentile", percentile, 100.0)) < 1:
        raise InputError(f"percentile is {level}, and runs from 0 to 100. For a share, write {100 * level:g}.")
    return level


def _recent(known: Known, index: str | None, count: int) -> Iterator[list[float]]:
    """The last values of that index, or of each. A gap is NaN, and so is not above 0."""
    if index is not None and (not isinstance(index, str) or index not in known.indices):
        raise InputError(f"index is {index!r}, which the world lacks. {suggest(str(index), known.indices)}")
    return (known.abundance(name)[-count:].tolist() for name in (known.indices if index is None else [index]))


def _percentile(draws: np.ndarray, level: float) -> float:
    return float(draws[0] if draws.size == 1 else np.percentile(draws, level))


RULES = (ConstantCatch, IndexSlope, IndexRatio, Ramp, Ices)
