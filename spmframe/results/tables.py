"""Quantiles of a posterior, as tables."""

from collections.abc import Collection, Sequence
from statistics import NormalDist
from typing import Any, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.errors import InputError
from spmframe.mixing import varying
from spmframe.model.equations.draws import CURRENT

FIRST = ("K", "r", "m", "MSY", "Bmsy", "Hmsy")
STATUS = ("depletion", "B_Bmsy", "H_Hmsy")
ALWAYS = ("K", "r", "MSY", "Bmsy", "Hmsy", *STATUS)
POINT_ESTIMATE, GRID, ADVICE = "point_estimate", "grid", "advice"


class Grouped(Protocol):
    """A fit, as far as its tables need it."""

    @property
    def posterior(self) -> xr.Dataset: ...

    def group(self, name: str) -> xr.Dataset | None: ...


def levels(interval: float) -> dict[str, float]:
    """The columns of a central interval, such as q2.5, median and q97.5."""
    if not 0 < interval < 1:
        raise InputError(f"interval is {interval}. Give a fraction, such as 0.95.")
    tail = (1 - interval) / 2
    return {f"q{100 * tail:g}": tail, "median": 0.5, f"q{100 * (1 - tail):g}": 1 - tail}


def current(values: xr.Dataset, name: str, year: int) -> np.ndarray:
    """Status in this last catch year; or in continuous time, at the end of the data."""
    if CURRENT + name in values.variables:
        return values.variables[CURRENT + name].values
    variable = values.variables[name]
    return variable.values.take(values.indexes["year"].get_loc(year), axis=variable.dims.index("year"))


def scalar_draws(posterior: xr.Dataset, year: int, also: Collection[str] = ()) -> dict[str, np.ndarray]:
    """Each reported number's draws, as (chain, draw): status in `year`, and any parameter that is not fixed."""
    variables = posterior.variables
    found = {name: variables[name].values for name in FIRST if name in posterior}
    found |= {name: current(posterior, name, year) for name in STATUS}
    for name, each in ((name, variables[name]) for name in posterior.data_vars):
        if (
            "year" in each.dims
            or each.dtype.kind != "f"
            or name in ("process_variance", *(CURRENT + x for x in STATUS))
        ):
            continue
        if each.ndim == 2:
            found[str(name)] = each.values
        else:
            labels = posterior[each.dims[2]].values
            found |= {f"{name}[{label}]": each.values[..., at] for at, label in enumerate(labels)}
    estimated = varying(found)
    return {name: each for name, each in found.items() if name in estimated or name in ALWAYS or name in also}


def central(fit: Grouped, names: Sequence[str]) -> xr.Dataset:
    """The number that is reported for each quantity: a maximum's estimate, and otherwise the median of the draws."""
    if (best := fit.group(POINT_ESTIMATE)) is not None:
        return best[list(names)]
    return fit.posterior[list(names)].median(["chain", "draw"], skipna=False)


def central_now(fit: Grouped, names: Sequence[str], year: int) -> dict[str, float]:
    titles = {name: CURRENT + name if CURRENT + name in fit.posterior else name for name in names}
    values = central(fit, list(titles.values()))
    return {
        name: float(values[title].sel(year=year) if title in STATUS else values[title])
        for name, title in titles.items()
    }


def summary(fit: Grouped, year: int, interval: float) -> pd.DataFrame:
    extra = _by_quantity(fit.group("mixing")) | _by_quantity(fit.group("estimates"))
    # An estimate on a bound is constant in the draws, as if it were fixed. It is shown, but with no interval.
    flagged = [name for name, flag in extra.get("flag", {}).items() if flag not in ("", "fixed")]
    draws, ends = scalar_draws(fit.posterior, year, flagged), levels(interval)
    values = np.array([each.ravel() for each in draws.values()])
    values[[name in flagged for name in draws]] = np.nan
    columns = dict(zip(ends, np.quantile(values, list(ends.values()), axis=1), strict=True))
    columns |= {"mean": values.mean(axis=1), "ess": np.nan, "rhat": np.nan}
    columns |= {column: [by_name.get(name, np.nan) for name in draws] for column, by_name in extra.items()}
    table = pd.DataFrame(columns, pd.Index(list(draws), name="quantity"))
    for column, level in ends.items() if "log_se" in table else ():
        # The draws are lognormal, so their quantiles are known exactly.
        exact = table["estimate"] * np.exp(NormalDist().inv_cdf(level) * table["log_se"])
        table[column] = exact.fillna(table[column])
    return table


def _by_quantity(group: xr.Dataset | None) -> dict[str, dict[str, Any]]:
    if group is None:
        return {}
    names = group.variables["quantity"].values.tolist()
    return {str(key): dict(zip(names, group.variables[key].values.tolist(), strict=True)) for key in group.data_vars}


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
