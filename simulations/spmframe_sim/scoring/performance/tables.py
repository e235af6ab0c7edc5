"""A closed loop's trajectories as tables of performance."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spmframe_sim.scoring.factors import Factors
from spmframe_sim.scoring.montecarlo import Statistic, mean, mean_of_means
from spmframe_sim.scoring.performance.measures import MEASURES, measured
from spmframe_sim.scoring.performance.trajectories import CELL

# From the worst to the best.
VERDICTS = MISSED, CLOSE, MET = "missed", "too close to call", "met"
# In Monte Carlo errors.
CLEAR = 2.0
STATISTIC = list(Statistic._fields)
TUNING_COLUMNS = [
    *("procedure", "option", "value", "value_mcse", "outcome", "metric", "objective"),
    *("reached", "reached_mcse", "fresh", "fresh_mcse", "confirmed"),
]


@dataclass(frozen=True, eq=False, repr=False)
class Performance:
    """LoopResults without their ways of being shown and written, which are built on this."""

    study: Mapping[str, Any]
    trajectories: xr.Dataset
    _failures: pd.DataFrame
    _tuned: Mapping[str, Mapping[str, Any]]
    notices: Sequence[str] = ()

    @cached_property
    def replicates(self) -> xr.Dataset:
        """Each metric by scenario, procedure and replicate."""
        paths = {str(name): each.values for name, each in self.trajectories.items()}
        paths["last_catch"] = np.broadcast_to(paths["last_catch"][:, None], paths["quota"].shape[:-1])
        found = measured(paths, self.study["management"]["limit"])
        return xr.Dataset(
            {name: (CELL, each) for name, each in found.items()}, {dim: self.trajectories[dim] for dim in CELL}
        )

    @cached_property
    def performance(self) -> xr.Dataset:
        """`value`, `mcse` and `n` by scenario, procedure and metric."""
        keys, table = ["scenario", "procedure", "metric"], self._table()
        return table.set_index(keys).to_xarray().reindex({key: table[key].unique() for key in keys})

    def table(self) -> pd.DataFrame:
        """As in performance.csv. In this table and all the others, the last columns are the factors."""
        return self._factors.added_to(self._table())

    def _table(self) -> pd.DataFrame:
        rows = [(*cell, metric, *mean(values)) for cell, own in self._cells.items() for metric, values in own.items()]
        return pd.DataFrame(rows, columns=["scenario", "procedure", "metric", *STATISTIC])

    def differences(self) -> pd.DataFrame:
        """Each procedure's metrics less another's. The errors are small, since both met the same worlds."""
        pairs = itertools.product(
            self.study["scenarios"], itertools.permutations(self.study["procedures"], 2), MEASURES
        )
        rows = [
            (scenario, *pair, metric, *self.difference(scenario, pair[0], pair[1], metric))
            for scenario, pair, metric in pairs
        ]
        return self._factors.added_to(
            pd.DataFrame(rows, columns=["scenario", "procedure", "against", "metric", *STATISTIC])
        )

    def difference(self, scenario: str, procedure: str, against: str, metric: str) -> Statistic:
        return mean(self._cells[scenario, procedure][metric] - self._cells[scenario, against][metric])

    def overall(self, procedure: str, metric: str, scenarios: Sequence[str] | None = None) -> Statistic:
        """The mean over these scenarios, or over all, with equal weights."""
        names = scenarios or self.study["scenarios"]
        return mean_of_means([mean(self._cells[each, procedure][metric]) for each in names])

    def overall_difference(self, procedure: str, against: str, metric: str) -> Statistic:
        """The mean over scenarios of the paired differences."""
        return mean_of_means([self.difference(each, procedure, against, metric) for each in self.study["scenarios"]])

    def objectives(self) -> pd.DataFrame:
        """Each objective's `verdict`: met, missed, or too close to call if within two Monte Carlo errors."""
        wanted, table = self.study["management"]["objectives"], self._table()
        table = table[table["metric"].isin(list(wanted))].reset_index(drop=True)
        table["objective"] = [wanted[metric] for metric in table["metric"]]
        table["verdict"] = [_verdict(**row) for row in table.iloc[:, 2:].to_dict("records")]
        return self._factors.added_to(table)

    def failures(self) -> pd.DataFrame:
        """Each decision that kept the last quota for want of an answer, with the reason."""
        return self._factors.added_to(self._failures)

    def tuning(self) -> pd.DataFrame:
        """Each tuned value, the metric that it `reached` in the search, and that on the study's `fresh` replicates."""
        rows = [self._tuning(name, each) for name, each in self._tuned.items()]
        return self._factors.added_to(pd.DataFrame(rows, columns=TUNING_COLUMNS))

    def trials(self) -> pd.DataFrame:
        """Each value that a search tried, in turn, with the metric that it gave."""
        rows = [(name, *trial) for name, each in self._tuned.items() for trial in each["trials"]]
        return self._factors.added_to(pd.DataFrame(rows, columns=["procedure", "value", "reached", "reached_mcse"]))

    def _tuning(self, name: str, found: Mapping[str, Any]) -> dict[str, Any]:
        asked = self.study["procedures"][name]["tune"]
        fresh = self.overall(name, asked["metric"], asked["scenarios"])
        margin = MEASURES[asked["metric"]].sign * (fresh.value - asked["objective"])
        confirmed = found["outcome"] != "not met" and margin >= -CLEAR * math.hypot(fresh.mcse, found["reached_mcse"])
        checked = {"fresh": fresh.value, "fresh_mcse": fresh.mcse, "confirmed": bool(confirmed)}
        return {**asked, **found, **checked, "procedure": name, "value_mcse": float(found["value_mcse"] or np.nan)}

    @cached_property
    def _factors(self) -> Factors:
        return Factors(self.study)

    @cached_property
    def _cells(self) -> dict[tuple[str, str], dict[str, np.ndarray]]:
        values = {metric: self.replicates[metric].values for metric in MEASURES}
        return {
            (scenario, procedure): {metric: each[row, column] for metric, each in values.items()}
            for row, scenario in enumerate(self.study["scenarios"])
            for column, procedure in enumerate(self.study["procedures"])
        }


def _verdict(metric: str, value: float, mcse: float, n: int, objective: float) -> str:
    """A few replicates that all stay above the limit show no scatter, so a chance has its objective's own error."""
    if metric == "p_below_limit" and n:
        mcse = math.sqrt(objective * (1 - objective) / n)
    margin = MEASURES[metric].sign * (value - objective)
    return MET if margin >= CLEAR * mcse else MISSED if margin < -CLEAR * mcse else CLOSE
