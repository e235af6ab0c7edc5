"""An estimate and its truth in every year up to the assessment."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from spmframe import Fit
from spmframe_sim.management.methods import draws_of, years_given
from spmframe_sim.operating.interface import World

TRAJECTORY_FIELDS = ("truth", "median", "lower_95", "upper_95")
POINTS = (0.5, 0.025, 0.975)
# Far finer than any Monte Carlo error, and a third of the size on disk.
DIGITS = 6


def posteriors(fit: Fit) -> list[xr.Dataset]:
    """Those of its members. An average copies them whenever it is asked, so ask once."""
    return [member.posterior for member in fit.members]


def in_years(values: xr.Dataset, name: str, years: np.ndarray) -> np.ndarray:
    """A quantity of a posterior or a truth, by draw and year. One that does not vary has a single column."""
    variables = values.variables
    found = variables.get(f"{name}_by_year", variables.get(name))
    assert found is not None
    if "year" in found.dims:
        places = years - variables["year"].values[0]
        numbers = np.moveaxis(found.values, found.dims.index("year"), -1)[..., places].reshape(-1, years.size)
    else:
        numbers = found.values.reshape(-1, 1)
    if name == "r" and "Hmsy_by_year" in variables:
        # A Model's r is that of its last catch year, which a horizon puts after the assessment.
        return numbers / variables["Hmsy"].values.reshape(-1, 1) * in_years(values, "Hmsy", years)
    return numbers


def of_fit(fit: Fit, names: Sequence[str], world: World, year: int) -> dict[str, Any]:
    """For each of these quantities that changes over the years, in the truth or in the fit."""
    years, members, maximum, found = _years(world, year), posteriors(fit), fit.group("point_estimate"), {}
    for name in names:
        parts = [in_years(each, name, years) for each in members]
        width, truth = max(each.shape[1] for each in parts), in_years(world.truth, name, years)
        if width > 1 or np.ptp(truth) > 0:
            draws = np.concatenate([np.broadcast_to(each, (len(each), width)) for each in parts])
            median, *ends = np.quantile(draws, POINTS, axis=0)
            best = median if maximum is None else in_years(maximum, name, years)[0]
            found[name] = _fields([truth[0], best, *ends], years)
    return _stored(found, years)


def of_method(returned: Mapping[str, Any], names: Sequence[str], world: World, year: int) -> dict[str, Any]:
    """For each of these quantities that a Method gave by year. It need not give every year."""
    years, found = _years(world, year), {}
    for name in (name for name in names if years_given(returned[name]).size):
        rows = np.full((len(POINTS), years.size), np.nan)
        for at in np.flatnonzero(np.isin(years, years_given(returned[name]))):
            draws = draws_of({name: returned[name]}, years[at])[name]
            # A point estimate has no interval.
            points = POINTS if draws.size > 1 else POINTS[:1]
            rows[: len(points), at] = np.quantile(draws, points)
        found[name] = _fields([in_years(world.truth, name, years)[0], *rows], years)
    return _stored(found, years)


def _years(world: World, year: int) -> np.ndarray:
    return np.arange(world.stock.first_year, year + 1)


def _fields(rows: Sequence[np.ndarray], years: np.ndarray) -> dict[str, Any]:
    return {
        field: [_rounded(each) for each in np.broadcast_to(row, years.shape).tolist()]
        for field, row in zip(TRAJECTORY_FIELDS, rows, strict=True)
    }


def _rounded(value: float) -> float | None:
    return float(f"{value:.{DIGITS}g}") if math.isfinite(value) else None


def _stored(by_quantity: dict[str, Any], years: np.ndarray) -> dict[str, Any]:
    return {"first_year": int(years[0]), "by_year": by_quantity}
