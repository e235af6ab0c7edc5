"""Dynamic B0: the biomass that there would have been with no fishing."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.diagnostics.fits import is_continuous
from spmframe.errors import InputError
from spmframe.model.equations.simulation.unfished import unfished_biomass
from spmframe.results.fit import Fit
from spmframe.results.reuse import as_fitted
from spmframe.results.tables import POINT_ESTIMATE, levels


def dynamic_B0(fit: Fit) -> xr.DataArray:
    """B(F=0) by chain, draw and year: each draw run again from its first state, with its process errors and no catch.

    `fit.posterior["B"]` over this is B / B(F=0), the share of the stock that fishing has left (Kitakado and Nishida
    2011). Unlike B / K, it does not count a run of poor years against the fishery.
    """
    if is_continuous(fit):
        raise InputError(
            'B / B(F=0) needs each draw\'s process error at every step, and a fit with time = "continuous" does not '
            "keep those. Read B / K, or fit with annual steps."
        )
    biomass = fit.posterior["B"]
    # The members of an average may begin in different years, and all end in the same one.
    parts = [unfished_biomass(as_fitted(each), each.stock, each.posterior) for each in fit.members]
    values = np.concatenate([part[:, -biomass.sizes["year"] :] for part in parts])
    return biomass.copy(data=values.reshape(biomass.shape)).rename("B_unfished")


def against_unfished(fit: Fit, interval: float) -> pd.DataFrame:
    """B(F=0) and B / B(F=0) by quantity and year: the central interval and median, and the `estimate` to report."""
    unfished, ends = dynamic_B0(fit), levels(interval)
    draws = {"B_unfished": unfished, "B_Bunfished": fit.posterior["B"] / unfished}
    parts = {
        name: pd.DataFrame(np.quantile(each, list(ends.values()), axis=(0, 1)).T, each.indexes["year"], list(ends))
        for name, each in draws.items()
    }
    table = pd.concat(parts, names=["quantity"])
    if (best := fit.group(POINT_ESTIMATE)) is None:
        return table.assign(estimate=table["median"])
    at_best = unfished_biomass(as_fitted(fit), fit.stock, best.expand_dims(["chain", "draw"]))[0]
    return table.assign(estimate=np.concatenate([at_best, best["B"].values / at_best]))
