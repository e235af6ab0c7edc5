"""Running every analysis that an assessment asks for."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from spmframe import advice, diagnostics
from spmframe.advice.doubts import FractionWarning
from spmframe.advice.scenarios import Scenario, default_scenarios, scenario_name
from spmframe.advice.unfished import against_unfished
from spmframe.assessment import Assessment
from spmframe.diagnostics.acceptance import judged_points
from spmframe.diagnostics.fits import is_continuous, is_likelihood_fit, observed
from spmframe.diagnostics.prior_posterior import before_data
from spmframe.errors import InputError
from spmframe.fitting import fit
from spmframe.model.specification.variations import covariates_ahead
from spmframe.progress import Progress
from spmframe.report.findings import AHEAD, MAIN, UNFISHED, Findings
from spmframe.report.planning import rules_of
from spmframe.report.subjects import sampler_of
from spmframe.results import support
from spmframe.results.fit import Fit
from spmframe.schema import located

USUAL_REFITS = 5
# Left to itself, `assess` keeps this many years of index values in every peel and hindcast.
FEWEST_YEARS = 5


def analyse(
    assessment: Assessment, main: Fit, cores: int | None, report: Progress, fitted: Mapping[str, Fit] | None = None
) -> Findings:
    """`fitted` has those of the alternatives that need no fitting."""
    found = Findings(assessment, {MAIN: main}, main)
    _diagnose(found)
    found.retrospective = found.attempt("Retrospective analysis", _retrospective, found, cores, _part(report, 0.1, 0.3))
    if is_continuous(main):
        _judge_continuous(found)
    found.hindcast = found.attempt("Hindcast", _hindcast, found, main, cores, _part(report, 0.3, 0.5))
    for name in assessment.alternatives:
        found.fits[name] = (fitted or {}).get(name) or _alternative(found, name, cores, report)
    if assessment.alternatives:
        _compare(found, cores, _part(report, 0.55, 0.65))
    if assessment.plan.sensitivity.asks_for_runs:
        grid, options = assessment.plan.sensitivity.model_dump(), _as_main(found, cores)
        runs = partial(diagnostics.sensitivity, assessment.stock, assessment.model, **grid, **options)
        found.sensitivity = found.attempt("Sensitivity runs", runs, progress=_part(report, 0.65, 0.75))
    report("Projecting", 0.75)
    found.tabulate("dynamic_B0", UNFISHED, against_unfished, found.basis, assessment.plan.interval)
    # The projections' notices say the same.
    with warnings.catch_warnings(action="ignore", category=FractionWarning):
        _advise(found)
    return found


def _alternative(found: Findings, name: str, cores: int | None, report: Progress) -> Fit:
    report(f"Fitting the alternative {name}", 0.5)
    with located(f"[alternatives.{name}]"):
        model = found.assessment.alternatives[name]
        return fit(found.assessment.stock, model, progress=False, **_as_main(found, cores))


def _as_main(found: Findings, cores: int | None) -> dict[str, Any]:
    """The arguments of `fit` that the main model had."""
    return found.assessment.fit_options.model_dump() | {"sampler": sampler_of(found.fit), "cores": cores}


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
    scenarios = _scenarios(found)
    found.ices_advice = found.attempt("ICES advice", advice.ices_advice, found.basis, **common)
    if (advised := found.projected_advice) is not None:
        # As a rule, since the advice is all that may be removed, and takes no reporting error.
        scenarios[found.advised_scenario] = lambda state: advised
    found.projection = found.attempt("Projections", advice.project, found.basis, scenarios, plan.years, **common)
    search = partial(advice.largest_catch, found.basis, found.green_year, plan.green_probability)
    found.largest_catch = found.attempt("Largest catch", search, **common)
    if (goal := plan.rebuilding) is not None:
        search = partial(advice.largest_catch, found.basis, found.rebuilding_deadline, goal.probability)
        found.rebuilding_catch = found.attempt("Rebuilding catch", search, rebuild_to=goal.to, **common)


def _scenarios(found: Findings) -> dict[str, Scenario]:
    plan, name = found.assessment.plan, partial(scenario_name, found.basis, recent_years=found.recent_years)
    if "catches" not in plan.model_fields_set:
        catches = default_scenarios(found.basis, found.recent_years)
    else:
        catches = plan.catches if isinstance(plan.catches, dict) else {name(each): each for each in plan.catches}
    return catches | {name(rule): rule for rule in rules_of(plan)}
