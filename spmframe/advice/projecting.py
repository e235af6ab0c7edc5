"""Projections under catches and harvest rules, and the catch advice that follows from them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.advice.rules import ConstantHarvest, Rule, State, ices_rule
from spmframe.advice.status import in_units, recent_catch, zone_probabilities
from spmframe.advice.stepping import Decision, assumed_covariates, coarse_steps, state_reached, step_through
from spmframe.assessment.plan import DEFAULT_CATCHES, catch_level
from spmframe.display import Plots
from spmframe.errors import InputError, suggest, whole_number
from spmframe.model.specification.covariates import Future, check_future
from spmframe.results import printing
from spmframe.results.fit import Fit
from spmframe.results.printing import figure
from spmframe.results.tables import central_now, levels

# A catch, or a percentage of recent catch such as "80%".
Catch: TypeAlias = float | str
ICES_PERCENTILE = 0.35
TRAJECTORIES = ("B", "depletion", "B_Bmsy", "H", "H_Hmsy", "catch")
# The largest safe catch is found to this fraction of itself, which is well inside its Monte Carlo error.
PRECISION = 1e-3


@dataclass(frozen=True)
class Projection:
    """`draws` by scenario, draw and year. Biomass is that at the start of the year, and `catch` what was taken.

    A draw has `collapsed` from the first year in which it cannot supply the catch, or is below 1% of K.
    The coordinate `quota` is each scenario's constant catch, or NaN for a rule. `first_year` follows the interim.
    `notices` says what was assumed of covariates that were not given.
    """

    fit: Fit = field(repr=False)
    draws: xr.Dataset
    first_year: int
    notices: list[str] = field(default_factory=list)

    plot = Plots("spmframe.report.plots", "projections", "projection_bands", "kobe_matrix")

    def summary(self, interval: float = 0.95) -> pd.DataFrame:
        """Median and central interval, by scenario, quantity and year."""
        columns = levels(interval)
        values = self.draws[list(TRAJECTORIES)].reset_coords(drop=True).to_dataarray("quantity")
        quantiles = values.quantile(list(columns.values()), "draw", skipna=False)
        parts = (each.transpose("scenario", "quantity", "year").to_series() for each in quantiles)
        return pd.DataFrame(dict(zip(columns, parts, strict=True)))

    def kobe(self) -> pd.DataFrame:
        """By scenario and year: the probability of each Kobe zone, of B < Bmsy, of H > Hmsy and of collapse."""
        draws = self.draws.reset_coords(drop=True)
        found = zone_probabilities(draws).assign(p_collapse=draws["collapsed"].mean("draw"))
        return found.to_dataframe(["scenario", "year"])

    def matrix(self, probability: str = "green") -> pd.DataFrame:
        """The Kobe II strategy matrix: one column of `kobe`, by scenario and year."""
        table = self.kobe()
        if probability not in table:
            raise InputError(f"There is no probability '{probability}'. {suggest(str(probability), table.columns)}")
        return table[probability].unstack("year").reindex(self.draws["scenario"].values)


def project(
    fit: Fit,
    scenarios: Iterable[Catch | Rule] | Mapping[str, Catch | Rule] = DEFAULT_CATCHES,
    years: int = 10,
    *,
    interim: Sequence[Catch] = (),
    recent_years: int = 3,
    process_error: bool = True,
    seed: int = 1,
    covariates: Future | None = None,
) -> Projection:
    """Carry each draw `years` years past the last catch, with new process error that is the same in all scenarios.

    A scenario is a constant catch, a percentage ("80%") of the mean catch of the last `recent_years`, or a rule: any
    function from a `State` to the catch. A dict names them. `interim` gives the catches of the first years.
    Where recent catch is 0, the default scenarios are percentages of MSY.

    `covariates` gives their future values by name: one number, a list from the year after the last catch, or a table
    by year. Where none is given, a covariate is at its mean over the catch years.
    """
    fixed = _interim(fit, interim, recent_years)
    if whole_number("years", years, 1) <= len(fixed):
        raise InputError(f"years is {years}, and {len(fixed)} of them are interim years. Project more years.")
    scenarios = default_scenarios(fit, recent_years) if scenarios is DEFAULT_CATCHES else scenarios
    named, seed = _named(fit, scenarios, recent_years), whole_number("seed", seed, 0)
    paths = [
        step_through(fit, fixed + [each] * (years - len(fixed)), seed, covariates, process_error)
        for each in named.values()
    ]
    draws = xr.Dataset(
        {name: (("scenario", "draw", "year"), np.stack([path[name] for path in paths])) for name in paths[0]},
        {
            "scenario": list(named),
            "year": fit.stock.last_year + 1 + np.arange(years),
            "quota": ("scenario", [np.nan if callable(each) else each for each in named.values()]),
        },
    )
    notices = assumed_covariates(fit, covariates, fit.stock.last_year + years) + coarse_steps(fit)
    return Projection(fit, draws, fit.stock.last_year + 1 + len(fixed), notices)


def largest_catch(
    fit: Fit,
    year: int,
    probability: float = 0.6,
    *,
    interim: Sequence[Catch] = (),
    recent_years: int = 3,
    seed: int = 1,
    covariates: Future | None = None,
) -> float | None:
    """The largest constant catch that gives at least this probability of the green zone in `year`, by bisection.

    None if even no catch at all falls short of it.
    """
    fixed = _interim(fit, interim, recent_years)
    managed = whole_number("year", year, fit.stock.last_year + 1 + len(fixed)) - fit.stock.last_year - len(fixed)
    if not 0 < probability <= 1:
        raise InputError(f"probability is {probability}. Give a fraction above 0, such as 0.6.")

    def is_safe(catch: float) -> bool:
        path = step_through(fit, [*fixed, *[catch] * managed], whole_number("seed", seed, 0), covariates)
        last = xr.Dataset({name: ("draw", each[:, -1]) for name, each in path.items()})
        return bool(zone_probabilities(last)["green"] >= probability)

    if not is_safe(0.0):
        return None
    msy = float(fit.posterior["MSY"].median())
    low, high = 0.0, 2 * msy
    while is_safe(high):
        if high > 10 * fit.posterior["K"].max():
            raise InputError(f"No catch leaves the green zone in {year}, as Hmsy is 1 or more. Check the prior on r.")
        low, high = high, 2 * high
    while high - low > PRECISION * max(low, PRECISION * msy):
        middle = (low + high) / 2
        low, high = (middle, high) if is_safe(middle) else (low, middle)
    return low


def ices_advice(
    fit: Fit, *, interim: Sequence[Catch] = (), recent_years: int = 3, seed: int = 1, covariates: Future | None = None
) -> float:
    """The 35th percentile of the catch under `ices_rule`, in the first year after the interim.

    For one model in continuous time and no interim, it is the TAC that the fit holds, for its `advice_interval`: F is
    scaled once, from the central values, as in SPiCT.
    """
    if (held := held_advice(fit, _interim(fit, interim, recent_years))) is not None:
        whole_number("seed", seed, 0)
        check_future(covariates or {}, set())
        if not np.isfinite(held["TAC"]):
            raise InputError(" ".join(["The ICES rule gives no finite catch from this fit.", *fit.failures[:1]]))
        return held["TAC"]
    state = state_after(fit, interim, recent_years=recent_years, seed=seed, covariates=covariates)
    return float(np.quantile(ices_rule(state), ICES_PERCENTILE))


def held_advice(fit: Fit, interim: Sequence[object]) -> dict[str, float] | None:
    """The fit's own TAC and what it rests on, where that is the advice."""
    return None if len(interim) else printing.advice(fit) or None


def state_after(
    fit: Fit, interim: Sequence[Catch] = (), *, recent_years: int = 3, seed: int = 1, covariates: Future | None = None
) -> State:
    """Each draw's stock at the start of the first year after the interim, as a rule in `project` would meet it."""
    return state_reached(fit, _interim(fit, interim, recent_years), whole_number("seed", seed, 0), covariates)


def default_scenarios(fit: Fit, recent_years: int) -> dict[str, Catch | Rule]:
    """Percentages of recent catch or, where the fishery is closed and those are all 0, of MSY."""
    if recent_catch(fit, recent_years) > 0:
        return {scenario_name(fit, each, recent_years): each for each in DEFAULT_CATCHES}
    msy = central_now(fit, ["MSY"], fit.stock.last_year)["MSY"]
    catches = {each: catch_level(each)[0] * msy for each in DEFAULT_CATCHES}
    return {
        f"{each} of MSY ({in_units(fit, figure(catch) if catch else '0')})": catch for each, catch in catches.items()
    }


def _amount(fit: Fit, catch: Catch, recent_years: int) -> float:
    number, relative = catch_level(catch)
    return number * recent_catch(fit, recent_years) if relative else number


def _interim(fit: Fit, interim: Sequence[Catch], recent_years: int) -> list[Decision]:
    if isinstance(interim, str | Mapping) or not isinstance(interim, Iterable):
        raise InputError(f'interim is {interim!r}. Give a list with a catch for each interim year, such as ["100%"].')
    return [_amount(fit, each, recent_years) for each in interim]


def _named(
    fit: Fit, scenarios: Iterable[Catch | Rule] | Mapping[str, Catch | Rule], recent_years: int
) -> dict[str, Decision]:
    if isinstance(scenarios, Mapping):
        pairs = [(str(name), each) for name, each in scenarios.items()]
    else:
        listed = [scenarios] if isinstance(scenarios, str) or not isinstance(scenarios, Iterable) else scenarios
        pairs = [(scenario_name(fit, each, recent_years), each) for each in listed]
    names = [name for name, _ in pairs]
    if not names or len(set(names)) < len(names):
        raise InputError(f"The scenarios are {names}. Give at least one, and none twice; a dict can name them.")
    return {name: each if callable(each) else _amount(fit, each, recent_years) for name, each in pairs}


def scenario_name(fit: Fit, scenario: Catch | Rule, recent_years: int) -> str:
    """A catch with its units, after its percentage if it was given as one; or a rule's own name."""
    if isinstance(scenario, ConstantHarvest):
        return scenario.title(fit.model.harvest_label)
    if callable(scenario):
        return "ICES rule" if scenario is ices_rule else getattr(scenario, "__name__", type(scenario).__name__)
    number, relative = catch_level(scenario)
    amount = _amount(fit, scenario, recent_years)
    text = in_units(fit, figure(amount) if relative and amount else f"{amount:,.10g}")
    return f"{100 * number:g}% ({text})" if relative else text
