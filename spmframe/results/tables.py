"""Quantiles of a posterior, as tables."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.errors import InputError
from spmframe.mixing import varying

FIRST = ("K", "r", "m", "MSY", "Bmsy", "Hmsy")
STATUS = ("depletion", "B_Bmsy", "H_Hmsy")
ALWAYS = ("K", "r", "MSY", "Bmsy", "Hmsy", *STATUS)
POINT_ESTIMATE = "point_estimate"


def levels(interval: float) -> dict[str, float]:
    """The columns of a central interval, such as q2.5, median and q97.5."""
    if not 0 < interval < 1:
        raise InputError(f"interval is {interval}. Give a fraction, such as 0.95.")
    tail = (1 - interval) / 2
    return {f"q{100 * tail:g}": tail, "median": 0.5, f"q{100 * (1 - tail):g}": 1 - tail}


def scalar_draws(posterior: xr.Dataset, year: int, also: Collection[str] = ()) -> dict[str, np.ndarray]:
    """Each reported number's draws, as (chain, draw): status in `year`, and any parameter that is not fixed."""
    found = {name: posterior[name].values for name in FIRST if name in posterior}
    found |= {name: posterior[name].sel(year=year).values for name in STATUS}
    for name, each in posterior.items():
        if "year" in each.dims or each.dtype.kind != "f" or name == "process_variance":
            continue
        if each.ndim == 2:
            found[str(name)] = each.values
        else:
            found |= {f"{name}[{label}]": each.values[..., at] for at, label in enumerate(each[each.dims[2]].values)}
    estimated = varying(found)
    return {name: each for name, each in found.items() if name in estimated or name in ALWAYS or name in also}


def central(tree: xr.DataTree, names: Sequence[str]) -> xr.Dataset:
    """The number that is reported for each quantity: a maximum's estimate, and otherwise the median of the draws."""
    if POINT_ESTIMATE in tree.children:
        return tree.children[POINT_ESTIMATE].to_dataset()[list(names)]
    return tree.children["posterior"].to_dataset()[list(names)].median(["chain", "draw"], skipna=False)


def central_now(tree: xr.DataTree, names: Sequence[str], year: int) -> dict[str, float]:
    values = central(tree, names)
    return {name: float(values[name].sel(year=year) if name in STATUS else values[name]) for name in names}


def summary(tree: xr.DataTree, year: int, interval: float) -> pd.DataFrame:
    # An estimate on a bound is constant in the draws, as if it were fixed. It is shown, but with no interval.
    flags = tree["estimates"]["flag"].to_pandas() if "estimates" in tree.children else pd.Series()
    flagged = list(flags.index[~flags.isin(["", "fixed"])])
    draws, columns = scalar_draws(tree["posterior"].to_dataset(), year, flagged), levels(interval)
    quantiles = [np.quantile(each, list(columns.values())) for each in draws.values()]
    table = pd.DataFrame(quantiles, pd.Index(list(draws), name="quantity"), list(columns))
    table["mean"] = [each.mean() for each in draws.values()]
    table.loc[table.index.isin(flagged)] = np.nan
    table[["ess", "rhat"]] = np.nan
    for group in ("mixing", "estimates"):
        if group in tree.children:
            extra = tree[group].to_dataset().to_pandas().reindex(table.index)
            table[extra.columns] = extra
    return table


def trajectories(posterior: xr.Dataset, interval: float, estimate: xr.Dataset | None = None) -> pd.DataFrame:
    columns, years = levels(interval), pd.Index(posterior["year"].values, name="year")
    parts = {
        name: pd.DataFrame(
            np.quantile(each.values, list(columns.values()), axis=(0, 1)).T, years, list(columns)
        ).dropna()
        for name, each in posterior.items()
        if each.dims == ("chain", "draw", "year")
    }
    if estimate is not None:
        parts = {name: part.assign(estimate=estimate[name].to_series()) for name, part in parts.items()}
    return pd.concat(parts, names=["quantity"])
