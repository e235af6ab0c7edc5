"""Tables of how well the Markov chains of a fit have mixed."""

from __future__ import annotations

import numpy as np
import pandas as pd

from spmframe.diagnostics import coda
from spmframe.diagnostics.fits import require_one_model
from spmframe.errors import InputError, whole_number
from spmframe.mixing import varying
from spmframe.results.arviz_calls import ess_and_rhat
from spmframe.results.fit import Fit, require_fit
from spmframe.results.kinds import CHAINS, stored_kind
from spmframe.results.tables import scalar_draws


# A chain that never moved has no variance. Its statistics are not numbers, and the fit's failures say why.
@np.errstate(divide="ignore", invalid="ignore")
def convergence(fit: Fit) -> pd.DataFrame:
    """By quantity: ArviZ's bulk and tail ESS and R-hat, and the Gelman-Rubin PSRF with its 97.5% limit."""
    rows = {
        name: ess_and_rhat(chains) | dict(zip(("psrf", "psrf_upper"), coda.psrf(chains), strict=True))
        for name, chains in markov_chains(fit).items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")


def stationarity(fit: Fit) -> pd.DataFrame:
    """By quantity and chain (from 1): Geweke's z, and Heidelberger and Welch's stationarity and half-width tests."""
    rows = [
        {"quantity": name, "chain": number, "geweke_z": coda.geweke(chain), **coda.heidelberger_welch(chain)._asdict()}
        for name, chains in markov_chains(fit).items()
        for number, chain in enumerate(chains, 1)
    ]
    return pd.DataFrame(rows).astype({"start": "Int64", "halfwidth_passed": "boolean"}).set_index(["quantity", "chain"])


@np.errstate(divide="ignore", invalid="ignore")
def autocorrelation(fit: Fit, lags: int = 20) -> pd.DataFrame:
    """By lag and quantity: the autocorrelation within chains, pooled over the chains."""
    require_fit(fit)
    lags = min(whole_number("lags", lags, 1), fit.posterior.sizes["draw"] - 1)
    pooled = {
        name: np.mean([coda.autocovariances(chain, lags) for chain in chains], axis=0)
        for name, chains in markov_chains(fit).items()
    }
    return pd.DataFrame({name: each / each[0] for name, each in pooled.items()}).rename_axis("lag")


def markov_chains(fit: Fit) -> dict[str, np.ndarray]:
    """Each estimated quantity as (chain, draw). Draws that are not independent Markov chains are refused."""
    require_one_model(fit, "A test of the chains")
    if "weight" in fit.attrs:
        raise InputError("A member of an average holds a sample of its draws, not its chains. Use the original fit.")
    # The stochastic reference points can be undefined, and count only where they are in use, under their plain names.
    reported = scalar_draws(fit.posterior, fit.stock.last_year).items()
    draws = varying({name: each for name, each in reported if not name.endswith("_stochastic")})
    if stored_kind(fit.tree) != CHAINS:
        raise InputError(
            f"The draws of the sampler '{fit.sampler}' are not independent Markov chains, so these tests would "
            "mislead. The sampler's own checks are in the fit's summary, failures and warnings."
        )
    return draws
