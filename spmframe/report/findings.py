"""Running every analysis that an assessment asks for."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from spmframe import advice, diagnostics
from spmframe.advice.projecting import default_scenarios, held_advice, scenario_name
from spmframe.advice.status import in_units
from spmframe.assessment import Assessment
from spmframe.diagnostics.acceptance import judged_points
from spmframe.diagnostics.fits import is_continuous, is_likelihood_fit, observed
from spmframe.diagnostics.inputs import whole_catches
from spmframe.diagnostics.prior_posterior import before_data
from spmframe.errors import InputError
from spmframe.fitting import fit
from spmframe.model.specification.variations import covariates_ahead
from spmframe.progress import Progress
from spmframe.results import support
from spmframe.results.fit import Fit
from spmframe.results.printing import figure
from spmframe.schema import located

T = TypeVar("T")
MAIN = "main"
AHEAD = "One-step-ahead residuals"
USUAL_REFITS = 5
# Left to itself, `assess` keeps this many years of index values in every peel and hindcast.
FEWEST_YEARS = 5


@dataclass
class Findings:
    """What `assess` found. An analysis that was not done is None, and `skipped` says why under its title.

    `fits` has the main model first, then the alternatives. `basis` is the fit behind status and advice: their
    average if there is one, and otherwise the main fit.
    """

    assessment: Assessment = field(repr=False)
    fits: dict[str, Fit] = field(repr=False)
    basis: Fit = field(repr=False)
    skipped: dict[str, str] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    retrospective: diagnostics.Retrospective | None = None
    hindcast: diagnostics.Hindcast | None = None
    sensitivity: diagnostics.Sensitivity | None = field(default=None, repr=False)
    projection: advice.Projection | None = field(default=None, repr=False)
    largest_catch: float | None = None
    ices_advice: float | None = None

    @property
    def fit(self) -> Fit:
        """The main model's fit, to which the diagnostics belong."""
        return self.fits[MAIN]

    @property
    def converged(self) -> bool:
        return self.fit.converged and self.basis.converged

    @cached_property
    def information(self) -> pd.DataFrame | None:
        """What the indices add to the fit behind status and advice, where that can be measured."""
        if is_continuous(self.basis):
            return None
        try:
            return self.tables.get("information") if self.basis is self.fit else diagnostics.information(self.basis)
        except InputError:
            return None

    @property
    def green_year(self) -> int:
        plan = self.assessment.plan
        return plan.green_year or self.fit.stock.last_year + plan.years

    @property
    def recent_years(self) -> int:
        return self.assessment.plan.recent_years or min(3, whole_catches(self.fit.stock).size)

    @property
    def first_year(self) -> int:
        """That of management, after any interim."""
        return self.fit.stock.last_year + 1 + len(self.assessment.plan.interim)

    @property
    def held_advice(self) -> dict[str, float] | None:
        """What the ICES advice rests on, where it is the TAC of a fit in continuous time."""
        return held_advice(self.basis, self.assessment.plan.interim)

    @property
    def advice_period(self) -> str:
        held = self.held_advice
        if held is None:
            return str(self.first_year)
        is_a_year = held["from"] % 1 == 0 and held["to"] == held["from"] + 1
        return f"{held['from']:g}" if is_a_year else f"{held['from']:g} to {held['to']:g}"

    @property
    def projected_advice(self) -> float | None:
        """The ICES advice, if it is for the year in which the projections' scenarios begin."""
        return self.ices_advice if self.advice_period == str(self.first_year) else None

    @property
    def advised_scenario(self) -> str:
        return f"ICES advice ({in_units(self.basis, figure(self.ices_advice) if self.ices_advice else '0')})"

    def attempt(self, title: str, analysis: Callable[..., T], *arguments: Any, **options: Any) -> T | None:
        """An analysis that refuses this fit is skipped, with its reason. Any other error is a fault, and is raised."""
        try:
            return analysis(*arguments, **options)
        except MemoryError:
            raise
        except InputError as refusal:
            self.skipped[title] = str(refusal)
            return None

    def tabulate(self, name: str, title: str, analysis: Callable[..., pd.DataFrame], *arguments: Any) -> None:
        if (table := self.attempt(title, analysis, *arguments)) is not None:
            self.tables[name] = table


def analyse(assessment: Assessment, main: Fit, cores: int | None, report: Progress) -> Findings:
    found = Findings(assessment, {MAIN: main}, main)
    options: dict[str, Any] = assessment.fit_options.model_dump() | {"cores": cores}
    _diagnose(found)
    found.retrospective = found.attempt("Retrospective analysis", _retrospective, found, cores, _part(report, 0.1, 0.3))
    if is_continuous(main):
        _judge_continuous(found)
    found.hindcast = found.attempt("Hindcast", _hindcast, found, main, cores, _part(report, 0.3, 0.5))
    for name, model in assessment.alternatives.items():
        report(f"Fitting the alternative {name}", 0.5)
        with located(f"[alternatives.{name}]"):
            found.fits[name] = fit(assessment.stock, model, progress=False, **options)
    if assessment.alternatives:
        _compare(found, cores, _part(report, 0.55, 0.65))
    if any((grid := assessment.plan.sensitivity.model_dump()).values()):
        runs = partial(diagnostics.sensitivity, assessment.stock, assessment.model, **grid, **options)
        found.sensitivity = found.attempt("Sensitivity runs", runs, progress=_part(report, 0.65, 0.75))
    report("Projecting", 0.75)
    _advise(found)
    return found


def _part(report: Progress, start: float, end: float) -> Progress:
    return lambda message, fraction: report(message, start + fraction * (end - start))


def _diagnose(found: Findings) -> None:
    found.tabulate("convergence", "Tests of the chains", diagnostics.convergence, found.fit)
    found.tabulate("stationarity", "Tests of the chains", diagnostics.stationarity, found.fit)
    found.tabulate("autocorrelation", "Tests of the chains", diagnostics.autocorrelation, found.fit)
    found.tabulate("residuals", "Residuals", diagnostics.residuals, found.fit, found.assessment.plan.interval)
    found.tabulate("goodness_of_fit", "Residuals", diagnostics.goodness_of_fit, found.fit)
    found.tabulate("one_step_ahead", AHEAD, diagnostics.one_step_ahead, found.fit)
    if "one_step_ahead" in found.tables:
        found.tables["residual_tests"] = diagnostics.residual_tests(found.tables["one_step_ahead"])
    if not is_continuous(found.fit):
        found.tabulate("process_checks", "Process error", diagnostics.process_checks, found.fit)
    found.tabulate("prior_posterior", "Priors against posteriors", diagnostics.prior_posterior, found.fit)
    if "prior_posterior" in found.tables:
        found.tabulate("information", "Information on stock size", diagnostics.information, found.fit)
    elif is_continuous(found.fit) and found.fit.converged and found.fit.details.get("priors_included"):
        # A small standard error may be a prior's.
        found.tabulate("information", "Information on stock size", _against_priors, found.fit)
    if found.fit.stock.index_names:
        found.tables["input_correlations"] = diagnostics.input_correlations(found.fit.stock)


def _against_priors(maximum: Fit) -> pd.DataFrame:
    return support.information(maximum, [before_data(maximum)])


def _judge_continuous(found: Findings) -> None:
    tests = found.tables["residual_tests"] if "residual_tests" in found.tables else found.skipped[AHEAD]
    peeled = found.retrospective or found.skipped["Retrospective analysis"]
    found.tabulate("ices_checklist", "ICES checklist", judged_points, found.fit, tests, peeled)
    if not is_likelihood_fit(found.fit):
        arguments = found.fit, found.assessment.plan.interval
        found.tabulate("approximation", "Normal approximation", diagnostics.compare_approximation, *arguments)


def _refits(main: Fit, key: str, asked: Any, last_year: int | None) -> Any:
    """The peels or cuts that were asked for; or else as many, up to the usual number, as leave enough data."""
    if asked in (0, []):
        raise InputError(f"It is turned off by {key} = {asked}.")
    years = np.unique(observed(main, "It")["year"])
    room = (last_year or years[-1]) - years[FEWEST_YEARS - 1] if len(years) >= FEWEST_YEARS else 0
    if asked is None and room < 1:
        raise InputError(f"Only {len(years)} years have an index value, too few to spare any. To try, set {key}.")
    return asked or min(USUAL_REFITS, int(room))


def _retrospective(found: Findings, cores: int | None, report: Progress) -> diagnostics.Retrospective:
    peels = _refits(found.fit, "peels", found.assessment.plan.peels, found.fit.stock.last_year)
    return diagnostics.retrospective(found.fit, peels, cores=cores, progress=report)


def _hindcast(found: Findings, one: Fit, cores: int | None, report: Progress) -> diagnostics.Hindcast:
    plan = found.assessment.plan
    cuts = _refits(found.fit, "cuts", plan.cuts, None)
    return diagnostics.hindcast(one, cuts, plan.horizon, interval=plan.interval, cores=cores, progress=report)


def _compare(found: Findings, cores: int | None, report: Progress) -> None:
    plan, by_likelihood = found.assessment.plan, is_likelihood_fit(found.fit)
    criteria = {"aic": "AIC"} if by_likelihood else {"evidence": "evidence", "loo": "LOO", "dic": "DIC"}
    if is_continuous(found.fit):
        criteria.pop("dic", None)
    for by, title in criteria.items():
        report(f"Comparing the models by {title}", 0.0)
        found.tabulate(f"comparison_{by}", f"Comparison by {title}", diagnostics.compare, found.fits, by)

    def by_hindcast() -> pd.DataFrame:
        hindcasts = {
            name: found.hindcast if name == MAIN and found.hindcast else _hindcast(found, each, cores, report)
            for name, each in found.fits.items()
        }
        return diagnostics.compare_hindcasts(hindcasts, mase_floor=plan.mase_floor)

    if found.hindcast is not None:
        found.tabulate("comparison_hindcast", "Comparison by hindcast", by_hindcast)
    weights = plan.weights or ("aic" if by_likelihood else "evidence")
    if weights != "none":
        found.basis = (
            found.attempt("Model averaging", advice.average, found.fits, weights, seed=found.fit.seed) or found.fit
        )


def _advise(found: Findings) -> None:
    plan = found.assessment.plan
    common: dict[str, Any] = {"interim": plan.interim, "recent_years": found.recent_years, "seed": found.fit.seed}
    # A covariate may belong to an alternative that has no share in the advice.
    used = {name for each in found.basis.members for name in covariates_ahead(each.model, each.stock)}
    common["covariates"] = {name: values for name, values in plan.covariates.items() if name in used}
    rules = [advice.ConstantHarvest(rate) for rate in plan.harvest_rates]
    rules += [advice.ConstantHarvest(of_Hmsy=multiple) for multiple in plan.Hmsy_multiples]
    stated = "catches" in plan.model_fields_set
    listed = [*(plan.catches if stated else ()), *rules, advice.ices_rule]
    scenarios = {} if stated else default_scenarios(found.basis, found.recent_years)
    scenarios |= {scenario_name(found.basis, each, found.recent_years): each for each in listed}
    found.ices_advice = found.attempt("ICES advice", advice.ices_advice, found.basis, **common)
    if (advised := found.projected_advice) is not None:
        # As a rule, since the advice is all that may be removed, and takes no reporting error.
        scenarios[found.advised_scenario] = lambda state: advised
    found.projection = found.attempt("Projections", advice.project, found.basis, scenarios, plan.years, **common)
    search = partial(advice.largest_catch, found.basis, found.green_year, plan.green_probability)
    found.largest_catch = found.attempt("Largest catch", search, **common)
