"""A study's report: one self-contained page."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from spmframe_sim.report import comparing, findings, plots
from spmframe_sim.report.rendering import BARS, embedded, rendered, wide
from spmframe_sim.report.wording import unbroken
from spmframe_sim.scoring.montecarlo import with_error
from spmframe_sim.scoring.replicates import CELL, scored_quantities
from spmframe_sim.scoring.standard import HEADLINE
from spmframe_sim.scoring.tables import Tables

MOST_REASONS = 20


def report_html(results: Tables) -> str:
    table, ranking, failures = results.table(), results.ranking(), results.failures()
    leading, scored = findings.leading_quantities(results), scored_quantities(results.replicates)
    scenarios = {
        name: _section(table[table["scenario"] == name], ranking[ranking["scenario"] == name], scored)
        | {"figures": embedded(_figures(results, name, table[table["scenario"] == name]))}
        for name in results.study["scenarios"]
    }
    return rendered(
        "study.html.jinja",
        study=results.study,
        headlines=list(map(unbroken, findings.headlines(results))),
        cautions=list(map(unbroken, findings.cautions(results))),
        contest=findings.contest(results, leading),
        other_contests=findings.contest(results, [name for name in scored if name not in leading]),
        legend=findings.CONTEST,
        tally=f"{results.tally()} {results._lack_of_years()}".strip(),
        comparisons=embedded(_comparisons(results, table, leading)),
        side_by_side=_side_by_side(table, scored) if len(scenarios) > 1 else pd.DataFrame(),
        scenarios=scenarios,
        failures=failures[[*CELL, "status", "reason"]].head(MOST_REASONS),
        n_failures=len(failures),
        timings=wide(results.timings(), ["scenario", "estimator"], "metric"),
        record=json.dumps(results.study, indent=1, ensure_ascii=False),
    )


def _comparisons(results: Tables, table: pd.DataFrame, quantities: list[str]) -> Iterator[tuple[str, Figure]]:
    for quantity in quantities:
        for name in comparing.worth_drawing(results.study, table[table["quantity"] == quantity], plots.ALONG):
            meanings = "Bias is the median relative error, and error the median of its size."
            yield f"{quantity} by {name}. {meanings} {BARS}", plots.by_factor(results, name, quantity)


def _side_by_side(table: pd.DataFrame, quantities: list[str]) -> pd.DataFrame:
    parts = [table[(table["quantity"] == name) & (table["metric"] == each)] for name in quantities for each in HEADLINE]
    rows = pd.concat(parts) if parts else table[:0]
    return wide(rows.assign(metric=rows["metric"].map(HEADLINE)), ["quantity", "metric", "estimator"], "scenario")


def _section(table: pd.DataFrame, ranking: pd.DataFrame, quantities: list[str]) -> dict[str, Any]:
    now = table[table["horizon"] == 0]
    estimates = now["quantity"].isin(quantities) & (now["metric"] != "mean_weight")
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
        "ranking": ranked,
        "estimates": wide(now[estimates], ["quantity", "metric"], "estimator"),
        "forecasts": wide(table[table["horizon"] > 0], ["quantity", "metric", "horizon"], "estimator"),
    }


def _figures(results: Tables, scenario: str, table: pd.DataFrame) -> Iterator[tuple[str, Figure]]:
    """Each with its caption, and only those that have something to show."""
    replicates = results.replicates.sel(scenario=scenario)
    if replicates["median"].notnull().any():
        caption = "Relative error of the posterior median: its median, quartiles and central 90%."
        yield caption, plots.errors(results, scenario)
    if results._has_years() and results.trajectories["median"].sel(scenario=scenario).notnull().any():
        yield "Relative error in each year: its median and quartiles.", plots.errors_by_year(results, scenario)
    if replicates["rank"].notnull().any():
        caption = f"Share of intervals that hold the truth, against the nominal levels. {BARS}"
        yield caption, plots.coverage(results, scenario)
        shapes = "Flat is calibrated, a U overconfident, and a slope biased. Chance keeps 95% of bins in the band."
        yield f"The truth's rank among the posterior's draws. {shapes}", plots.ranks(results, scenario)
    if table["metric"].isin(list(plots.SKILLS)).any():
        yield f"Prediction error over the naive forecast's: below 1 is better. {BARS}", plots.skill(results, scenario)
