"""Choosing among models, and weighing them."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from spmframe.diagnostics import criteria
from spmframe.diagnostics.fits import by_name, group, is_continuous, observed, require_one_model
from spmframe.diagnostics.flat_priors import check_flat_priors
from spmframe.diagnostics.hindcasts import Hindcast, score
from spmframe.errors import InputError, suggest
from spmframe.results.arviz_calls import loo_table
from spmframe.results.fit import Fit
from spmframe.schema import located

CRITERIA = ("loo", "aic", "evidence", "dic")
WEIGHTED_BY = {"evidence": "evidence", "aic": "aic", "stacking": "loo"}
HINDCAST_SCORES = ("sum_of_squares", "rmse", "mase", "crps", "log_score")


def compare(fits: Mapping[str, Fit], by: str = "loo") -> pd.DataFrame:
    """Fits to the same observations, best first, with `delta` the distance from the best on the criterion's scale.

    `weight` is the stacking weight for "loo", the Akaike weight for "aic", and for "evidence" the posterior model
    probability from equal prior ones. "dic" gives none.
    """
    if by not in CRITERIA:
        raise InputError(f"Models cannot be compared by '{by}'. {suggest(str(by), CRITERIA)}")
    _check_same_time(fits, by)
    _check_same_observations(fits)
    if by == "evidence":
        check_flat_priors(fits)
    if by == "loo":
        table = _by_loo(fits)
    else:
        criterion = {"aic": criteria.aic, "evidence": criteria.evidence, "dic": criteria.dic}[by]
        table = pd.DataFrame.from_dict(_each(fits, criterion), orient="index")
        loss = -table["log_evidence"] if by == "evidence" else table[by.upper()]
        table["delta"] = loss - loss.min(skipna=False)
        if by != "dic":
            relative = np.exp(-table["delta"] / (2 if by == "aic" else 1))
            table["weight"] = relative / relative.sum(skipna=False)
    table["converged"] = [each.converged for each in fits.values()]
    return table.rename_axis("model").sort_values("delta", kind="stable")


def model_weights(fits: Mapping[str, Fit], method: str = "evidence") -> pd.Series:
    """Weights that add up to 1, in the order of `fits`: by "evidence", "aic" or "stacking"."""
    if method not in WEIGHTED_BY:
        raise InputError(f"Models cannot be weighted by '{method}'. {suggest(str(method), WEIGHTED_BY)}")
    return compare(fits, WEIGHTED_BY[method])["weight"].reindex(list(fits))


def compare_hindcasts(
    hindcasts: Mapping[str, Hindcast], by: str = "sum_of_squares", *, within: int | None = None, mase_floor: float = 0.0
) -> pd.DataFrame:
    """Joint scores, best first, over the values that every model predicted from the same cuts.

    The models may have been fitted to different data. `left_out` counts a model's predictions that are not shared.
    """
    by_name(hindcasts, Hindcast)
    if by not in HINDCAST_SCORES:
        raise InputError(f"Hindcasts cannot be ranked by '{by}'. {suggest(str(by), HINDCAST_SCORES)}")
    keys = ["cut", "series", "year", "observed"]
    tables = {name: each.up_to(within) for name, each in hindcasts.items()}
    counts = pd.concat(each.drop_duplicates(keys) for each in tables.values()).groupby(keys).size()
    shared = counts[counts == len(tables)].reset_index()[keys]
    if shared.empty:
        raise InputError("The hindcasts share no predicted value. Give them the same cuts, and an index in common.")
    table = pd.concat([score(each.merge(shared), [], mase_floor) for each in tables.values()])
    table = table.set_axis(pd.Index(list(tables), name="model"))
    table["left_out"] = [len(each) for each in tables.values()] - table["n"]
    return table.sort_values(by, kind="stable")


def _by_loo(fits: Mapping[str, Fit]) -> pd.DataFrame:
    points = _each(fits, criteria.pointwise_loo)
    unreliable = [int((each.pareto_k > criteria.PARETO_LIMIT).sum()) for each in points.values()]
    return loo_table(points).assign(unreliable=unreliable)


def _each(fits: Mapping[str, Fit], criterion: Callable[[Fit], object]) -> dict:
    found = {}
    for name, each in fits.items():
        with located(name):
            found[name] = criterion(each)
    return found


def _check_same_time(fits: Mapping[str, Fit], by: str) -> None:
    by_name(fits, Fit)
    kinds = {each.model.time: name for name, each in fits.items()}
    if len(kinds) > 1 and by != "loo":
        raise InputError(
            f"'{kinds['annual']}' has annual steps and '{kinds['continuous']}' is in continuous time, so only the "
            "second has a density of the catches, and their AIC, DIC and evidence cannot be compared. Compare their "
            "hindcasts."
        )


def _check_same_observations(fits: Mapping[str, Fit]) -> None:
    data = _each(fits, _observations)
    first, *others = data
    for name in others:
        for what, own, reference in zip(("index values", "catches"), data[name], data[first], strict=True):
            if not (own.index.equals(reference.index) and np.allclose(own, reference, rtol=1e-10, atol=1e-12)):
                raise InputError(
                    f"'{first}' and '{name}' were fitted to different {what}, and AIC, LOO, DIC and evidence compare "
                    "only fits to the same observations. Compare their hindcasts, or give weights of your own."
                )


def _observations(fit: Fit) -> tuple[pd.Series, pd.Series]:
    require_one_model(fit, "A comparison")
    values = observed(fit, "A comparison")
    log_index = pd.Series(values.values, [values["series"].values, values["year"].values])
    catches = group(fit, "catches")["observed"] if is_continuous(fit) else fit.stock["catch"]
    return log_index.sort_index(kind="stable"), catches.to_series().dropna()
