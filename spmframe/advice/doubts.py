"""What a projection was asked that is allowed, but likely not what was meant."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from spmframe.advice.rules import ConstantHarvest, Ramp, ices_rule
from spmframe.advice.status import in_units
from spmframe.advice.stepping import Decision
from spmframe.display import figure
from spmframe.results.fit import Fit

# A multiple of Hmsy or Bmsy from the first of these up was more likely a percentage, and from the second an amount.
PERCENTAGE, AMOUNT = 10, 300
# A catch of at most this, and under this share of the largest ever taken, was more likely a fraction or a rate.
LARGEST_FRACTION, NEXT_TO_NOTHING = 2, 0.01


class FractionWarning(UserWarning):
    """For a function that returns a bare number, and so has no notices."""


def of_decisions(fit: Fit, decisions: Iterable[Decision]) -> Iterator[str]:
    for each in decisions:
        if isinstance(each, ConstantHarvest | Ramp):
            yield from _multiples(each)
        elif not callable(each) and _is_a_fraction(fit, each):
            yield (
                f"A catch of {each:g} is taken as {in_units(fit, f'{each:g}')}, which is next to nothing. "
                f'For that share of recent catch, write "{100 * each:g}%".'
            )


def of_own_rule(fit: Fit, name: str, decisions: Sequence[Decision], catches: np.ndarray) -> Iterator[str]:
    """`catches` are those taken, by draw and by the years of these decisions."""
    own = [callable(x) and not isinstance(x, ConstantHarvest | Ramp) and x is not ices_rule for x in decisions]
    if any(own) and _is_a_fraction(fit, most := float(catches[:, own].max())):
        yield (
            f"The rule of '{name}' never takes over {in_units(fit, figure(most))}. A rule returns a catch, and not a "
            "harvest rate: for a rate, return state.catch_at(rate)."
        )


def of_names(scenarios: object, years: range) -> Iterator[str]:
    labels = scenarios.keys() if isinstance(scenarios, Mapping | pd.Series) else ()
    if len(named := [str(year) for year in years if str(year) in map(str, labels)]) > 1:
        yield (
            f"The scenarios are labelled as years ({named[0]}, {named[1]}), but each is a scenario of its own, and "
            'holds in every year. For catches that change, give one list, such as {"steps": [9000, 8000, 7000]}.'
        )


def _is_a_fraction(fit: Fit, catch: float) -> bool:
    return 0 < catch <= LARGEST_FRACTION and catch < NEXT_TO_NOTHING * fit.stock.catches.max()


def _multiples(rule: ConstantHarvest | Ramp) -> Iterator[str]:
    for name, value in asdict(rule).items():
        if (value or 0) >= PERCENTAGE:
            remedy = f"For {value:g}%, write {value / 100:g}." if value < AMOUNT else "It is a multiple, not an amount."
            yield f"A rule's {name} is {value:g} times the reference point. {remedy}"
