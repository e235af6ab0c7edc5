"""What a fit's answer rests on: the data, the priors, or process error."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.results.kinds import ATTRIBUTE
from spmframe.results.record import Record
from spmframe.results.tables import scalar_draws

GIVEN_CATCHES = "prior_given_catches"
MEASURED = ("K", "r", "MSY", "B_Bmsy", "H_Hmsy")
# The data have said little of a parameter whose variance keeps more than this share of the prior's.
UNINFORMED = 0.8
# A few draws near collapse rule the variance of status, so cutting it fivefold may say little. Status is the prior's
# unless the data change some probability about it by this much, or leave less than this share of its variance.
UNMOVED, UNNARROWED = 0.25, 0.1
# Process error of the usual size takes a stock to about 1.3 K.
FAR_ABOVE_K = 1.5
UNCHECKED = (
    "This maximum likelihood fit is from a version whose draws could contradict the likelihood. Its estimates and "
    "standard errors stand; fit again for intervals, probabilities and advice."
)


def information(fit: Record, priors: Sequence[xr.Dataset]) -> pd.DataFrame:
    """From each member's prior given the catches. A quantity that a model fixes has no row."""
    members = fit.members
    weights = np.array([each.attrs.get("weight", 1.0) for each in members])
    tables = [_against(each, prior) for each, prior in zip(members, priors, strict=True)]
    mean: pd.DataFrame = sum(table * share for table, share in zip(tables, weights / weights.sum(), strict=True))
    return mean.reindex(MEASURED).dropna(how="all")


def stored_information(fit: Record) -> pd.DataFrame | None:
    """From the priors that the fit holds, if it does."""
    priors = [prior for each in fit.members if (prior := each.group(GIVEN_CATCHES)) is not None]
    return information(fit, priors) if len(priors) == len(fit.members) else None


def _against(fit: Record, prior: xr.Dataset) -> pd.DataFrame:
    draws, rows = scalar_draws(fit.posterior, fit.stock.last_year), {}
    for name in (name for name in MEASURED if name in draws):
        before, after = prior["value"].sel(quantity=name).values, np.sort(draws[name].ravel())
        if not before[-1] > before[0] * (1 + 1e-9):
            continue
        with np.errstate(all="ignore"):
            ratio = np.var(np.log(after)) / np.var(np.log(np.clip(before, 1e-300, 1e300)))
        rows[name] = {
            "prior_median": np.median(before),
            "posterior_median": np.median(after),
            "variance_ratio": ratio,
            "shift": np.abs(np.searchsorted(after, before) / after.size - prior["level"].values).max(),
        }
    columns = ["prior_median", "posterior_median", "variance_ratio", "shift"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("quantity")


def size_left(table: pd.DataFrame) -> tuple[str, float] | None:
    """The measure of the stock's size, which is MSY where K is fixed, and the share of its variance that is left."""
    return next(((str(name), ratio) for name, ratio in table["variance_ratio"].filter(["K", "MSY"]).items()), None)


def status_is_priors(table: pd.DataFrame | None) -> bool:
    if table is None or "B_Bmsy" not in table.index:
        return False
    return bool(table["shift"]["B_Bmsy"] < UNMOVED and table["variance_ratio"]["B_Bmsy"] > UNNARROWED)


def peak_depletion(fit: Record) -> tuple[int, float]:
    """The year in which the median of B / K is highest, and that median."""
    medians = np.median(fit.posterior["depletion"].values, axis=(0, 1))
    return int(fit.posterior["year"].values[medians.argmax()]), float(medians.max())


def default_priors(fit: Record) -> list[str]:
    priors = fit.priors()
    return list(priors.index[priors["default"].astype(bool)])


def priors_sentence(fit: Record, answer: str) -> str:
    names = ", ".join(default_priors(fit))
    if not names:
        return "Default priors: none."
    if not all(each.details.get("priors_included", True) for each in fit.members):
        return f"Default priors: {names}. Of those, only the bounds count here."
    return f"Default priors: {names}. {answer} on them."


def cautions(fit: Record, table: pd.DataFrame | None) -> list[str]:
    """Where the answer is not the data's. `table` is the fit's `information`."""
    lines = [UNCHECKED] * any(
        ATTRIBUTE not in each.attrs and each.group("estimates") is not None for each in fit.members
    )
    if table is not None and (size := size_left(table)) and size[1] > UNINFORMED:
        lines.append(
            f"The data add little about the stock's size: the variance of ln {size[0]} is {size[1]:.2f} times what "
            "the priors and the catches alone give. Its size, and any catch advice, are mostly the priors'."
        )
    if table is not None and status_is_priors(table):
        lines.append(
            "The data add little about current status: the priors and the catches alone give a B/Bmsy of "
            f"{table['prior_median']['B_Bmsy']:.2f}, and much the same probabilities."
        )
    return lines + list(filter(None, [unexplained(fit)]))


def unexplained(fit: Record) -> str:
    """A sentence if the stock was far above K and its start, where the production curve can never take it."""
    year, peak = peak_depletion(fit)
    start = max(float(fit.posterior["initial_depletion"].median()), 1.0)
    if not peak > FAR_ABOVE_K * start or "process_deviation" not in fit.posterior:
        return ""
    return (
        f"The model does not explain this stock: biomass reaches {peak:.1f} times K in {year}, which only process "
        "error can bring about. K, MSY and status against them mean little."
    )
