"""A study's report: one self-contained page."""

import base64
import json
import warnings
from collections.abc import Iterator
from typing import Any

import jinja2
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from spmframe.report import image
from spmframe_sim.report import plots
from spmframe_sim.scoring.montecarlo import with_error
from spmframe_sim.scoring.tables import Tables

MOST_REASONS = 20
BARS = "Bars are 95% Monte Carlo intervals."


def report_html(results: Tables) -> str:
    loaders = [jinja2.PackageLoader(package, ".") for package in ("spmframe_sim.report", "spmframe.report")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders), autoescape=True, undefined=jinja2.StrictUndefined
    )
    table, ranking, failures = results.table(), results.ranking(), results.failures()
    scenarios = {
        name: _section(
            results.replicates.sel(scenario=name),
            table[table["scenario"] == name],
            ranking[ranking["scenario"] == name],
        )
        for name in results.study["scenarios"]
    }
    return environment.get_template("study.html.jinja").render(
        study=results.study,
        tally=results.tally(),
        scenarios=scenarios,
        failures=failures.head(MOST_REASONS),
        n_failures=len(failures),
        timings=_wide(results.timings(), ["scenario", "estimator"], "metric"),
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
    with warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which says enough.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figures = {
            caption: base64.b64encode(image(each, "png", 130)).decode() for caption, each in _figures(replicates, table)
        }
    return {
        "overview": _wide(others, ["metric"], "estimator"),
        "figures": figures,
        "ranking": ranked,
        "estimates": _wide(now[estimates], ["quantity", "metric"], "estimator"),
        "forecasts": _wide(table[table["horizon"] > 0], ["quantity", "metric", "horizon"], "estimator"),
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


def _wide(rows: pd.DataFrame, keys: list[str], across: str) -> pd.DataFrame:
    """Values with their errors and n as text, in the order in which they came."""
    cells: dict[tuple[Any, ...], dict[str, str]] = {}
    for row in rows.to_dict("records"):
        text = f"{with_error(row['value'], row['mcse'])} ({row['n']})"
        cells.setdefault(tuple(row[key] for key in keys), {})[row[across]] = text
    columns = list(rows[across].unique())
    return pd.DataFrame(
        [[*key, *(texts.get(each, "–") for each in columns)] for key, texts in cells.items()], columns=keys + columns
    )
