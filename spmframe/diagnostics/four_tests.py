"""Whether residuals are unbiased, normal and independent, as SPiCT tests them (Pedersen and Berg 2017)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from spmframe.errors import InputError

LAGS = 4
COLUMNS = ["n", "bias_p", "shapiro_p", "acf_p", "box_p"]


def residual_tests(residuals: pd.DataFrame) -> pd.DataFrame:
    """By series, from the table of `one_step_ahead`: the count `n` and four p-values, NaN where there are too few.

    - `bias_p`: Student's t test of a mean of 0.
    - `shapiro_p`: the Shapiro-Wilk test of normality.
    - `acf_p`: the least of 2 (1 − Φ(|ρ| √n)) over the autocorrelations ρ at lags 1 to 4.
    - `box_p`: n Σρ² against χ² with 3 degrees of freedom (Box and Pierce 1970).
    """
    is_table = isinstance(residuals, pd.DataFrame)
    if not is_table or "residual" not in residuals or list(residuals.index.names) != ["series", "time"]:
        given = (
            f"a table of {list(residuals.columns)} by {list(residuals.index.names)}"
            if is_table
            else f"a {type(residuals).__name__}"
        )
        raise InputError(f"Expected a `residual` by series and time, and got {given}. Give it one_step_ahead(fit).")
    by_series = residuals["residual"].groupby("series", sort=False)
    rows = {name: _tests(each.dropna().sort_index().to_numpy(float)) for name, each in by_series}
    return pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS).rename_axis("series")


def _tests(values: np.ndarray) -> tuple[float, ...]:
    from scipy import stats

    n = values.size
    if n < 2 or not 0 < np.ptp(values) < np.inf:
        return n, *[np.nan] * 4
    bias, shapiro = stats.ttest_1samp(values, 0.0).pvalue, stats.shapiro(values).pvalue if n > 2 else np.nan
    if n <= LAGS:
        return n, bias, shapiro, np.nan, np.nan
    centred = values - values.mean()
    rho = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, LAGS + 1)]) / (centred @ centred)
    return n, bias, shapiro, 2 * stats.norm.sf(np.abs(rho).max() * np.sqrt(n)), stats.chi2.sf(n * rho @ rho, LAGS - 1)
