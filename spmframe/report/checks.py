"""One row of the checklist, and what to try where each fails."""

from collections.abc import Iterable
from typing import NamedTuple

from spmframe.diagnostics.acceptance import FAILED, PASSED, SKIPPED
from spmframe.report.findings import Findings

NEXT = {
    "Convergence": "Raise min_ess, which allows a longer run, and use the sampler numpyro if this was another.",
    "Gelman-Rubin PSRF": "Look at the traces, and raise min_ess. A long tail alone can raise the PSRF, but not R-hat.",
    "Warnings from the fit": "Deal with each warning, or say in the assessment why it does not matter.",
    "Agreement among indices": "Conflicting indices cannot all track the stock. Fit them apart, with leave_out under "
    "[assess.sensitivity], and carry both results forward.",
    "Runs tests": "Look for a change in catchability (q_changes, q_drift), or leave the index out in another run.",
    "Size of residuals": 'Check how those indices were standardised; for outliers, try observation = "student_t".',
    "Posterior predictive checks": "The observation error does not match the scatter. Check the standard errors and "
    "min_se, or estimate an observation_sd for each index.",
    "Process error": 'Process error is standing in for something else. Try process = "ar1", another production '
    "curve, or changing productivity; and check the catches.",
    "Priors against posteriors": "Check those priors and their units, and try others under [assess.sensitivity].",
    "Information on stock size": "Size, and so catch advice, rests on the prior. Justify it, and try others under "
    "[assess.sensitivity].",
    "Information on status": "Status is what the priors imply for these catches. Report it as that, and try other "
    "priors under [assess.sensitivity].",
    "Biomass above K": "The index moves in ways that the catches do not explain. Look for a change in catchability "
    "(q_changes, q_drift) or in productivity, or use a model with recruitment.",
    "Retrospective analysis": "Look for recent changes in catchability, reporting or productivity, and allow for the "
    "bias in the advice. For a peel that did not converge, raise min_ess.",
    "Hindcast": "A MASE of 1 is no better than the last value seen. Compare other models under [alternatives], and "
    "treat projections with caution. For a fit that did not converge, raise min_ess.",
    "Other models and runs": "Do not read anything into those fits until they converge: raise min_ess.",
    "Model averaging": "Status and advice are those of the main model alone. Mend the cause, or give weights by hand.",
    "ICES checklist": "See its section. Fixing the shape m, or priors on r and initial_depletion, may help.",
}


class Check(NamedTuple):
    check: str
    result: str
    finding: str
    what_to_try: str = ""


def judged(title: str, faults: Iterable[str], failed: str, passed: str) -> Check:
    """`failed` has a place for the list of faults."""
    listed = "; ".join(faults)
    return Check(title, FAILED, failed.format(listed), NEXT[title]) if listed else Check(title, PASSED, passed)


def skipped(found: Findings, title: str, analysis: str | None = None) -> Check:
    return Check(title, SKIPPED, found.skipped[analysis or title])
