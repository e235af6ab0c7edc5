"""The checklist's rows in continuous time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from spmframe.diagnostics.acceptance import FAILED, PASSED, SKIPPED
from spmframe.diagnostics.estimates import with_intervals
from spmframe.diagnostics.fits import is_likelihood_fit
from spmframe.mixing import varying
from spmframe.report.checks import Check, judged, skipped
from spmframe.report.findings import Findings
from spmframe.results import support

SIZE = "Information on stock size"
# The data have not given the stock's size if its 95% interval spans more than this factor.
WIDEST = 10.0
CONSTRAIN = "Fix the shape m, or add priors on r and initial_depletion"
# In place of the remedies that name options of annual steps.
NEXT = {
    "Runs tests": "Look at the one-step-ahead residuals, which are the better test. Look for a change in catchability "
    "(q_changes), or leave the series out in another run.",
    SIZE: "Size, and so catch advice, is poorly known or rests on the priors. Justify those, and try others under "
    "[assess.sensitivity].",
}
FOR_A_POSTERIOR = ("Gelman-Rubin PSRF", "Priors against posteriors")
# A longer run is no remedy for a maximum.
NEXT_FOR_A_MAXIMUM = {
    "Convergence": f"{CONSTRAIN}; or take the posterior, with the default sampler.",
    "Retrospective analysis": "Look for recent changes in catchability, reporting or productivity, and allow for the "
    f"bias in the advice. For a peel that did not converge: {CONSTRAIN.lower()}.",
    "Hindcast": "A MASE of 1 is no better than the last value seen. Compare other models under [alternatives], and "
    "treat projections with caution.",
    "Other models and runs": f"Do not read anything into those fits until they converge. {CONSTRAIN}.",
}


def reworded(found: Findings, check: Check) -> Check:
    fit, remedies = found.fit, NEXT
    if is_likelihood_fit(fit):
        remedies = NEXT | NEXT_FOR_A_MAXIMUM
        if check.check == "Convergence" and check.result == PASSED and "objective" in fit.details:
            finding = f"The optimiser reached a minimum, with an objective of {fit.details['objective']:.4f}."
            return check._replace(finding=finding)
        if check.check in FOR_A_POSTERIOR and check.result == SKIPPED:
            return check._replace(finding="It is for a posterior, and this fit is a maximum.")
    return check._replace(what_to_try=remedies.get(check.check, check.what_to_try)) if check.what_to_try else check


def ices(found: Findings) -> Iterator[Check]:
    if (table := found.tables.get("ices_checklist")) is None:
        yield skipped(found, "ICES checklist")
        return
    results = table["result"]
    counts = f"It meets {(results == PASSED).sum()} of the {len(table)} points"
    faults = [str(name).partition(" ")[2].lower() for name in results.index[results == FAILED]]
    rest = "; the rest were not done" * bool((results != PASSED).any())
    yield judged("ICES checklist", faults, counts + ", and fails on: {}.", f"{counts}{rest}.")


def size(found: Findings) -> Iterator[Check]:
    """The catches alone narrow a wide prior a good deal, so the interval must be narrow in its own right as well."""
    fit = found.fit
    name = "K" if "K" in varying({key: fit.posterior[key].values for key in ("K", "MSY")}) else "MSY"
    _, lower, upper = with_intervals(fit, [name], 0.95).loc[name]
    if not (np.isfinite(span := upper / lower) and span > 1):
        yield judged(SIZE, [f"The fit gives no interval for {name}, so the data do not give it."], "{}", "")
        return
    finding = f"The 95% interval of {name} spans a factor of {span:.3g}; over {WIDEST:g} fails."
    ratio = found.tables.get("information", pd.DataFrame(columns=["variance_ratio"]))["variance_ratio"].get(name, 0.0)
    if ratio > support.UNINFORMED or (ratio and not is_likelihood_fit(fit)):
        finding += f" The variance of its log is {ratio:.2f} times the priors'; over {support.UNINFORMED} fails."
    yield judged(SIZE, [finding] * bool(span > WIDEST or ratio > support.UNINFORMED), "{}", finding)
