"""A closed loop's report: one self-contained page, for those who must choose a procedure."""

from __future__ import annotations

import json
from typing import Any

from spmframe_sim.report import comparing, loop_plots, verdicts
from spmframe_sim.report.rendering import BARS, embedded, rendered, wide
from spmframe_sim.report.wording import unbroken
from spmframe_sim.scoring.performance.measures import MEASURES
from spmframe_sim.scoring.performance.tables import Performance
from spmframe_sim.scoring.performance.trajectories import CELL

MOST_REASONS = 20
# Past these, the figures over time would make a page that no one reads. The tables still have all.
MOST_PROCEDURES, MOST_SCENARIOS = 16, 12


def report_html(results: Performance) -> str:
    study, table, failures = results.study, results.table(), results.failures()
    scenarios, procedures = list(study["scenarios"]), list(study["procedures"])
    run = results.trajectories["B_Bmsy"].notnull().any(["procedure", "replicate", "managed_year"]).values
    drawn = [name for name, has in zip(scenarios, run, strict=True) if has][:MOST_SCENARIOS]
    factors = comparing.worth_drawing(study, table[table["n"] > 0], loop_plots.ACROSS)
    trade_off = f"Catch against risk. Higher and further left is better, and dashes mark the objectives. {BARS}"
    by_scenario = f"How each procedure fares in each scenario. Dashes mark the objectives. {BARS}"
    return rendered(
        "loop.html.jinja",
        study=study,
        headline=unbroken(verdicts.headline(results)),
        opening=verdicts.opening(results).map(unbroken),
        cautions=list(verdicts.cautions(results)),
        tuning=list(verdicts.tuning_lines(results)),
        trade_off=embedded([(trade_off, loop_plots.trade_off(results, scenarios=drawn))] if drawn else []),
        scenarios={name: _figures(results, name, procedures[:MOST_PROCEDURES]) for name in drawn},
        is_cut=len(scenarios) > MOST_SCENARIOS or len(procedures) > MOST_PROCEDURES,
        by_scenario=embedded([(by_scenario, loop_plots.by_scenario(results, scenarios=drawn))] if drawn else []),
        by_factor=embedded(
            (f"Risk and catch by {name}. {BARS}", loop_plots.by_factor(results, name))
            for name in factors
            if name != comparing.SCENARIO
        ),
        performance=wide(table, ["scenario", "procedure"], "metric"),
        meanings={name: each.meaning for name, each in MEASURES.items()},
        failures=failures[[*CELL, "year", "reason"]].head(MOST_REASONS),
        n_failures=len(failures),
        record=json.dumps(study, indent=1, ensure_ascii=False),
    )


def _figures(results: Performance, scenario: str, procedures: list[str]) -> dict[str, Any]:
    estimated = results.trajectories["estimated_B_Bmsy"].sel(scenario=scenario, procedure=procedures)
    figures = [
        (
            "Status and catch: the median, and the central 50% and 90% of replicates. Thin lines are single "
            "replicates, the same ones for every procedure. The dotted line is the limit.",
            loop_plots.over_time(results, scenario, procedures=procedures),
        ),
        (
            "The share of replicates in each Kobe zone, by year.",
            loop_plots.kobe_by_year(results, scenario, procedures=procedures),
        ),
    ]
    if estimated.notnull().any():
        caption = "What the estimator saw against what was true, at each decision. Above the line it was too hopeful."
        figures.append((caption, loop_plots.estimates(results, scenario, procedures=procedures)))
    return embedded(figures)
