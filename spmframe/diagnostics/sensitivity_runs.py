"""Sensitivity runs: every combination of other priors, dynamics, catch series and indices left out."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from spmframe.batch import fits_in_turn
from spmframe.data import Stock, read_stock
from spmframe.diagnostics.estimates import with_intervals
from spmframe.diagnostics.fits import is_continuous
from spmframe.display import Plots, Shown, figure
from spmframe.errors import InputError, suggest
from spmframe.model.specification.continuous.cells import observed_records, series_in
from spmframe.model.specification.options import Model
from spmframe.model.specification.problem import resolve
from spmframe.model.specification.reductions import without_index
from spmframe.progress import Progress
from spmframe.registry import find
from spmframe.results.fit import Fit
from spmframe.results.printing import short_name
from spmframe.schema import located

FACTORS = ["priors", "dynamics", "catch", "left_out"]
QUANTITIES = ("K", "MSY", "depletion", "B_Bmsy", "H_Hmsy")
BASE = "base"
NONE = "none"


@dataclass(frozen=True, repr=False)
class Sensitivity(Shown):
    """`fits` by the name of the run, "base" first; `design` has each run's level of every factor."""

    fits: dict[str, Fit]
    design: pd.DataFrame

    plot = Plots("spmframe.report.plots", "comparison")

    def table(self, interval: float = 0.95) -> pd.DataFrame:
        """By run: its levels, and the median and interval of size and current status (at `time`, if continuous)."""
        return self.design.join(status_by_fit(self.fits, interval))

    def _finding(self) -> Iterator[str | pd.DataFrame]:
        table, base = status_by_fit(self.fits, 0.95), next(iter(self.fits.values()))
        yield from (f"NOT CONVERGED: {name}. {each.failures[0]}" for name, each in self.fits.items() if each.failures)
        if len(trusted := table[table["converged"]]):
            status, risk = trusted["B_Bmsy"], trusted["p_overfished"]
            yield (
                f"Over {len(trusted)} converged {'run' if len(trusted) == 1 else 'runs'}, B/Bmsy is from "
                f"{figure(status.min())} to {figure(status.max())}, and P(overfished) from {risk.min():.2f} to "
                f"{risk.max():.2f}."
            )
        risks = table[["p_overfished", "p_overfishing"]].map("{:.2f}".format)
        shown = table[["K", "MSY", "B_Bmsy", "H_Hmsy"]].rename(columns=lambda name: short_name(base, name))
        yield shown.join(risks.set_axis(["P(overfished)", "P(overfishing)"], axis=1))


def status_by_fit(fits: Mapping[str, Fit], interval: float) -> pd.DataFrame:
    rows = []
    for each in fits.values():
        row = {"time": each.posterior.attrs["current_time"]} if is_continuous(each) else {}
        for name, best, lower, upper in with_intervals(each, QUANTITIES, interval).itertuples():
            row |= {name: best, f"{name}_lower": lower, f"{name}_upper": upper}
        risks = {"p_overfished": each.p_overfished, "p_overfishing": each.p_overfishing}
        rows.append(row | risks | {"converged": each.converged})
    return pd.DataFrame(rows, list(fits))


def sensitivity(
    stock: Stock,
    model: Model,
    *,
    priors: Mapping[str, Mapping[str, Any]] | None = None,
    dynamics: Sequence[str] = (),
    catch: Mapping[str, Any] | None = None,
    leave_out: bool | Sequence[str] = (),
    progress: bool | Progress = True,
    **fit_options: Any,
) -> Sensitivity:
    """Fit the full grid. The stock and the model as given are the first level of every factor.

    - `priors` names sets of priors, each merged with the model's.
    - `dynamics` names other production curves. Priors on parameters that a curve lacks are set aside for it.
    - `catch` names other catch series: anything that `read_stock` reads as catch, ending in the same year.
    - `leave_out` names indices, or in continuous time effort, to leave out one at a time; True is each of them.
    """
    runs, design = plan_runs(stock, model, priors or {}, dynamics, catch or {}, leave_out)
    longest = max(each.catches.size for each, _ in runs.values())
    named = {f"The run '{name}'": {"stock": stock, "model": model} for name, (stock, model) in runs.items()}
    fits = fits_in_turn(named, progress=progress, pad_to=longest, **fit_options)
    return Sensitivity(dict(zip(runs, fits, strict=True)), design)


def plan_runs(
    stock: Stock,
    model: Model,
    priors: Mapping[str, Mapping[str, Any]],
    dynamics: Sequence[str],
    catch: Mapping[str, Any],
    leave_out: bool | Sequence[str],
) -> tuple[dict[str, tuple[Stock, Model]], pd.DataFrame]:
    """Each run's stock and model, all checked before any is fitted; and the design."""
    if BASE in priors or BASE in catch:
        raise InputError(f"'{BASE}' is the name of the priors and the catch as given. Choose another name.")
    stocks = {BASE: stock} | {name: _with_catch(stock, model, name, each) for name, each in catch.items()}
    curves = list(dict.fromkeys([model.dynamics, *([dynamics] if isinstance(dynamics, str) else dynamics)]))
    grid = list(itertools.product([BASE, *priors], curves, stocks, [None, *_left_out(stock, model, leave_out)]))
    runs = {}
    for cell in grid:
        words = zip(("{} priors", "{}", "{} catch", "without {}"), cell, grid[0], strict=True)
        name = ", ".join(form.format(level) for form, level, base in words if level != base) or BASE
        with located(f"The run '{name}'"):
            data, changed = stocks[cell[2]], _with_dynamics(model, priors.get(cell[0], {}), cell[1], curves)
            resolve(changed, data)
            runs[name] = (data, changed) if cell[3] is None else without_index(data, changed, cell[3])
    design = pd.DataFrame(grid, pd.Index(list(runs), name="run"), FACTORS)
    return runs, design.fillna(NONE)


def _left_out(stock: Stock, model: Model, leave_out: bool | Sequence[str]) -> list[str]:
    known = series_in(observed_records(model, stock)) if model.time == "continuous" else stock.index_names
    if isinstance(leave_out, bool):
        leave_out = known if leave_out else []
    names = list(dict.fromkeys([leave_out] if isinstance(leave_out, str) else leave_out))
    for name in (name for name in names if name not in known):
        raise InputError(f"leave_out names the index '{name}', which the stock lacks. {suggest(name, known)}")
    if names and len(known) < 2:
        raise InputError("leave_out would leave no index: the stock has only one. Remove it.")
    return names


def _with_dynamics(model: Model, priors: Mapping[str, Any], dynamics: str, curves: list[str]) -> Model:
    if not isinstance(priors, Mapping):
        raise InputError(f"a set of priors must be a table by parameter, not {priors!r}.")
    declared = {name for curve in curves for name in find("dynamics", curve).parameters}
    foreign = declared - set(find("dynamics", dynamics).parameters)
    changes = {name: None if prior == "default" else prior for name, prior in priors.items()}
    return model.replace(dynamics=dynamics, priors=changes | dict.fromkeys(foreign))


def _with_catch(stock: Stock, model: Model, name: str, source: Any) -> Stock:
    with located(f"The catch series '{name}'"):
        other = source if isinstance(source, Stock) else read_stock(source, indices=(), time=model.time)
        seen = stock["year"].values[stock["index"].notnull().any("series").values]
        needed = seen.min(initial=stock.last_year)
        if other.last_year != stock.last_year or other.first_year > needed:
            raise InputError(
                f"it runs from {other.first_year} to {other.last_year}. It must end in {stock.last_year}, the year "
                f"of status, and begin by {needed}."
            )
    moved = stock.reindex(year=other["year"].values, fill_value={"se": 0.0, "timing": 0.0})
    names = {key: stock.attrs.get(key, "") for key in ("name", "units")}
    if model.time == "continuous":
        records = pd.concat([other.records.query("kind == 'catch'"), stock.records.query("kind != 'catch'")])
        notices = list(dict.fromkeys([*stock.record_notices, *other.record_notices]))
        return Stock.from_records(
            records, series=stock.index_names, notices=notices, covariates=moved.covariates, **names
        )
    notices = list(dict.fromkeys([*stock.notices, *other.notices]))
    cells = (moved[part].values for part in ("index", "se", "timing"))
    return Stock.from_arrays(
        other.first_year,
        other.catches,
        stock.index_names,
        *cells,
        notices=notices,
        covariates=moved.covariates,
        **names,
    )
