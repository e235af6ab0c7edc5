"""What can be refused of an assessment before any fit."""

import numpy as np

from spmframe.advice import ConstantHarvest, Ramp, ices_rule
from spmframe.advice.limits import check_level
from spmframe.advice.rules import Rule
from spmframe.advice.scenarios import rule_name
from spmframe.assessment import Assessment
from spmframe.assessment.plan import Plan, catches_by_year, check_steps
from spmframe.diagnostics.hindcasts import cut_years
from spmframe.diagnostics.inputs import whole_catches
from spmframe.diagnostics.retrospectives import check_peels
from spmframe.diagnostics.sensitivity_runs import plan_runs
from spmframe.errors import InputError
from spmframe.model.specification.covariates import check_future, timeline
from spmframe.model.specification.problem import resolve
from spmframe.model.specification.variations import covariates_ahead
from spmframe.report.findings import MAIN
from spmframe.schema import located


def check_plan(assessment: Assessment) -> None:
    """Refuse, before any fit, what does not suit this stock or these models."""
    plan, stock, names = assessment.plan, assessment.stock, [MAIN, *assessment.alternatives]
    if MAIN in assessment.alternatives:
        raise InputError(f"[alternatives.{MAIN}]: that is the main model's name. Choose another.")
    first, last = stock.last_year + 1 + len(plan.interim), stock.last_year + plan.years
    with located("[assess]"):
        if plan.weights is not None and not assessment.alternatives:
            raise InputError("weights has no effect without other models. Add [alternatives.NAME], or remove it.")
        if isinstance(plan.weights, dict) and (set(plan.weights) != set(names) or not any(plan.weights.values())):
            raise InputError(f"weights is {plan.weights}. Give a number for each of {names}, not all 0.")
        if plan.green_year is not None and not first <= plan.green_year <= last:
            raise InputError(f"green_year is {plan.green_year}. Choose from {first} to {last}, or project more years.")
        _check_scenarios(assessment, range(first, last + 1))
        _check_goals(assessment, range(first, last + 1))
        _check_refits(assessment)
        models = (assessment.model, *assessment.alternatives.values())
        check_future(plan.covariates, {name for each in models for name in covariates_ahead(each, stock)})
        timeline(stock, plan.covariates, last)
        if (plan.recent_years or 0) > (count := whole_catches(stock).size):
            raise InputError(f"recent_years is {plan.recent_years}, but there are only {count} catches.")
    with located("[assess.sensitivity]"):
        plan_runs(stock, assessment.model, **plan.sensitivity.model_dump())


def rules_of(plan: Plan) -> list[Rule]:
    """The harvest rules that the report projects."""
    with located("ramps"):
        ramps = [Ramp(**each.model_dump(exclude_none=True)) for each in plan.ramps]
    rates = [ConstantHarvest(rate) for rate in plan.harvest_rates]
    return [*rates, *(ConstantHarvest(of_Hmsy=each) for each in plan.Hmsy_multiples), *ramps, ices_rule]


def _check_scenarios(assessment: Assessment, managed: range) -> None:
    catches = catches_by_year(assessment.plan.catches)
    for name, steps in catches.items():
        with located(f"catches, {name}"):
            check_steps(steps, managed)
    names = [*catches, *(rule_name(each, assessment.model.harvest_label) for each in rules_of(assessment.plan))]
    for name in (name for name in names if names.count(name) > 1 or name.startswith("ICES advice (")):
        raise InputError(f"two scenarios would be called '{name}'. Keep one, or rename it.")


def _check_goals(assessment: Assessment, managed: range) -> None:
    with located("limits"):
        for limit in assessment.plan.limits:
            check_level(assessment.stock, limit)
    if (goal := assessment.plan.rebuilding) is None:
        return
    with located("rebuilding"):
        check_level(assessment.stock, goal.to)
        if (year := managed[-1] if goal.year is None else goal.year) not in managed[1:]:
            raise InputError(
                f"year is {year}. It must be after {managed[0]}, when the scenarios begin, and no later than "
                f"{managed[-1]}, when the projections end. Choose another, or project more years."
            )


def _check_refits(assessment: Assessment) -> None:
    plan, stock, problem = assessment.plan, assessment.stock, resolve(assessment.model, assessment.stock)
    by_row = [year for row in problem.rows for year in stock["year"].values[row.seen]]
    seen = problem.continuous.cells.year if problem.continuous else np.array(by_row)
    if (plan.peels or plan.cuts or plan.horizon or plan.mase_floor) and not seen.size:
        raise InputError("peels and hindcasts need an abundance index, and the stock has none. Remove their keys.")
    if plan.peels:
        check_peels(seen, stock.last_year, plan.peels)
    if plan.cuts:
        cut_years(seen, plan.cuts)
