"""A study's report: one self-contained page."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from spmframe_sim.report import plots
from spmframe_sim.report.rendering import BARS, embedded, rendered, wide
from spmframe_sim.scoring.montecarlo import with_error
from spmframe_sim.scoring.tables import Tables

MOST_REASONS = 20


def report_html(results: Tables) -> str:
    table, ranking, failures = results.table(), results.ranking(), results.failures()
    scenarios = {
        name: _section(
            results.replicates.sel(scenario=name),
            table[table["scenario"] == name],
            ranking[ranking["scenario"] == name],
        )
        for name in results.study["scenarios"]
    }
    return rendered(
        "study.html.jinja",
        study=results.study,
        tally=results.tally(),
        scenarios=scenarios,
        failures=failures.head(MOST_REASONS),
        n_failures=len(failures),
        timings=wide(results.timings(), ["scenario", "estimator"], "metric"),
        record=json.dumps(results.study, indent=1, ensure_ascii=False),
    )


def _section(replicates: xr.Dataset, table: pd.DataFrame, ranking: pd.DataFrame) -> dict[str, Any]:
    now = table[table["horizon"] == 0]
    estimates = now["quantity"].isin(replicates["quantity"].values) & (now["metric"] != "mean_weight")
    others = now[~estimates]
    others = others.assign(
        metric=others["metric"].mask(others["metric"] == "mean_weight", "weight of " + others["quantity"])
    )
    ranked = ranking[["quantity", "loss", "rank", "estimator"]].assign(
        mean=list(map(with_error, ranking["value"], ranking["mcse"])),
        behind_best=list(map(with_error, ranking["behind_best"], ranking["paired_mcse"])),
        n=ranking["n"],
    )
    return {
        "overview": wide(others, ["metric"], "estimator"),
        "figures": embedded(_figures(replicates, table)),
        "ranking": ranked,
        "estimates": wide(now[estimates], ["quantity", "metric"], "estimator"),
        "forecasts": wide(table[table["horizon"] > 0], ["quantity", "metric", "horizon"], "estimator"),
    }


def _figures(replicates: xr.Dataset, table: pd.DataFrame) -> Iterator[tuple[str, Figure]]:
    """Each with its caption, and only those that have something to show."""
    if replicates["median"].notnull().any():
        yield "Relative error of the posterior median: its median, quartiles and central 90%.", plots.errors(replicates)
    if replicates["rank"].notnull().any():
        yield (
            f"Share of intervals that hold the truth, against the nominal levels. {BARS}",
            plots.coverage(replicates, table),
        )
        shapes = "Flat is calibrated, a U overconfident, and a slope biased. Chance keeps 95% of bins in the band."
        yield f"The truth's rank among the posterior's draws. {shapes}", plots.ranks(replicates)
    if table["metric"].isin(list(plots.SKILLS)).any():
        yield f"Prediction error over the naive forecast's: below 1 is better. {BARS}", plots.skill(replicates, table)
