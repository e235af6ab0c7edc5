"""What a projection is asked to try: catches and rules, as each year's decision and under a name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from spmframe.advice.rules import ConstantHarvest, Ramp, Rule, ices_rule
from spmframe.advice.status import in_units, recent_catch
from spmframe.advice.stepping import Decision
from spmframe.assessment.plan import DEFAULT_CATCHES, catch_level, check_steps
from spmframe.display import figure
from spmframe.errors import InputError
from spmframe.results.fit import Fit, require_fit
from spmframe.results.tables import central_now
from spmframe.schema import located

# A catch, or a percentage of recent catch such as "80%".
Catch: TypeAlias = float | str
# One catch or rule for every year, or a list with one for each year in turn.
Scenario: TypeAlias = Catch | Rule | Sequence[Catch | Rule]


def default_scenarios(fit: Fit, recent_years: int) -> dict[str, Scenario]:
    """Percentages of recent catch or, where the fishery is closed and those are all 0, of MSY."""
    if recent_catch(fit, recent_years) > 0:
        return {scenario_name(fit, each, recent_years): each for each in DEFAULT_CATCHES}
    msy = central_now(fit, ["MSY"], fit.stock.last_year)["MSY"]
    catches = {each: catch_level(each)[0] * msy for each in DEFAULT_CATCHES}
    return {
        f"{each} of MSY ({in_units(fit, figure(catch) if catch else '0')})": catch for each, catch in catches.items()
    }


def interim_catches(fit: Fit, interim: Sequence[Catch], recent_years: int) -> list[Decision]:
    require_fit(fit)
    if isinstance(interim, str | Mapping) or not isinstance(interim, Iterable):
        raise InputError(f'interim is {interim!r}. Give a list with a catch for each interim year, such as ["100%"].')
    return [_amount(fit, each, recent_years) for each in interim]


def decisions_by_name(
    fit: Fit, scenarios: Iterable[Scenario] | Mapping[str, Scenario], years: range, recent_years: int
) -> dict[str, list[Decision]]:
    """Each scenario's decision in each of these years, which follow the interim."""
    if isinstance(scenarios, Mapping):
        pairs = [(str(name), each) for name, each in scenarios.items()]
    else:
        listed = [scenarios] if isinstance(scenarios, str) or not isinstance(scenarios, Iterable) else scenarios
        pairs = [(scenario_name(fit, each, recent_years), each) for each in listed]
    names = [name for name, _ in pairs]
    if not names or len(set(names)) < len(names):
        raise InputError(f"The scenarios are {names}. Give at least one, and none twice; a dict can name them.")
    found = {}
    for name, scenario in pairs:
        with located(f"The scenario '{name}'"):
            check_steps(steps := _steps(scenario), years)
            given = [each if callable(each) else _amount(fit, each, recent_years) for each in steps]
        found[name] = given + given[-1:] * (len(years) - len(given))
    return found


def constant_catch(decisions: Sequence[Decision]) -> float:
    """NaN for a rule, or for catches that change."""
    first = decisions[0]
    return np.nan if callable(first) or any(each != first for each in decisions) else first


def scenario_name(fit: Fit, scenario: Scenario, recent_years: int) -> str:
    """A catch with its units, after its percentage if it was given as one; a rule's own name; or several in turn."""
    return " then ".join(_name(fit, each, recent_years) for each in _steps(scenario))


def rule_name(rule: Rule, letter: str) -> str:
    if isinstance(rule, ConstantHarvest | Ramp):
        return rule.title(letter)
    return "ICES rule" if rule is ices_rule else getattr(rule, "__name__", type(rule).__name__)


def _name(fit: Fit, step: Catch | Rule, recent_years: int) -> str:
    if callable(step):
        return rule_name(step, fit.model.harvest_label)
    number, relative = catch_level(step)
    amount = _amount(fit, step, recent_years)
    text = in_units(fit, figure(amount) if relative and amount else f"{amount:,.10g}")
    return f"{100 * number:g}% ({text})" if relative else text


def _steps(scenario: Scenario) -> list[Catch | Rule]:
    if isinstance(scenario, Mapping | pd.Series | pd.DataFrame | set | frozenset):
        # Taken in order, its values could fall in other years than their labels say.
        raise InputError(
            f"got a {type(scenario).__name__}, but catches by year are a plain list, which begins in the first year "
            "after the interim, such as [9000, 8000, 7000]."
        )
    if isinstance(scenario, type):
        raise InputError(f"got the class {scenario.__name__}. Make a rule of it, as in {scenario.__name__}(...).")
    if callable(scenario) or isinstance(scenario, str) or not isinstance(scenario, Iterable):
        return [scenario]
    return np.atleast_1d(scenario).tolist() if isinstance(scenario, np.ndarray) else list(scenario)


def _amount(fit: Fit, catch: Catch, recent_years: int) -> float:
    number, relative = catch_level(catch)
    return number * recent_catch(fit, recent_years) if relative else number
