"""Residuals from the prediction of each observation by those before it."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.diagnostics.filtering.annual import CollapseError, Residual, annual_residuals
from spmframe.diagnostics.fits import flat, group, is_continuous, is_likelihood_fit, observed, require_one_model
from spmframe.model.coordinates.continuous.residuals import residuals
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.specification.parameters import Slot
from spmframe.model.specification.problem import resolve
from spmframe.results.fit import Fit
from spmframe.results.reuse import as_fitted
from spmframe.results.tables import POINT_ESTIMATE
from spmframe.threads import one_blas_thread

ANALYSIS = "A one-step-ahead residual"


def one_step_ahead(fit: Fit) -> pd.DataFrame:
    """By series and decimal time: each `observed` value after the first year, and its `residual`.

    residual = Φ⁻¹(P(new value < this one | all earlier values)), so they are independent and standard normal if the
    model is right (Thygesen et al. 2017). The parameters are held at the estimate, or at their posterior medians.
    """
    require_one_model(fit, ANALYSIS)
    return _continuous(fit) if is_continuous(fit) else _annual(fit)


def _continuous(fit: Fit) -> pd.DataFrame:
    """A catch or an effort has the time at which its interval begins."""
    saved = group(fit, "coordinates")
    posterior = FineEquations.of(resolve(as_fitted(fit), fit.stock, fit.hide_after), int(saved.attrs["pad_to"]))
    equations = posterior.as_likelihood(fit.details.get("priors_included", True))
    if not is_likelihood_fit(fit):
        equations = equations.replace(parameters=posterior.data.parameters)
    found = residuals(equations, np.median(flat(saved["position"]), axis=0))
    order = ["catch", *posterior.fine.cells.series]
    rows = [Residual(each.series, each.time, each.observed, value) for each, value in found.items()]
    return _table(sorted(rows, key=lambda row: order.index(row.series)))


def _annual(fit: Fit) -> pd.DataFrame:
    observed(fit, ANALYSIS)
    equations = Equations.of(resolve(as_fitted(fit), fit.stock, fit.hide_after))
    rng = np.random.default_rng([fit.seed, 2])
    with one_blas_thread():
        found = _at_estimate(fit, equations, rng) if is_likelihood_fit(fit) else _at_centre(fit, equations, rng)
    return _table(found)


def _table(found: list[Residual]) -> pd.DataFrame:
    table = pd.DataFrame(found, columns=list(Residual._fields))
    return table.astype(dict.fromkeys(Residual._fields[1:], float)).set_index(["series", "time"])


def _at_estimate(fit: Fit, equations: Equations, rng: np.random.Generator) -> list[Residual]:
    """Status priors and soft bounds count only if they did in the fit."""
    equations.data.options["prior_weight"] = np.array(float(fit.details.get("priors_included", False)))
    estimate = fit.group(POINT_ESTIMATE)
    if estimate is None:
        return _at_centre(fit, equations, rng)
    return annual_residuals(equations, _free(estimate.expand_dims(["chain", "draw"]), equations)[0], rng)


def _at_centre(fit: Fit, equations: Equations, rng: np.random.Generator) -> list[Residual]:
    """Where the posterior curves along the wall, its medians can lie beyond it. The nearest draw never does."""
    draws = _free(group(fit, "posterior"), equations)
    try:
        return annual_residuals(equations, np.median(draws, axis=0), rng)
    except CollapseError:
        ranks = draws.argsort(axis=0).argsort(axis=0) / len(draws)
        return annual_residuals(equations, draws[np.sum((ranks - 0.5) ** 2, axis=1).argmin()], rng)


def _free(draws: xr.Dataset, equations: Equations) -> np.ndarray:
    """The free parameters' values, by draw."""

    def of(slot: Slot) -> np.ndarray:
        is_variance = slot.name == "observation_variance"
        found = draws["observation_sd"] ** 2 if is_variance else draws[slot.name]
        return flat(found if slot.label is None else found.sel({found.dims[-1]: slot.label}))

    count = draws.sizes["chain"] * draws.sizes["draw"]
    return np.reshape([of(slot) for slot in equations.problem.free], (-1, count)).T
