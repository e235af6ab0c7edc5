"""Where the stock stands: Kobe zones, and the table for managers."""

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.errors import InputError, whole_number
from spmframe.results.fit import Fit
from spmframe.results.tables import central_now, levels, scalar_draws
from spmframe.results.zones import is_overfished, is_overfishing

ZONES = ("green", "yellow", "orange", "red")


def kobe(fit: Fit) -> pd.DataFrame:
    """By catch year: the probability of each Kobe zone, of B < Bmsy and of H > Hmsy."""
    return zone_probabilities(fit.posterior.sel(year=slice(None, fit.stock.last_year))).to_dataframe()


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
    """The mean reported catch of the last `years`."""
    catches = fit.stock.catches
    if whole_number("recent_years", years, 1) > catches.size:
        raise InputError(f"recent_years is {years}, but the stock has {catches.size} catches. Give that or fewer.")
    return float(catches[-years:].mean())


def in_units(fit: Fit, number: str) -> str:
    """A catch with the stock's units, which may themselves begin with a number, such as "1000 t"."""
    units = fit.stock.attrs.get("units", "")
    return f"{number} x {units}" if units[:1].isdigit() else f"{number} {units}".strip()


def management_table(fit: Fit, interval: float = 0.8) -> pd.DataFrame:
    """Recent catch, reference points and status, with their intervals (Otsuyama and Kitakado 2016)."""
    stock, letter, (low, _, high) = fit.stock, fit.model.harvest_label, levels(interval)
    last, span, units = stock.last_year, min(5, stock.catches.size), stock.attrs.get("units", "")
    rows = {
        f"Most recent catch ({last})": (units, stock.catches[-1], np.nan, np.nan),
        f"Mean catch over the last {span} years ({last - span + 1}-{last})": (
            units,
            recent_catch(fit, span),
            np.nan,
            np.nan,
        ),
    }
    titles = {
        "MSY": ("MSY", units),
        "Hmsy": (f"{letter}msy", "per year"),
        "Bmsy": ("Bmsy", units),
        "K": ("K", units),
        "H_Hmsy": (f"{letter}/{letter}msy ({last})", ""),
        "B_Bmsy": (f"B/Bmsy ({last})", ""),
        "depletion": (f"B/K ({last})", ""),
    }
    draws, tail = scalar_draws(fit.posterior, last), (1 - interval) / 2
    best = central_now(fit, list(titles), last)
    for name, (title, unit) in titles.items():
        lower, upper = np.quantile(draws[name], [tail, 1 - tail])
        rows[title] = (unit, best[name], lower, upper)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["units", "estimate", low, high]).rename_axis(
        "quantity"
    )
