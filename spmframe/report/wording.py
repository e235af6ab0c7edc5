"""Status and advice in sentences."""

from functools import partial

import pandas as pd

from spmframe.advice.limits import Level, levels_of
from spmframe.advice.scenarios import scenario_name
from spmframe.advice.status import in_units, recent_catch
from spmframe.assessment.plan import catches_by_year
from spmframe.diagnostics.fits import efforts, is_average, is_continuous, is_likelihood_fit
from spmframe.display import percent
from spmframe.model.equations.premises import curve_warnings
from spmframe.model.specification.problem import CATCH_ONLY, resolve
from spmframe.model.specification.variations import covariates_ahead
from spmframe.report.continuous import checks
from spmframe.report.continuous.sections import differences
from spmframe.report.findings import Findings
from spmframe.report.labels import symbol
from spmframe.results import support
from spmframe.results.fit import Fit
from spmframe.results.printing import figure, now
from spmframe.results.tables import central_now

# Between this and its complement, the odds are too even for "probably".
LIKELY = 0.6
VERY_LIKELY = 0.95
FAR_ABOVE_CATCHES = 1.2
WEIGHTS = {"evidence": "posterior model probability", "aic": "Akaike weights", "stacking": "stacking weights"}


def status_sentence(fit: Fit, information: pd.DataFrame | None = None) -> str:
    """Odds are put into words only where the fit converged, and its status is the data's."""
    year, information = now(fit), support.stored_information(fit) if information is None else information
    claims = ("overfished", "B_Bmsy", "p_overfished"), ("subject to overfishing", "H_Hmsy", "p_overfishing")
    numbers = [_numbers(fit, ratio, risk) for _, ratio, risk in claims]
    if not fit.converged:
        return f"The status in {year} is not known. The unconverged draws give {numbers[0]}, and {numbers[1]}."
    if support.status_is_priors(information) or any(CATCH_ONLY in each for each in fit.warnings):
        return f"The data do not settle the status in {year}. Mostly from the priors, {numbers[0]}, and {numbers[1]}."
    if support.unexplained(fit):
        return f"The model cannot give the status in {year}. Taken as it stands, {numbers[0]}, and {numbers[1]}."
    said = [
        f"{_odds(getattr(fit, risk))} {state} ({each})" for (state, _, risk), each in zip(claims, numbers, strict=True)
    ]
    return f"In {year} the stock was {said[0]} and {said[1]}."


def _odds(probability: float) -> str:
    surer = max(probability, 1 - probability)
    odds = "very " * (surer > VERY_LIKELY) + "probably" + " not" * (probability < 0.5)
    return odds if surer > LIKELY else "possibly"


def _numbers(fit: Fit, ratio: str, risk: str) -> str:
    probability = _never_certain(getattr(fit, risk))
    best = central_now(fit, [ratio], fit.stock.last_year)[ratio]
    return f"{symbol(fit, ratio)} = {best:.2f}; {symbol(fit, risk)} is {percent(probability)}"


def _never_certain(share_of_draws: float) -> float:
    return min(max(share_of_draws, 0.001), 0.999)


def approximation(fit: Fit) -> list[str]:
    """The caution for a fit whose draws are no posterior's."""
    if not is_likelihood_fit(fit):
        return []
    with_priors = any(each.details.get("priors_included") for each in fit.members)
    kind = "maximum likelihood fit" + ", penalised by the priors" * with_priors
    return [f"This is a {kind}. Its intervals and probabilities are approximations, not a posterior."]


def cautions(found: Findings) -> list[str]:
    """What a reader must know before taking any number from the report."""
    failures = found.basis.failures or found.fit.failures
    lines = [f"Not converged: do not use these numbers. {' '.join(failures)}"] * bool(failures)
    problem = resolve(found.assessment.model, found.assessment.stock)
    lines += problem.warnings + curve_warnings(problem)
    lines += approximation(found.fit)
    if is_continuous(found.fit) and found.fit.converged:
        lines += [
            f"The data say little about the stock's size. {x.finding}" for x in checks.size(found) if x.what_to_try
        ]
    return lines + support.cautions(found.basis, found.information)


def summary(found: Findings) -> list[str]:
    """What follows the status, in the terminal and at the top of the report."""
    compared = [differences(found)] if "approximation" in found.tables else []
    return [
        *limit_sentences(found),
        *advice_sentences(found),
        *compared,
        support.priors_sentence(found.basis, "Status and advice rest"),
    ]


def data_sentence(fit: Fit) -> str:
    effort = efforts(fit)
    count = len([name for name in fit.stock.index_names if name not in effort])
    return f"{count or 'no'} abundance {'indices' if count > 1 else 'index'}" + ", and effort" * bool(effort)


def basis_sentence(found: Findings) -> str:
    if not is_average(found.basis):
        return "Status and advice are those of the main model." * (len(found.fits) > 1)
    details = found.basis.details
    method = WEIGHTS.get(details["weighted_by"], "given weights")
    weights = ", ".join(f"{name} {percent(weight)}" for name, weight in details["weights"].items())
    return (
        f"Status and advice are those of the models' average, by {method} "
        f"({weights}). The diagnostics are those of the main model."
    )


def advice_sentences(found: Findings) -> list[str]:
    fit, plan = found.basis, found.assessment.plan
    first = found.first_year
    lines = [f"The advice assumes a catch of {_interim(found)}."] * bool(plan.interim)
    goal = f"a {100 * plan.green_probability:g}% probability of the green zone in {found.green_year}"
    lines += _largest(found, found.largest_catch, goal, "Largest catch")
    if plan.rebuilding is not None:
        goal = f"{rebuilding_goal(found)} in {found.rebuilding_deadline}"
        lines += _largest(found, found.rebuilding_catch, goal, "Rebuilding catch")
    if found.ices_advice is not None:
        lines.append(f"The ICES rule advises {amount(fit, found.ices_advice)} for {found.advice_period}.")
        lines += _seasonal_quirk(found.held_advice)
    if found.projected_advice is not None and found.projection is not None:
        # The advised catch is the last scenario.
        risk = found.projection.matrix("p_overfishing")[first].iloc[-1]
        lines.append(f"With that catch, {symbol(fit, 'p_overfishing')} in {first} is {percent(risk)}.")
    recent = amount(fit, recent_catch(fit, found.recent_years))
    lines.append(f"Recent catch, the mean of the last {found.recent_years} years, is {recent}.")
    catches = (found.largest_catch, found.rebuilding_catch, found.projected_advice)
    return lines + covariate_sentences(found) + _beyond_experience(fit, max(each or 0.0 for each in catches))


def limit_sentences(found: Findings) -> list[str]:
    fit, limits = found.basis, levels_of(found.basis, found.assessment.plan.limits).values()
    risks = [f"P({each.breach}) is {percent(_never_certain(each.current_risk(fit)))}" for each in limits]
    return [f"Against the limits, in {now(fit)}: {'; '.join(risks)}."] * bool(risks)


def rebuilding_goal(found: Findings) -> str:
    goal = found.assessment.plan.rebuilding
    assert goal is not None
    return f"a {100 * goal.probability:g}% probability that B is at least {Level.of(found.basis, goal.to).text}"


def advised_catches(found: Findings) -> dict[str, float | None]:
    """By title. None is no catch that meets the goal, or an analysis that was not done."""
    fit, plan = found.basis, found.assessment.plan
    catches = {
        f"Recent catch (mean of {found.recent_years} years)": recent_catch(fit, found.recent_years),
        f"Largest catch with P(green in {found.green_year}) >= {plan.green_probability:g}": found.largest_catch,
        f"ICES advice for {found.advice_period}": found.ices_advice,
    }
    if (goal := plan.rebuilding) is not None:
        event = f"B >= {Level.of(fit, goal.to).text} in {found.rebuilding_deadline}"
        catches[f"Largest catch with P({event}) >= {goal.probability:g}"] = found.rebuilding_catch
    return catches


def _largest(found: Findings, catch: float | None, goal: str, analysis: str) -> list[str]:
    first = found.first_year
    if catch is not None:
        return [f"The largest constant catch from {first} that gives {goal} is {amount(found.basis, catch)}."]
    return [f"Even with no catch from {first}, the stock falls short of {goal}."] * (analysis not in found.skipped)


def _seasonal_quirk(held: dict[str, float] | None) -> list[str]:
    if held is None or not held["TAC"] or abs(held["mean_F_over_target"] - 1) < 0.005:
        return []
    return [
        "As in SPiCT, the rule sets the F of that first instant, season and all, so over a year the stock is fished at "
        f"{held['mean_F_over_target']:.2f} times the rule's target."
    ]


def _beyond_experience(fit: Fit, advised: float) -> list[str]:
    catches = fit.stock.catches
    if not advised > catches.max() > 0:
        return []
    above = "far above" if advised > FAR_ABOVE_CATCHES * catches.max() else "above"
    return [
        f"Advice of {amount(fit, advised)} is {above} any catch ever taken: {advised / catches.max():.2f} times the "
        f"largest, {amount(fit, catches.max())} in {fit.stock.first_year + catches.argmax()}. Nothing in the data "
        "shows how the stock would bear it."
    ]


def assumptions(found: Findings) -> list[str]:
    """What the projections take for granted."""
    fit, interim = found.basis, _interim(found)
    lines = [
        f"Every scenario takes {interim}." if interim else "There is no interim year: every scenario starts at once."
    ]
    lines += _catches_by_year(found)
    lines.append(
        "Percentages are of recent catch. Harvest rules see each draw's true biomass, with no assessment error."
    )
    if found.projected_advice is not None:
        lines.append(
            f"So the row 'ICES rule' does not show the risk of the advised catch: '{found.advised_scenario}' does, "
            "with that catch taken every year."
        )
    if any(member.model.depletion_bounds or member.model.defaults == "jabba" for member in fit.members):
        lines.append("depletion_bounds bear on the fitted years only, and do not hold a projected stock.")
    if is_continuous(fit):
        lines.append(
            f"The projections begin on 1 January {fit.stock.last_year + 1}. Within each year F is level, but for any "
            "season, at whatever takes the catch; a constant catch is taken as stated, with no error. Biomass is that "
            "on 1 January, and F the year's mean."
        )
    elif any("catch" in member.posterior for member in fit.members):
        lines.append(
            "Catches are uncertain in this model. A constant catch is a reported one, to which that error is added; "
            "the catch of a rule, the ICES advice among them, is all that may be removed, reported or not."
        )
    if any("MSY_by_year" in member.posterior for member in fit.members):
        lines.append("Productivity goes on from its present level, to which the reference points belong.")
    return lines + covariate_sentences(found)


def _interim(found: Findings) -> str:
    by_year = enumerate(found.assessment.plan.interim, found.basis.stock.last_year + 1)
    return ", ".join(f"{scenario_name(found.basis, each, found.recent_years)} in {year}" for year, each in by_year)


def _catches_by_year(found: Findings) -> list[str]:
    """What the user's own names stand for."""
    catches, name = found.assessment.plan.catches, partial(scenario_name, found.basis, recent_years=found.recent_years)
    lines = [f"'{key}' is {name(each)}." for key, each in catches.items()] if isinstance(catches, dict) else []
    held = f"Catches that change do so year by year from {found.first_year}, and the last of them holds from then on."
    return lines + [held] * any(len(steps) > 1 for steps in catches_by_year(catches).values())


def covariate_sentences(found: Findings) -> list[str]:
    names = sorted({name for each in found.basis.members for name in covariates_ahead(each.model, each.stock)})
    given = [name for name in names if name in found.assessment.plan.covariates]
    lines = [f"The future of the covariate '{name}' is taken as given, with no error." for name in given]
    return lines + (found.projection.notices if found.projection else [])


def amount(fit: Fit, catch: float) -> str:
    return in_units(fit, figure(catch) if catch else "0")
