"""How the model fits the data: residuals, posterior predictive checks and process deviations."""

from __future__ import annotations

import numpy as np
import pandas as pd

from spmframe.diagnostics.fits import flat, group, is_continuous, observed, require_one_model, time_name
from spmframe.diagnostics.runs import runs_test
from spmframe.errors import InputError
from spmframe.model.equations.simulation.innovations import innovations
from spmframe.registry.discovery import is_kept
from spmframe.results.fit import Fit
from spmframe.results.reuse import as_fitted
from spmframe.results.tables import levels


def residuals(fit: Fit, interval: float = 0.95) -> pd.DataFrame:
    """By series and year: the index, its median fit, the interval of a new value, and the residuals.

    residual = ln I − median(location), and standardised = residual / median(sd). In continuous time the table is by
    series and decimal time, and has effort too.
    """
    values, expected = observed(fit, "A residual"), group(fit, "expected")
    location, sd = (np.median(flat(expected[name]), axis=0) for name in ("location", "sd"))
    lower, _, upper = np.quantile(
        flat(group(fit, "posterior_predictive")["log_index"]), [*levels(interval).values()], 0
    )
    columns = {"observed": values.values, "fitted": location, "lower": lower, "upper": upper}
    keys = ["series", time_name(fit)]
    table = pd.DataFrame(
        {name: np.exp(each) for name, each in columns.items()},
        pd.MultiIndex.from_arrays([values[key].values for key in keys], names=keys),
    )
    return table.assign(residual=values.values - location, standardised=(values.values - location) / sd)


def goodness_of_fit(fit: Fit) -> pd.DataFrame:
    """By series: the RMSE of the log residuals, the runs test, and a posterior predictive p-value.

    That is P(χ²(new values) ≥ χ²(data)), with χ² = Σ ((ln I − location) / sd)² in each draw (Gelman, Meng and Stern
    1996). Near 0, the index scatters more than the model allows; near 1, less.
    """
    table, values = residuals(fit), observed(fit, "A residual")
    location, sd = (flat(group(fit, "expected")[name]) for name in ("location", "sd"))
    new = flat(group(fit, "posterior_predictive")["log_index"])
    excess = ((new - location) ** 2 - (values.values - location) ** 2) / sd**2
    rows = {}
    for name, part in table.groupby("series", sort=False):
        residual = part["residual"].sort_index().to_numpy()
        runs = runs_test(residual)
        rows[name] = {
            "n": len(residual),
            "rmse": np.sqrt(np.mean(residual**2)),
            "runs_p": runs.p_value,
            "three_sigma": runs.three_sigma,
            "outliers": int(np.sum(np.abs(residual) > runs.three_sigma)),
            "predictive_p": np.mean(excess[:, values["series"].values == name].sum(axis=1) >= 0),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("series")


def process_deviations(fit: Fit, interval: float = 0.95) -> pd.DataFrame:
    """By year: the median and interval of u, the log of biomass over what the year before would lead to."""
    if is_continuous(fit):
        raise InputError(
            "Process deviations, and their checks, belong to annual steps. In continuous time, test the process by "
            "its one-step-ahead residuals."
        )
    if "process_deviation" not in fit.posterior or not fit.posterior["process_deviation"].any():
        raise InputError("This fit has no process error, so it has no process deviations.")
    columns, draws = levels(interval), fit.posterior["process_deviation"]
    quantiles = np.quantile(flat(draws), list(columns.values()), axis=0).T
    return pd.DataFrame(quantiles, pd.Index(draws["year"].values, name="year"), list(columns))


def process_checks(fit: Fit) -> pd.DataFrame:
    """Posterior predictive p-values of the mean and the lag-1 autocorrelation of the process innovations.

    An innovation e is u, less its mean and over its sd given the years before. In the model, √n · mean(e) and
    √n · Σ e[t] e[t+1] / Σ e² are close to standard normal. The p-value is the mean over draws of their upper tail.
    """
    from scipy.special import ndtr

    require_one_model(fit, "A check of the process error")
    process_deviations(fit)
    # With a built-in process error, it needs none of the model's plugins.
    innovation = innovations(fit.model if is_kept("process", fit.model.process) else as_fitted(fit), fit.posterior)
    statistics = {
        "mean": innovation.mean(axis=1),
        "autocorrelation": np.sum(innovation[:, 1:] * innovation[:, :-1], axis=1) / np.sum(innovation**2, axis=1),
    }
    scale = np.sqrt(innovation.shape[1])
    rows = {name: (np.median(each), ndtr(-scale * each).mean()) for name, each in statistics.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["median", "predictive_p"]).rename_axis("statistic")
