"""Where the stock stands: Kobe zones, and the table for managers."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.advice.unfished import against_unfished
from spmframe.diagnostics.estimates import with_intervals
from spmframe.diagnostics.inputs import whole_catches
from spmframe.errors import InputError, whole_number
from spmframe.model.equations.draws import CURRENT
from spmframe.results.fit import Fit, require_fit
from spmframe.results.printing import now
from spmframe.results.tables import levels
from spmframe.results.zones import is_overfished, is_overfishing

ZONES = ("green", "yellow", "orange", "red")


def kobe(fit: Fit) -> pd.DataFrame:
    """By catch year: the probability of each Kobe zone, of B < Bmsy and of H > Hmsy.

    The last row is current status. In continuous time the rows are by `time`: each 1 January, and then that instant.
    """
    require_fit(fit)
    return zone_probabilities(status_so_far(fit, fit.posterior)).to_dataframe()


def status_so_far(fit: Fit, values: xr.Dataset) -> xr.Dataset:
    """B_Bmsy and H_Hmsy from the fit's draws or its estimates, as `kobe` has them."""
    if (time := fit.posterior.attrs.get("current_time")) is None:
        return values[["B_Bmsy", "H_Hmsy"]].sel(year=slice(None, fit.stock.last_year))
    past = values[["B_Bmsy", "F_Fmsy"]].rename(F_Fmsy="H_Hmsy", year="time").sel(time=values["year"].values < time)
    latest = xr.Dataset({name: values[CURRENT + str(name)] for name in past}).expand_dims(time=[time])
    return xr.concat([past, latest], "time")


def zone_probabilities(draws: xr.Dataset) -> xr.Dataset:
    """Each draw is judged by its own reference points. Yellow is B < Bmsy only, orange H > Hmsy only, red both."""
    overfished, overfishing = is_overfished(draws["B_Bmsy"]), is_overfishing(draws["H_Hmsy"])
    zones = {
        "green": ~overfished & ~overfishing,
        "yellow": overfished & ~overfishing,
        "orange": ~overfished & overfishing,
        "red": overfished & overfishing,
        "p_overfished": overfished,
        "p_overfishing": overfishing,
    }
    # A draw that is not a number must not pass for green.
    known = draws["B_Bmsy"].notnull() & draws["H_Hmsy"].notnull()
    return xr.Dataset(zones).where(known).mean([dim for dim in ("chain", "draw") if dim in draws.dims], skipna=False)


def recent_catch(fit: Fit, years: int) -> float:
    """The mean reported catch of the last `years`, of those that the catches cover in full."""
    catches = whole_catches(fit.stock).to_numpy()
    if whole_number("recent_years", years, 1) > catches.size:
        raise InputError(f"recent_years is {years}, but the stock has {catches.size} catches. Give that or fewer.")
    return float(catches[-years:].mean())


def in_units(fit: Fit, number: str) -> str:
    """A catch with the stock's units, which may themselves begin with a number, such as "1000 t"."""
    units = fit.stock.attrs.get("units", "")
    return f"{number} x {units}" if units[:1].isdigit() else f"{number} {units}".strip()


def management_table(fit: Fit, interval: float = 0.8) -> pd.DataFrame:
    """Recent catch, reference points and status, with their intervals (Otsuyama and Kitakado 2016).

    The last row is B / B(F=0), unless `dynamic_B0` refuses this fit.
    """
    require_fit(fit)
    catches, letter, (low, _, high) = whole_catches(fit.stock).tail(5), fit.model.harvest_label, levels(interval)
    (first, last), units, time = catches.index[[0, -1]], fit.stock.attrs.get("units", ""), now(fit)
    rows = {
        f"Most recent catch ({last})": (units, catches[last], np.nan, np.nan),
        f"Mean catch over the last {catches.size} years ({first}-{last})": (units, catches.mean(), np.nan, np.nan),
    }
    titles = {
        "MSY": ("MSY", units),
        "Hmsy": (f"{letter}msy", "per year"),
        "Bmsy": ("Bmsy", units),
        "K": ("K", units),
        "H_Hmsy": (f"{letter}/{letter}msy ({time})", ""),
        "B_Bmsy": (f"B/Bmsy ({time})", ""),
        "depletion": (f"B/K ({time})", ""),
    }
    for name, *figures in with_intervals(fit, list(titles), interval).itertuples():
        rows[titles[name][0]] = (titles[name][1], *figures)
    # The other rows need only the draws, and serve in continuous time or without the plugin that made the fit.
    with suppress(InputError):
        ratio = against_unfished(fit, interval).loc[("B_Bunfished", fit.stock.last_year)]
        rows[f"B/B(F=0) ({time})"] = ("", ratio["estimate"], ratio[low], ratio[high])
    return pd.DataFrame.from_dict(rows, orient="index", columns=["units", "estimate", low, high]).rename_axis(
        "quantity"
    )
