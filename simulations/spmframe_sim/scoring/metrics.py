"""Performance by scenario and estimator. Horizon 0 is the year of the assessment."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from spmframe_sim.scoring import montecarlo as mc
from spmframe_sim.scoring.metric import Metric, Values
from spmframe_sim.scoring.montecarlo import Statistic
from spmframe_sim.scoring.replicates import NOT_RUN, measured_name
from spmframe_sim.scoring.standard import STANDARD

COLUMNS = ["scenario", "estimator", "quantity", "metric", "value", "mcse", "n", "horizon"]
Rows = Iterator[tuple[str, int, dict[str, Statistic]]]


def metrics(replicates: xr.Dataset, more: Mapping[str, Metric]) -> pd.DataFrame:
    """Everything that follows from the study and its seed alone: the standard metrics, and `more`."""
    return _table(replicates, partial(_metric_rows, {name: each() for name, each in STANDARD.items()} | dict(more)))


def timings(replicates: xr.Dataset) -> pd.DataFrame:
    """Kept apart from the metrics, since no two runs take the same time. The mean includes compiling."""

    def rows(cell: xr.Dataset) -> Rows:
        seconds = cell["seconds"].values
        yield "fit", 0, {"mean_seconds": mc.mean(seconds), "median_seconds": mc.median(seconds)}

    return _table(replicates, rows)


def values_for(label: str, replicates: xr.Dataset) -> Values:
    """What a metric gets. They are read-only, as other metrics get them too."""
    found = {str(name): each.values.view() for name, each in replicates.variables.items()}
    found["measured"] = found.get(measured_name(label), np.full(found["status"].shape, np.nan))
    for each in found.values():
        each.flags.writeable = False
    return found


def _metric_rows(by_label: Mapping[str, Metric], cell: xr.Dataset) -> Rows:
    def of(subject: str, **labels: object) -> dict[str, Statistic]:
        part, own = cell.sel(labels), {label: each for label, each in by_label.items() if each.of == subject}
        return {label: Statistic(*each.summarise(values_for(label, part))) for label, each in own.items()}

    status = cell["status"].values[cell["status"].values != NOT_RUN]
    yield "fit", 0, {f"share_{name}": mc.share(status == name) for name in ("converged", "unconverged", "failed")}
    yield "world", 0, {"share_redrawn": mc.mean(cell["share_redrawn"].values)}
    for quantity in cell["quantity"].values:
        yield quantity, 0, of("quantity", quantity=quantity)
    yield "status", 0, of("status")
    for member in cell["member"].values:
        yield member, 0, {"mean_weight": mc.mean(cell["weight"].sel(member=member).values)}
    for target in cell["target"].values:
        for horizon in cell["horizon"].values:
            yield target, horizon, of("forecast", target=target, horizon=horizon)


def _table(replicates: xr.Dataset, rows_of: Callable[[xr.Dataset], Rows]) -> pd.DataFrame:
    """A metric that no replicate has, such as r against an age-structured truth, gets no row."""
    rows = [
        (str(scenario), str(estimator), str(quantity), metric, *statistic, horizon)
        for scenario in replicates["scenario"].values
        for estimator in replicates["estimator"].values
        for quantity, horizon, found in rows_of(replicates.sel(scenario=scenario, estimator=estimator))
        for metric, statistic in found.items()
        if statistic.n
    ]
    return pd.DataFrame(rows, columns=COLUMNS)
