"""The diagnostics as a list of passes and failures, each failure with what to try next.

The limits are rules of thumb. The manual lists them.
"""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from spmframe.diagnostics.acceptance import SKIPPED
from spmframe.diagnostics.coda import LEVEL
from spmframe.diagnostics.fits import is_continuous
from spmframe.diagnostics.retrospectives import RHO_LIMITS
from spmframe.report.checks import Check, judged, skipped
from spmframe.report.continuous import checks as fine
from spmframe.report.findings import Findings
from spmframe.report.labels import p_text, symbol
from spmframe.results import support

PSRF_LIMIT = 1.05
RMSE_LIMIT = 0.3


def checklist(found: Findings) -> list[Check]:
    if is_continuous(found.fit):
        own = (_convergence, fine.ices, _indices, _priors, fine.size, _retrospective, _hindcast, _others)
        return [fine.reworded(found, check) for part in own for check in part(found)]
    parts = (_convergence, _indices, _process, _above_k, _priors, _information, _retrospective, _hindcast, _others)
    return [check for part in parts for check in part(found)]


def _values(values: pd.Series, form: str = ".2f") -> list[str]:
    return [f"{name} ({value:{form}})" for name, value in values.items()]


def _extreme(p_values: pd.Series) -> pd.Series:
    return p_values[(p_values < LEVEL / 2) | (p_values > 1 - LEVEL / 2)]


def _convergence(found: Findings) -> Iterator[Check]:
    fit, table = found.fit, found.tables.get("convergence")
    passed = f"The checks of the sampler '{fit.sampler}' were met."
    if table is not None:
        passed = (
            f"The smallest bulk ESS is {table['ess_bulk'].min():,.0f}, and the largest R-hat {table['rhat'].max():.3f}."
        )
    yield judged("Convergence", filter(None, [" ".join(fit.failures)]), "{}", passed)
    if table is None:
        yield skipped(found, "Gelman-Rubin PSRF", "Tests of the chains")
    elif (upper := table["psrf_upper"].rename(lambda name: symbol(fit, name))).notna().any():
        failed = f"The upper limit is above {PSRF_LIMIT} for {{}}."
        passed = f"The largest upper limit is {upper.max():.3f}."
        yield judged("Gelman-Rubin PSRF", _values(upper[upper > PSRF_LIMIT]), failed, passed)
    yield judged("Warnings from the fit", filter(None, [" ".join(fit.warnings)]), "{}", "There are none.")


def _indices(found: Findings) -> Iterator[Check]:
    table = found.tables.get("goodness_of_fit")
    if table is None:
        yield skipped(found, "Residuals")
        return
    if "input_correlations" in found.tables:
        yield from _agreement(found)
    runs, rmse = table["runs_p"].dropna(), table["rmse"]
    if runs.empty:
        yield Check("Runs tests", SKIPPED, "No index has enough values.")
    else:
        faults = [f"{name} ({p_text(p)})" for name, p in runs[runs < LEVEL].items()]
        yield judged("Runs tests", faults, "Residuals run in streaks for {}.", f"Every p-value is {LEVEL} or more.")
    failed, passed = f"The RMSE is above {RMSE_LIMIT} for {{}}.", f"The largest RMSE is {rmse.max():.2f}."
    yield judged("Size of residuals", _values(rmse[rmse > RMSE_LIMIT]), failed, passed)
    faults, passed = _values(_extreme(table["predictive_p"]), ".3f"), "Each index scatters as the model expects."
    yield judged("Posterior predictive checks", faults, "The p-value is extreme for {}.", passed)


def _agreement(found: Findings) -> Iterator[Check]:
    """Effort falls as abundance rises, so it is left out, as is the catch, whose pairs come first."""
    pairs = found.tables["input_correlations"].iloc[len(found.fit.stock.index_names) :].dropna()
    pairs = pairs.loc[[not set(pair) & set(found.fit.model.effort) for pair in pairs.index]]
    if not pairs.empty:
        opposed = pairs.loc[(pairs["correlation"] < 0) & (pairs["p_value"] < LEVEL), "correlation"]
        faults = [f"{first} and {second} ({value:.2f})" for (first, second), value in opposed.items()]
        passed = "No two indices have a significant negative correlation."
        yield judged("Agreement among indices", faults, "These are negatively correlated: {}.", passed)


def _process(found: Findings) -> Iterator[Check]:
    if (table := found.tables.get("process_checks")) is None:
        yield skipped(found, "Process error")
    else:
        faults, passed = (
            _values(_extreme(table["predictive_p"]), ".3f"),
            "The deviations' mean and autocorrelation are within what the model allows.",
        )
        yield judged("Process error", faults, "The p-value is extreme for the deviations' {}.", passed)


def _priors(found: Findings) -> Iterator[Check]:
    if (table := found.tables.get("prior_posterior")) is None:
        yield skipped(found, "Priors against posteriors")
        return
    faults = [symbol(found.fit, name) for name in _extreme(table["prior_probability"]).index]
    failed = "The posterior median is outside the prior's 95% interval for {}."
    yield judged(
        "Priors against posteriors", faults, failed, "Every posterior median is inside its prior's 95% interval."
    )


def _information(found: Findings) -> Iterator[Check]:
    if (table := found.tables.get("information")) is None:
        yield from (skipped(found, title) for title in found.skipped.keys() & {"Information on stock size"})
        return
    if size := support.size_left(table):
        finding = f"The posterior variance of ln {size[0]} is {size[1]:.2f} times that of the prior given the catches."
        yield judged("Information on stock size", [finding] * bool(size[1] > support.UNINFORMED), "{}", finding)
    if "B_Bmsy" in table.index:
        shift, ratio = table.loc["B_Bmsy", ["shift", "variance_ratio"]]
        finding = (
            f"Against the prior given the catches, the data change probabilities about B/Bmsy by up to {shift:.2f}, "
            f"and leave {ratio:.2f} times the variance of its logarithm."
        )
        yield judged("Information on status", [finding] * support.status_is_priors(table), "{}", finding)


def _above_k(found: Findings) -> Iterator[Check]:
    if "process_deviation" in found.fit.posterior:
        year, peak = support.peak_depletion(found.fit)
        passed = f"The median biomass is at most {peak:.2f} times K, in {year}."
        yield judged("Biomass above K", filter(None, [support.unexplained(found.fit)]), "{}", passed)


def _retrospective(found: Findings) -> Iterator[Check]:
    if found.retrospective is None:
        yield skipped(found, "Retrospective analysis")
        return
    rho = found.retrospective.mohns_rho()["rho"][["B", "H", "B_Bmsy", "H_Hmsy"]].dropna()
    rho, (low, high) = rho.rename(lambda name: symbol(found.fit, name)), RHO_LIMITS
    outside = ", ".join(_values(rho[(rho < low) | (rho > high)]))
    faults = [f"Mohn's rho is outside {low} to {high} for {outside}"] * bool(outside)
    faults += [
        f"Peel {k} did not converge" if k else "The full fit did not converge" for k in found.retrospective.failures
    ]
    yield judged("Retrospective analysis", faults, "{}.", f"Mohn's rho is small: {', '.join(_values(rho))}.")


def _hindcast(found: Findings) -> Iterator[Check]:
    if found.hindcast is None:
        yield skipped(found, "Hindcast")
        return
    scores = partial(found.hindcast.scores, mase_floor=found.assessment.plan.mase_floor)
    mase, nearest = scores("series")["mase"], scores("horizon")["mase"].head(1)
    poor = ", ".join(_values(mase[~(mase < 1)]))
    faults = [f"Over all horizons, the MASE is 1 or more for {poor}"] * bool(poor)
    faults += [f"The fit up to {cut} did not converge" for cut in found.hindcast.failures]
    passed = f"Over all horizons the model beats the last value seen, with a MASE below 1: {', '.join(_values(mase))}."
    joint = f" At horizon {nearest.index[0]} alone, the joint MASE is {nearest.iloc[0]:.2f}."
    yield judged("Hindcast", faults, "{}." + joint, passed + joint)


def _others(found: Findings) -> Iterator[Check]:
    others = [*list(found.fits.items())[1:], *(found.sensitivity.fits.items() if found.sensitivity else ())]
    if others:
        faults = [name for name, each in others if not each.converged]
        yield judged("Other models and runs", faults, "These did not converge: {}.", "All of them converged.")
    if "Model averaging" in found.skipped:
        yield judged("Model averaging", [found.skipped["Model averaging"]], "{}", "")
    if "Sensitivity runs" in found.skipped:
        yield skipped(found, "Sensitivity runs")
