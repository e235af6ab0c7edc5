"""The seven points by which ICES accepts a fit in continuous time."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from spmframe.diagnostics.coda import LEVEL
from spmframe.diagnostics.estimates import with_intervals
from spmframe.diagnostics.fits import is_likelihood_fit, maximum_of, require_continuous
from spmframe.diagnostics.four_tests import residual_tests
from spmframe.diagnostics.one_step_ahead import one_step_ahead
from spmframe.diagnostics.retrospectives import RHO_LIMITS, Retrospective, retrospective
from spmframe.errors import InputError, whole_number
from spmframe.mixing import RHAT_LIMIT
from spmframe.model.coordinates.continuous.maximum import SAME
from spmframe.progress import Progress
from spmframe.results.continuous import HARDLY_BOUND
from spmframe.results.fit import Fit

PASSED, FAILED, SKIPPED = "passed", "failed", "not done"
RATIOS = {"B_Bmsy": "B/Bmsy", "H_Hmsy": "F/Fmsy"}
TESTS = {"bias_p": "bias", "box_p": "autocorrelation", "shapiro_p": "non-normality"}
SHAPES = (0.1, 0.9)
# ICES gives no figure. With an sd of 1, one error in twenty is over a factor of seven.
LARGEST_SD = 1.0
TRIALS = 10

Outcome = tuple[str, str]


def ices_checklist(
    fit: Fit, peels: int | Retrospective = 5, *, cores: int | None = None, progress: bool | Progress = True
) -> pd.DataFrame:
    """By check: its `result`, which is "passed", "failed" or "not done", and the `detail`.

    `peels` is how many to fit, 0 for none, or this fit's own `retrospective`. For a posterior, the sampler's verdict
    stands for the optimiser's, the data's hold on each parameter for the standard errors, and R-hat for other starts.
    """
    require_continuous(fit, "The ICES checklist")
    if isinstance(peels, Retrospective):
        if peels.fit is not fit:
            raise InputError("peels is the retrospective analysis of another fit. Give this fit's, or a number.")
        peeled: Retrospective | str = peels
    elif whole_number("peels", peels, 0):
        peeled = retrospective(fit, peels, cores=cores, progress=progress)
    else:
        peeled = "It is turned off by peels = 0."
    return judged_points(fit, residual_tests(one_step_ahead(fit)), peeled)


def judged_points(fit: Fit, tests: pd.DataFrame | str, peeled: Retrospective | str) -> pd.DataFrame:
    """An analysis that was not done is given as the reason why."""
    is_maximum = is_likelihood_fit(fit)
    converged = "The optimiser reached a minimum." if is_maximum else "The sampler's checks were met."
    rows = {
        "1. Convergence": _outcome(fit.failures, converged),
        "2. Finite uncertainty": _standard_errors(fit) if is_maximum else _bounded(fit),
        "3. Residuals": (SKIPPED, tests) if isinstance(tests, str) else _residuals(tests),
        "4. Peels": (SKIPPED, peeled) if isinstance(peeled, str) else _peels(peeled),
        "5. Production curve": _curve(fit),
        "6. Size of the uncertainty": _spread(fit),
        "7. Start values": _starts(fit) if is_maximum else _chains(fit),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["result", "detail"]).rename_axis("check")


def _outcome(faults: Iterable[str], passed: str, remark: str = "") -> Outcome:
    listed = " ".join(faults)
    return FAILED if listed else PASSED, f"{listed or passed} {remark}".strip()


def _standard_errors(fit: Fit) -> Outcome:
    if not fit.converged:
        return FAILED, "Without a regular minimum there are no standard errors."
    flags = fit.summary()["flag"].dropna()
    lacking = ", ".join(f"{name} ({flag})" for name, flag in flags[~flags.isin(["", "fixed"])].items())
    return _outcome([f"There is no standard error for {lacking}."] * bool(lacking), "Every standard error is finite.")


def _bounded(fit: Fit) -> Outcome:
    """Where SPiCT's standard error would be infinite, a posterior falls back on the wide prior that it was given."""
    faults = [each for each in fit.warnings if each.startswith(HARDLY_BOUND)]
    return _outcome(faults, "No parameter rests on a prior that is only there to make the posterior proper.")


def _residuals(tests: pd.DataFrame) -> Outcome:
    """The test of single lags is reported but not judged, since it is not a test at 5%."""
    if tests[list(TESTS)].isna().all(axis=None):
        return SKIPPED, "No series has enough one-step-ahead residuals to test."
    faults = [
        f"Those of {name} show {fault} (p = {row[column]:.2g})."
        for name, row in tests.iterrows()
        for column, fault in TESTS.items()
        if row[column] < LEVEL
    ]
    remarks = ["A slight failure need not reject the fit."] * bool(faults)
    if lagged := ", ".join(tests.index[tests["acf_p"] < LEVEL]):
        remarks.append(f"A single lag stands out for {lagged}, as one does in 13% of series of pure noise.")
    return _outcome(faults, "None shows bias, autocorrelation or non-normality at 5%.", " ".join(remarks))


def _peels(peeled: Retrospective) -> Outcome:
    rho, table, (least, most) = peeled.mohns_rho()["rho"], peeled.trajectories, RHO_LIMITS
    unconverged = ", ".join(f"peel {k}" if k else "the full fit" for k in peeled.failures)
    faults = [f"These did not converge: {unconverged}."] * bool(unconverged)
    for name, title in RATIOS.items():
        own = table.xs(name, level="quantity")
        medians = own["median"].drop(0).unstack("peel")
        lower, _, upper = own.xs(0).reindex(medians.index).to_numpy().T[..., None]
        outside = ", ".join(map(str, medians.columns[((medians < lower) | (medians > upper)).any()]))
        faults += [f"{title} drifts: its rho is outside {least} to {most}."] * (not least <= rho[name] <= most)
        faults += [f"{title} leaves the full fit's 95% interval in peel {outside}."] * bool(outside)
    values = " and ".join(f"{rho[name]:.2f} for {title}" for name, title in RATIOS.items())
    passed = "No peel drifts, or leaves the full fit's 95% intervals."
    return _outcome(faults, passed, f"Over {len(peeled.bias())} peels, Mohn's rho is {values}.")


def _curve(fit: Fit) -> Outcome:
    peak, (least, most) = with_intervals(fit, ["Bmsy_K"], 0.95)["estimate"].iloc[0], SHAPES
    is_inside = least <= peak <= most
    place = f"{'within' if is_inside else 'outside'} {least} to {most}"
    return PASSED if is_inside else FAILED, f"The deterministic Bmsy/K is {peak:.2f}, {place}."


def _spread(fit: Fit) -> Outcome:
    """An interval's orders of magnitude are counted as SPiCT counts them: by the powers of ten that it crosses."""
    summary = fit.summary()
    sds = summary["estimate" if "estimate" in summary else "median"].filter(regex=r"^\w+_sd(\[|$)")
    faults = [f"{name} is {value:.3g}, above {LARGEST_SD:g}." for name, value in sds[sds > LARGEST_SD].items()]
    spans = []
    for title, (_, lower, upper) in zip(RATIOS.values(), with_intervals(fit, list(RATIOS), 0.95).values, strict=True):
        with np.errstate(divide="ignore", invalid="ignore"):
            orders = np.floor(np.log10(upper)) - np.floor(np.log10(lower))
        spans.append(f"{title} from {lower:.3g} to {upper:.3g}")
        if not orders <= 1:
            spanning = f"The interval of {spans[-1]} spans {orders:.0f} orders of magnitude."
            faults.append(spanning if np.isfinite(orders) else f"{title} has no interval.")
    return _outcome(faults, f"No sd is above {LARGEST_SD:g}, and the intervals have {' and '.join(spans)}.")


def _starts(fit: Fit) -> Outcome:
    """Two runs that end at one height of the objective are taken to have the same estimates."""
    if not fit.converged:
        return SKIPPED, "The fit itself has no minimum to compare others with."
    heights = maximum_of(fit, starts=TRIALS + 1).details["starts"][1:]
    gains = np.array([each + fit.details["objective"] for each in heights if each is not None])
    if not gains.size:
        return SKIPPED, f"None of {TRIALS} other starts reached a minimum."
    faults = [
        f"{count} of {TRIALS} other starts reached another minimum, up to {np.abs(gains[own]).max():.2f} {side}."
        for side, own in {"lower": gains > SAME, "higher": gains < -SAME}.items()
        if (count := own.sum())
    ]
    ignored = f"The {TRIALS - gains.size} that reached none are ignored." * (gains.size < TRIALS)
    return _outcome(faults, f"{gains.size} of {TRIALS} other starts reached the same minimum.", ignored)


def _chains(fit: Fit) -> Outcome:
    if np.isnan(largest := fit.summary()["rhat"].max()):
        return SKIPPED, f"The sampler '{fit.sampler}' has no separate chains to compare."
    verb = "agree" if largest < RHAT_LIMIT else "disagree"
    return PASSED if verb == "agree" else FAILED, f"The separate chains {verb}: the largest R-hat is {largest:.3f}."
