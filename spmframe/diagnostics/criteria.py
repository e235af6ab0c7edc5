"""Information criteria and evidence, each of one fit."""

from typing import Any

import numpy as np

from spmframe.diagnostics.fits import flat, group, is_continuous, observed, require_posterior
from spmframe.errors import InputError
from spmframe.results.arviz_calls import leave_one_out
from spmframe.results.fit import Fit

# Above this Pareto k, importance sampling cannot stand in for leaving the value out.
PARETO_LIMIT = 0.7


def pointwise_loo(fit: Fit) -> Any:
    """ln p(ln I | all other values), by Pareto smoothing (Vehtari, Gelman and Gabry 2017), by series and year."""
    require_posterior(fit, "LOO")
    values, log_likelihood = observed(fit, "LOO"), group(fit, "log_likelihood")["log_index"].values
    relative_ess = min(float(group(fit, "mixing")["ess"].mean()) / log_likelihood[..., 0].size, 1.0)
    return leave_one_out(
        log_likelihood[..., np.lexsort((values["year"].values, values["series"].values))], relative_ess
    )


def aic(fit: Fit) -> dict[str, float]:
    if "AIC" not in fit.details:
        raise InputError('AIC needs a maximum of the likelihood alone. Fit with sampler = "mle", without priors.')
    return {"AIC": fit.details["AIC"], "log_likelihood": fit.details["log_likelihood"]}


def dic(fit: Fit) -> dict[str, float]:
    """DIC = mean(D) + pD, with D = −2 ln p(ln I | states) and pD = var(D) / 2, as R2jags gives it."""
    require_posterior(fit, "DIC")
    if is_continuous(fit):
        raise InputError(
            "DIC is the deviance of the indices alone, and in continuous time the catches are observations too. "
            "Compare by evidence, LOO or hindcast."
        )
    deviance = -2 * flat(group(fit, "log_likelihood")["log_index"]).sum(axis=1)
    penalty = deviance.var(ddof=1) / 2
    return {"DIC": deviance.mean() + penalty, "pD": penalty}


def evidence(fit: Fit) -> dict[str, float]:
    from spmframe.evidence import log_evidence

    require_posterior(fit, "The evidence")
    found = log_evidence(fit, seed=fit.seed)
    return {"log_evidence": found.log_evidence, "mcse": found.mcse}
