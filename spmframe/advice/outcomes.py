"""What a projection found: trajectories, the Kobe II matrix, risks and years of rebuilding."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.advice.limits import Level, check_probability
from spmframe.advice.status import zone_probabilities
from spmframe.advice.stepping import REFERENCE_POINTS
from spmframe.diagnostics.fits import is_likelihood_fit
from spmframe.display import Plots, Shown, percent
from spmframe.errors import InputError, suggest
from spmframe.results.fit import Fit
from spmframe.results.tables import levels

TRAJECTORIES = ("B", "depletion", "B_Bmsy", "H", "H_Hmsy", "catch")
ANY_YEAR = "any year"
YEARS_SHOWN = 10


@dataclass(frozen=True, repr=False)
class Projection(Shown):
    """`draws` by scenario, draw and year. Biomass is that at the start of the year, and `catch` what was taken.

    A draw has `collapsed` from the first year in which it cannot supply the catch, or is below 1% of K.
    The coordinate `quota` is each scenario's constant catch, or NaN if it has none. `first_year` follows the interim.
    `notices` says what was assumed of covariates that were not given, and what looks like a slip.
    """

    fit: Fit
    draws: xr.Dataset
    first_year: int
    notices: list[str] = field(default_factory=list)

    plot = Plots("spmframe.report.plots", "projections", "projection_bands", "kobe_matrix", "risks")

    def summary(self, interval: float = 0.95) -> pd.DataFrame:
        """Median and central interval, by scenario, quantity and year."""
        columns = levels(interval)
        values = self.draws[list(TRAJECTORIES)].reset_coords(drop=True).to_dataarray("quantity")
        quantiles = values.quantile(list(columns.values()), "draw", skipna=False)
        parts = (each.transpose("scenario", "quantity", "year").to_series() for each in quantiles)
        return pd.DataFrame(dict(zip(columns, parts, strict=True)))

    def kobe(self, *, fixed: bool = False) -> pd.DataFrame:
        """By scenario and year: the probability of each Kobe zone, of B < Bmsy, of H > Hmsy and of collapse.

        Each draw is judged by its own Bmsy and Hmsy; or with `fixed`, all by the `fixed_reference_points`.
        """
        draws = self.draws.reset_coords(drop=True)
        if fixed:
            points = self.fixed_reference_points().to_xarray()
            draws = draws.assign(B_Bmsy=draws["B"] / points["Bmsy"], H_Hmsy=draws["H"] / points["Hmsy"])
        found = zone_probabilities(draws).assign(p_collapse=draws["collapsed"].mean("draw"))
        return found.to_dataframe(["scenario", "year"])

    def matrix(self, probability: str = "green", *, fixed: bool = False) -> pd.DataFrame:
        """The Kobe II strategy matrix: one column of `kobe`, by scenario and year."""
        table = self.kobe(fixed=fixed)
        if probability not in table:
            raise InputError(f"There is no probability '{probability}'. {suggest(str(probability), table.columns)}")
        return table[probability].unstack("year").reindex(self.draws["scenario"].values)

    def fixed_reference_points(self) -> pd.DataFrame:
        """The posterior means of Bmsy and Hmsy (Kitakado and Nishida 2011, Figure 8), by year since they may change.

        A maximum likelihood fit has no posterior. The medians of its draws stand in, as their means can be far out.
        """
        points = self.draws[list(REFERENCE_POINTS)].reset_coords(drop=True)
        centre = points.median if is_likelihood_fit(self.fit) else points.mean
        return centre("draw", skipna=False).to_dataframe()

    def risk(self, limit: str | float) -> pd.DataFrame:
        """By scenario: the probability of being past a limit in each year, and in "any year" from `first_year` on.

        `limit` is a biomass, or a multiple of each draw's own reference point: the risk is that of falling below
        "0.4 Bmsy" or "0.2 K", or of rising above "1.4 Hmsy".
        """
        past = Level.of(self.fit, limit).breached(self.draws)
        ever = past.sel(year=slice(self.first_year, None)).max("year", skipna=False)
        table = past.mean("draw", skipna=False).to_pandas()
        return table.assign(**{ANY_YEAR: ever.mean("draw", skipna=False).values})

    def rebuilding_year(self, probability: float = 0.6, rebuild_to: str | float = "Bmsy") -> pd.Series:
        """By scenario: the first year that starts with at least this probability of B ≥ `rebuild_to`, or <NA>.

        It must hold from then to the end of the projection: a stock that is on its way down has not been rebuilt.
        """
        check_probability(probability)
        met = Level.to_rebuild(self.fit, rebuild_to).kept(self.draws).to_pandas() >= probability
        lasts = met.iloc[:, ::-1].cummin(axis=1).iloc[:, ::-1]
        return lasts.idxmax(axis=1).astype("Int64").where(lasts.any(axis=1)).rename("year")

    def _finding(self) -> Iterator[str | pd.DataFrame]:
        fit, zones = self.fit, self.kobe()
        yield from (f"NOT CONVERGED: do not use these numbers. {failure}" for failure in fit.failures[:1])
        yield (
            f"Kobe II matrix: the probability of the green zone (B >= Bmsy and {fit.model.harvest_label} <= "
            f"{fit.model.harvest_label}msy), with each scenario from {self.first_year}."
        )
        yield some_years(self.matrix(), YEARS_SHOWN).map(percent).rename_axis(columns=None)
        last = int(self.draws["year"][-1])
        collapse = zones["p_collapse"].xs(last, level="year")
        if risks := [f"{percent(risk)} under {name}" for name, risk in collapse.items() if risk >= 0.005]:
            yield f"The risk of collapse by {last} is {'; '.join(risks)}."
        yield from (f"Note: {each}" for each in self.notices)


def some_years(matrix: pd.DataFrame, most: int) -> pd.DataFrame:
    """No more than `most` of its columns, evenly spaced, with the last among them."""
    return matrix.iloc[:, :: -int(np.ceil(matrix.shape[1] / most))].iloc[:, ::-1]
