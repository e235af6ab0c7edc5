"""A study's replicates as tables of performance."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from spmframe import InputError
from spmframe.registry import catalogue
from spmframe_sim.scoring import metrics, tidy
from spmframe_sim.scoring.factors import Factors
from spmframe_sim.scoring.metric import Metric, label, make_metrics
from spmframe_sim.scoring.montecarlo import with_error
from spmframe_sim.scoring.outcome import QUANTITY_FIELDS
from spmframe_sim.scoring.ranking import best, ranking
from spmframe_sim.scoring.replicates import BOOKKEEPING, CELL, NOT_RUN, SCORED, tabulate_years
from spmframe_sim.scoring.standard import HEADLINE


class Tables:
    """StudyResults without their ways of being shown and written, which are built on this."""

    def __init__(
        self, study: Mapping[str, Any], replicates: xr.Dataset, trajectories: xr.Dataset | None = None
    ) -> None:
        self.study, self.replicates, self._factors = study, replicates, Factors(study)
        self._trajectories = tabulate_years(replicates, ()) if trajectories is None else trajectories

    @property
    def trajectories(self) -> xr.Dataset:
        """`truth`, `median`, `lower_95` and `upper_95` by scenario, estimator, replicate, quantity and year."""
        if not self._has_years() and (lack := self._lack_of_years()):
            raise InputError(lack)
        return self._trajectories.drop_vars("kept", errors="ignore")

    @cached_property
    def metrics(self) -> xr.Dataset:
        """`value`, `mcse` and `n` by scenario, estimator, quantity, metric and horizon. Times are among them."""
        keys = ["scenario", "estimator", "quantity", "metric", "horizon"]
        table = pd.concat([self._table, metrics.timings(self.replicates)])
        found = table.set_index(keys).to_xarray().reindex({key: table[key].unique() for key in keys})
        return found.assign(n=found["n"].fillna(0).astype(int))

    def table(self) -> pd.DataFrame:
        """The metrics as in metrics.csv. In this table and all the others, the last columns are the factors."""
        return self._factors.added_to(self._table)

    def estimates(self, by_year: bool = False) -> pd.DataFrame:
        """Each replicate's estimate of each quantity beside its truth: in the assessment year, or in every year."""
        values = self.trajectories if by_year else self.replicates[list(QUANTITY_FIELDS)]
        return self._factors.added_to(tidy.estimates(values, self.replicates["status"]))

    def errors_by_year(self) -> pd.DataFrame:
        """Bias, error and coverage in each year up to the assessment, for the quantities that change over the years."""
        return self._factors.added_to(self._errors_by_year)

    def timings(self) -> pd.DataFrame:
        """Seconds for each fit and its scores. A choice or an average includes its members' time."""
        return self._factors.added_to(metrics.timings(self.replicates))

    def ranking(self) -> pd.DataFrame:
        """The estimators in order of each loss, with the paired Monte Carlo error of the distance to the best."""
        return self._factors.added_to(self._ranking)

    def best(self) -> pd.DataFrame:
        """The estimator with the least of each loss, its `lead` on the same worlds, and whether that `is_clear`."""
        return self._factors.added_to(best(self._ranking))

    def failures(self) -> pd.DataFrame:
        """Each fit that failed or did not converge, with the reason."""
        fits = self.replicates[["status", "reason"]].to_dataframe(dim_order=CELL).reset_index()
        return self._factors.added_to(fits[fits["status"].isin(["failed", "unconverged"])].reset_index(drop=True))

    def converged_only(self) -> Self:
        """The same results without the estimates of unconverged fits, which are still counted."""
        kept = self.replicates[list(BOOKKEEPING)]
        estimates = self.replicates.drop_vars(list(kept)).where(kept["status"] == "converged")
        trajectories = self._trajectories.where(kept["status"] == "converged")
        return type(self)(self.study, estimates.assign(kept.data_vars), trajectories)

    def summary(self) -> pd.DataFrame:
        """Bias, error and coverage as text, each with its Monte Carlo error."""
        keys = ["scenario", "estimator", "quantity"]
        rows = self._table[self._table["metric"].isin(list(HEADLINE))]
        rows = rows.assign(text=[with_error(*each) for each in zip(rows["value"], rows["mcse"], strict=True)])
        found = rows.groupby(keys, sort=False)[["n"]].min()
        for metric, name in HEADLINE.items():
            found[name] = rows[rows["metric"] == metric].set_index(keys)["text"]
        return found[[*HEADLINE.values(), "n"]]

    def tally(self) -> str:
        """How the fits ended, and how many worlds could not supply their catches."""
        status = self.replicates["status"].values
        counts = {name: int((status == name).sum()) for name in ("converged", "unconverged", "failed", NOT_RUN)}
        fits = f"Fits: {', '.join(f'{count:,} {name}' for name, count in counts.items() if count)}."
        absent = [label(each) for each in self.study.get("metrics", ()) if label(each) not in self._more_metrics]
        return " ".join([fits, *self._redrawn(), *(f"The metric {each} needs its plugin." for each in absent)])

    def _redrawn(self) -> Iterator[str]:
        first = self.replicates.isel(estimator=0)
        for name, shares, status in zip(
            first["scenario"].values, first["share_redrawn"].values, first["status"].values, strict=True
        ):
            known = ~np.isnan(shares)
            if known.any() and (share := shares[known].mean()) >= 0.005:
                yield f"In {name}, {share:.0%} of worlds could not supply the catches, and were drawn again."
            if known.any() and (older := np.sum(~known & np.isin(status, SCORED))):
                yield f"In {name}, {older} replicates predate the survival condition: run the study in a new folder."

    def _has_years(self) -> bool:
        return bool(self._trajectories.sizes["year"])

    def _lack_of_years(self) -> str:
        if not (older := int(np.sum(np.invert(self._trajectories.coords.get("kept", True))))):
            return ""
        return (
            f"{older:,} fits were stored by a version that kept only the assessment year, so they have no errors by "
            "year. For those, run the study in a new folder."
        )

    @cached_property
    def _errors_by_year(self) -> pd.DataFrame:
        return tidy.errors_by_year(self.trajectories)

    @cached_property
    def _ranking(self) -> pd.DataFrame:
        return ranking(self.replicates, self._more_metrics)

    @cached_property
    def _table(self) -> pd.DataFrame:
        return metrics.metrics(self.replicates, self._more_metrics)

    @cached_property
    def _more_metrics(self) -> dict[str, Metric]:
        """Results open without a metric's plugin, and then lack its rows."""
        return make_metrics([each for each in self.study.get("metrics", ()) if ("metric", each["name"]) in catalogue()])
