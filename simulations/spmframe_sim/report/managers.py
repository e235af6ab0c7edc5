"""A closed loop's report: one self-contained page, for those who must choose a procedure."""

import json
from typing import Any

from spmframe_sim.report import loop_plots, verdicts
from spmframe_sim.report.rendering import BARS, embedded, rendered, wide
from spmframe_sim.scoring.performance.measures import MEASURES
from spmframe_sim.scoring.performance.tables import Performance

MOST_REASONS = 20
# Past these, the figures over time would make a page that no one reads. The tables still have all.
MOST_PROCEDURES, MOST_SCENARIOS = 16, 12


def report_html(results: Performance) -> str:
    study, table, failures = results.study, results.table(), results.failures()
    scenarios, procedures = list(study["scenarios"]), list(study["procedures"])
    run = results.trajectories["B_Bmsy"].notnull().any(["procedure", "replicate", "managed_year"]).values
    drawn = [name for name, has in zip(scenarios, run, strict=True) if has][:MOST_SCENARIOS]
    shown = table[table["scenario"].isin(drawn)]
    trade_off = f"Catch against risk. Higher and further left is better, and dashes mark the objectives. {BARS}"
    by_scenario = f"How each procedure fares in each scenario. Dashes mark the objectives. {BARS}"
    objectives = study["management"]["objectives"]
    return rendered(
        "loop.html.jinja",
        study=study,
        headline=verdicts.headline(results),
        opening=verdicts.opening(results).replace(" ± ", "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}", regex=True),
        cautions=list(verdicts.cautions(results)),
        tuning=list(verdicts.tuning_lines(results)),
        trade_off=embedded([(trade_off, loop_plots.trade_off(shown, objectives))] if drawn else []),
        scenarios={name: _figures(results, name, procedures[:MOST_PROCEDURES]) for name in drawn},
        is_cut=len(scenarios) > MOST_SCENARIOS or len(procedures) > MOST_PROCEDURES,
        by_scenario=embedded([(by_scenario, loop_plots.by_scenario(shown, objectives))] if drawn else []),
        performance=wide(table, ["scenario", "procedure"], "metric"),
        meanings={name: each.meaning for name, each in MEASURES.items()},
        failures=failures.head(MOST_REASONS),
        n_failures=len(failures),
        record=json.dumps(study, indent=1, ensure_ascii=False),
    )


def _figures(results: Performance, scenario: str, procedures: list[str]) -> dict[str, Any]:
    paths = results.trajectories.sel(scenario=scenario, procedure=procedures)
    paths = paths.isel(replicate=paths["last_catch"].notnull().values)
    figures = [
        (
            "Status and catch: the median, and the central 50% and 90% of replicates. Thin lines are single "
            "replicates, the same ones for every procedure. The dotted line is the limit.",
            loop_plots.over_time(paths, results.study["management"]["limit"]),
        ),
        ("The share of replicates in each Kobe zone, by year.", loop_plots.kobe_by_year(paths)),
    ]
    if paths["estimated_B_Bmsy"].notnull().any():
        caption = "What the estimator saw against what was true, at each decision. Above the line it was too hopeful."
        figures.append((caption, loop_plots.estimates(paths)))
    return embedded(figures)
