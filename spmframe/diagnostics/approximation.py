"""The normal approximation that SPiCT reports, beside the posterior of the same model."""

from __future__ import annotations

import numpy as np
import pandas as pd

from spmframe.diagnostics.estimates import ENDS, with_intervals
from spmframe.diagnostics.fits import is_likelihood_fit, maximum_of, require_continuous
from spmframe.errors import InputError
from spmframe.results import printing
from spmframe.results.fit import Fit
from spmframe.results.tables import levels

ANALYSIS = "A comparison with the normal approximation"
QUANTITIES = ("K", "MSY", "B_Bmsy", "H_Hmsy")
RISKS = ("p_overfished", "p_overfishing")
# Differences that could change a decision: factors for an estimate and for a limit, and a gap between probabilities.
CENTRES, LIMITS, PROBABILITIES = 1.1, 1.5, 0.1


def compare_approximation(fit: Fit, interval: float = 0.95) -> pd.DataFrame:
    """From a posterior in continuous time: size, status, its risks and the ICES TAC, as `mle` has them and as it does.

    `mle` is run with the priors. A row `differs` if its central values are over 10% apart, or a limit by over a
    factor of 1.5, or if its probabilities are over 0.1 apart.
    """
    require_continuous(fit, ANALYSIS)
    levels(interval)
    if is_likelihood_fit(fit):
        raise InputError(f"{ANALYSIS} needs the posterior, and this fit is that approximation. Use another sampler.")
    if not fit.converged:
        raise InputError(f"{ANALYSIS} needs a converged posterior. {fit.failures[0]}")
    if not (maximum := maximum_of(fit)).converged:
        raise InputError(f"The posterior has no normal approximation: mle did not converge. {maximum.failures[0]}")
    normal, exact = _figures(maximum, interval), _figures(fit, interval)
    with np.errstate(divide="ignore", invalid="ignore"):
        differs = (np.abs(np.log(normal / exact)) > np.log([CENTRES, LIMITS, LIMITS])).any(axis=1)
    differs = differs.mask(differs.index.isin(RISKS), (normal - exact)["estimate"].abs() > PROBABILITIES)
    named = (
        part.set_axis([name, f"{name}_lower", f"{name}_upper"], axis=1)
        for name, part in {"normal": normal, "posterior": exact}.items()
    )
    return pd.concat(named, axis=1).assign(differs=differs)


def _figures(fit: Fit, interval: float) -> pd.DataFrame:
    single = pd.Series({name: getattr(fit, name) for name in RISKS} | {"TAC": printing.advice(fit)["TAC"]})
    return pd.concat([with_intervals(fit, QUANTITIES, interval), single.to_frame(ENDS[0])]).rename_axis("quantity")
