"""Hindcasts: hide the later index values, keep the catches, refit and predict (Kell, Kimoto and Kitakado 2016)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.data.stock import Stock
from spmframe.diagnostics.fits import flat, group, is_continuous, observed, refits, require_one_model, time_name
from spmframe.diagnostics.scores import crps, log_score
from spmframe.display import Plots, Shown
from spmframe.errors import InputError, suggest, whole_number
from spmframe.interfaces import Sampler
from spmframe.model import Observer
from spmframe.model.specification.problem import resolve
from spmframe.progress import Progress
from spmframe.results.fit import Fit
from spmframe.results.reuse import as_fitted
from spmframe.results.tables import levels

KEYS = ("series", "cut", "horizon")


@dataclass(frozen=True, repr=False)
class Hindcast(Shown):
    """Predictions of hidden index values.

    - `predictions` has a row for each cut, series and year. `residual` is ln(observed / predicted), and
      `naive_residual` is that of the last value seen. `lower` and `upper` bound the central `interval`.
      In continuous time there is a row for each value, effort too, with its `time`.
    - `draws` has, for each cut, the draws of those ln I, with their location and sd.
    - `fitted` has each refit's median of the values that it saw.
    - `failures` says why a cut's fit did not converge, and `notices` what could not be predicted or was known.
    """

    fit: Fit
    predictions: pd.DataFrame
    draws: dict[int, xr.Dataset]
    fitted: pd.DataFrame
    interval: float
    failures: dict[int, list[str]]
    notices: list[str]

    plot = Plots("spmframe.report.plots", "hindcasts")

    def scores(
        self, by: str | Sequence[str] = ("series", "horizon"), *, within: int | None = None, mase_floor: float = 0.0
    ) -> pd.DataFrame:
        """Scores on the log scale, by any of series, cut and horizon. What `by` leaves out is scored jointly.

        `within` keeps horizons up to that many years. MASE = mean |residual| / mean max(|naive_residual|, floor).
        """
        keys = [by] if isinstance(by, str) else list(by)
        for key in (key for key in keys if key not in KEYS):
            raise InputError(f"Scores cannot be grouped by '{key}'. {suggest(str(key), KEYS)}")
        return score(self.up_to(within), keys, mase_floor)

    def up_to(self, within: int | None) -> pd.DataFrame:
        """The predictions at most `within` years ahead."""
        reach = np.inf if within is None else whole_number("within", within, 1)
        return self.predictions[self.predictions["horizon"] <= reach]

    def _finding(self) -> Iterator[str | pd.DataFrame]:
        scores, nearest = self.scores("series"), int(self.predictions["horizon"].min())
        poor, cuts = ", ".join(scores.index[~(scores["mase"] < 1)]), ", ".join(map(str, sorted(self.draws)))
        yield f"Hindcast from {cuts}, up to horizon {self.predictions['horizon'].max()}."
        yield from (f"NOT CONVERGED: the fit up to {cut}. {reasons[0]}" for cut, reasons in self.failures.items())
        yield (
            f"MASE is 1 or more for {poor}: the model predicts no better than the last value seen."
            if poor
            else "MASE is below 1 for every series: the model predicts better than the last value seen."
        )
        columns = {
            "predictions": scores["n"],
            "MASE": scores["mase"],
            f"MASE at horizon {nearest}": self.scores("series", within=nearest)["mase"],
            "RMSE": scores["rmse"],
            f"in the {100 * self.interval:g}% interval": scores["coverage"].map("{:.0%}".format),
        }
        yield pd.DataFrame(columns).reindex(scores.index).rename_axis(None)
        yield from (f"Note: {each}" for each in self.notices)


def score(predictions: pd.DataFrame, keys: list[str], mase_floor: float) -> pd.DataFrame:
    if not mase_floor >= 0:
        raise InputError(f"mase_floor is {mase_floor}. It must be 0 or more; JABBA uses 0.1.")
    terms = predictions.assign(
        square=predictions["residual"] ** 2,
        error=predictions["residual"].abs(),
        naive=predictions["naive_residual"].abs().clip(lower=mase_floor),
        scope="all",
    )
    groups = terms.groupby(keys or "scope")
    scored = groups[["square", "error", "naive", "crps", "log_score", "covered"]]
    # A mean that skipped a NaN would be over other values than its neighbours'.
    means = scored.mean().where(scored.count().eq(groups.size(), axis=0))
    columns = {
        "n": groups.size(),
        "sum_of_squares": groups.size() * means["square"],
        "rmse": np.sqrt(means["square"]),
        "mase": means["error"] / means["naive"],
        "crps": means["crps"],
        "log_score": means["log_score"],
        "coverage": means["covered"],
        "converged": groups["converged"].all(),
    }
    return pd.DataFrame(columns)


def hindcast(
    fit: Fit,
    cuts: int | Iterable[int] = 5,
    horizon: int | None = None,
    *,
    interval: float = 0.95,
    sampler: str | Sampler | None = None,
    cores: int | None = None,
    progress: bool | Progress = True,
) -> Hindcast:
    """For each cut year, refit without later index values and predict them, up to `horizon` years ahead (or all).

    `cuts` is a list of years, or a count of the years just before the last index value. The refits take the fit's
    seed, `min_ess` and back end with its options, unless `sampler` gives another.
    """
    require_one_model(fit, "A hindcast")
    seen = observed(fit, "A hindcast")["year"].values
    years, reach = cut_years(seen, cuts), np.inf if horizon is None else whole_number("horizon", horizon, 1)
    levels(interval)
    tables, draws, fitted, failures, notices = [], {}, [], {}, []
    model = as_fitted(fit)
    runs = {
        f"Hindcast from {cut}": {"stock": _in_standard_order(fit.stock, cut), "model": model, "hide_after": cut}
        for cut in years
    }
    for cut, blind in zip(years, refits(fit, runs, sampler, cores, progress), strict=True):
        draws[cut], withheld = _predictable(blind, cut + reach)
        notices += [f"{name} has no value up to {cut}, so it gets no prediction from that cut." for name in withheld]
        tables.append(_predictions(blind, draws[cut], interval).assign(converged=blind.converged))
        fitted.append(_fitted(blind))
        failures[cut] = blind.failures
    predictions = pd.concat(tables).sort_values(["cut", "series", time_name(fit)], ignore_index=True)
    if predictions.empty:
        raise InputError(" ".join(["No index value can be predicted from these cuts and this horizon.", *notices]))
    for name in resolve(model, fit.stock).components.covariates if fit.stock.covariates else ():
        notices.append(
            f"The covariate '{name}' was known in the hidden years, as the catches were. A real forecast would have "
            "to predict it too."
        )
    failures = {cut: reasons for cut, reasons in failures.items() if reasons}
    return Hindcast(fit, predictions, draws, pd.concat(fitted, ignore_index=True), interval, failures, notices)


def cut_years(seen: np.ndarray, cuts: int | Iterable[int]) -> list[int]:
    """The cuts as years, checked against the years that have an index value."""
    first, last = int(seen.min()), int(seen.max())
    if isinstance(cuts, Integral) or not isinstance(cuts, Iterable):
        count = whole_number("cuts", cuts, 1)
        if count > last - first:
            raise InputError(
                f"cuts is {count}, but the indices run from {first} to {last}, which leaves room for {last - first}. "
                "A number is a count of cuts; give years in a list."
            )
        return list(range(last - count, last))
    years = sorted({whole_number("A cut year", year, 0) for year in cuts})
    if not years or years[0] < first or years[-1] >= last:
        raise InputError(
            f"The cuts are {years}. Each needs index values on both sides: choose from {first} to {last - 1}."
        )
    return years


def _in_standard_order(stock: Stock, cut: int) -> Stock:
    """The indices in an order set by what the refit can see, so that their names and places change no draw."""
    visible = stock["year"].values <= cut

    def key(name: str) -> list[list[float]]:
        one = stock.sel(series=name)
        cells = (np.nan_to_num(one[part].values[visible]).tolist() for part in ("index", "se", "timing"))
        return [np.isnan(one["index"].values).tolist(), *cells]

    return stock.sel(series=sorted(stock.index_names, key=key))


def _predictable(blind: Fit, last_year: float) -> tuple[xr.Dataset, list[str]]:
    """The predictions that rest on data, and the names of the indices and q blocks whose would rest on a prior."""
    hidden, seen = group(blind, "predictions"), group(blind, "observed_data")
    if is_continuous(blind):
        hidden = hidden.assign_coords({key: ("observation", each) for key, each in _hidden_values(blind).items()})
    hidden = hidden.isel(observation=hidden["year"].values <= last_year)
    known_series, known_q = (np.isin(hidden[key].values, seen[key].values) for key in ("series", "q_block"))
    labels = np.where(known_series, hidden["q_block"].values, hidden["series"].values)
    kept = known_series & known_q
    return hidden.isel(observation=kept), sorted({str(label) for label in labels[~kept]})


def _hidden_values(blind: Fit) -> dict[str, np.ndarray]:
    """Their logs, and those of the last values seen. An effort is a total, so that is scaled to its own duration."""
    fine = resolve(blind.model, blind.stock, blind.hide_after).continuous
    assert fine is not None
    cells, log_duration = fine.cells, np.log(np.where(fine.cells.is_effort, fine.cells.duration, 1.0))
    rates = pd.Series(np.where(cells.seen, cells.log_value - log_duration, np.nan))
    naive = rates.groupby(cells.series).ffill().to_numpy() + log_duration
    return {"log_observed": cells.log_value[~cells.seen], "log_naive": naive[~cells.seen]}


def _truth_and_naive(blind: Fit, draws: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    if is_continuous(blind):
        return draws["log_observed"].values, draws["log_naive"].values
    series, years = draws["series"].values, draws["year"].values
    index = {name: blind.stock["index"].sel(series=name).to_series().dropna() for name in set(series)}
    truth = np.log([index[name][year] for name, year in zip(series, years, strict=True)])
    return truth, np.log([index[name].loc[: blind.hide_after].iloc[-1] for name in series])


def _predictions(blind: Fit, draws: xr.Dataset, interval: float) -> pd.DataFrame:
    series, years, cut = draws["series"].values, draws["year"].values, blind.hide_after
    (truth, last_seen), when = _truth_and_naive(blind, draws), time_name(blind)
    log_index = flat(draws["log_index"])
    lower, median, upper = np.quantile(log_index, list(levels(interval).values()), axis=0).reshape(3, -1)
    natural = {"observed": truth, "predicted": median, "lower": lower, "upper": upper}
    return pd.DataFrame(
        {"cut": cut, "series": series, "year": years, when: draws[when].values, "horizon": years - cut}
        | {name: np.exp(each) for name, each in natural.items()}
        | {"residual": truth - median, "naive_residual": truth - last_seen, "crps": crps(log_index, truth)}
        | {"log_score": _log_scores(blind, draws, truth), "covered": (lower <= truth) & (truth <= upper)}
    )


def _log_scores(blind: Fit, draws: xr.Dataset, truth: np.ndarray) -> np.ndarray:
    """From the Observation's own density, one value at a time so that JAX meets only one shape."""
    observers = {name: Observer.of(blind.model, name) for name in set(draws["series"].values)}
    parameters = {str(name): flat(each) for name, each in blind.posterior.items() if each.ndim == 2}
    cells = zip(draws["series"].values, truth, flat(draws["location"]).T, flat(draws["sd"]).T, strict=True)
    return np.array(
        [log_score(observers[name].log_density(y, at, sd, parameters)) for name, y, at, sd in cells], dtype=float
    )


def _fitted(blind: Fit) -> pd.DataFrame:
    location = group(blind, "expected")["location"]
    labels = {key: location[key].values for key in ("series", "year", time_name(blind), "q_block")}
    return pd.DataFrame({"cut": blind.hide_after, **labels, "fitted": np.exp(np.median(flat(location), axis=0))})
