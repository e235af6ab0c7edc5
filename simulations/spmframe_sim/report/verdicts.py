"""What a closed loop found, in a manager's words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from spmframe_sim.design.doubts import slips
from spmframe_sim.management.procedure import TRUTH
from spmframe_sim.report.wording import listed, percent
from spmframe_sim.scoring.montecarlo import is_clear, with_error
from spmframe_sim.scoring.performance.measures import MEASURES
from spmframe_sim.scoring.performance.tables import CLOSE, MET, VERDICTS, Performance

AIMS = {
    "p_green": "the green zone in at least {} of years",
    "p_red": "the red zone in at most {} of years",
    "p_below_limit": "at most a {} chance of ever falling below the limit",
    "mean_catch": "a mean catch of at least {} of MSY",
    "quota_change": "a mean change in the quota of at most {}",
}
MAIN = ("p_green", "p_below_limit", "mean_catch", "quota_change")
# A procedure that keeps its last quota this often is not doing what its rule says.
OFTEN = 0.05


def verdicts(results: Performance, by: Sequence[str] = ("procedure",)) -> pd.Series:
    """The worst over the objectives, and over the scenarios unless they are among `by`."""
    table = results.objectives()
    return table.groupby(list(by), sort=False)["verdict"].agg(lambda each: min(each, key=VERDICTS.index))


def is_benchmark(results: Performance, name: str) -> bool:
    """One that knows the truth shows what is possible, and cannot be adopted."""
    return results.study["procedures"][name]["estimator"] == TRUTH


def objectives_in_words(results: Performance) -> str:
    wanted = results.study["management"]["objectives"].items()
    return " and ".join(
        AIMS[name].format(f"{100 * value:g}%")
        if name in AIMS
        else f"{name} at {'least' if MEASURES[name].sign > 0 else 'most'} {value:g}"
        for name, value in wanted
    )


def headline(results: Performance) -> str:
    if not results.study["management"]["objectives"]:
        return "No objectives are stated."
    found = {name: verdict for name, verdict in verdicts(results).items() if not is_benchmark(results, str(name))}
    met, close = ([str(name) for name in found if found[name] == verdict] for verdict in (MET, CLOSE))
    everywhere = " in every scenario" * (len(results.study["scenarios"]) > 1)
    aims = f"the objectives ({objectives_in_words(results)}){everywhere}"
    catch, best = max(((results.overall(name, "mean_catch").value, name) for name in met), default=(0.0, ""))
    if len(met) > 1:
        text = f"{listed(met)} meet {aims}. Of those, {_most_catch(results, best, met)}."
    elif met:
        text = f"Only {best} {'clearly ' * bool(close)}meets {aims}. Its catch is {catch:.0%} of MSY."
    else:
        text = f"No procedure that could be adopted {'clearly ' * bool(close)}meets {aims}."
    return text + (f" Too close to call with these replicates: {listed(close)}." if close else "")


def _most_catch(results: Performance, best: str, met: Sequence[str]) -> str:
    """One is named alone only if its lead over each of the others is beyond Monte Carlo error."""
    leads = {name: results.overall_difference(best, name, "mean_catch") for name in met if name != best}
    catch = f"{results.overall(best, 'mean_catch').value:.0%} of MSY"
    if as_good := [name for name, each in leads.items() if not is_clear(each)]:
        names = listed([best, *as_good])
        return f"{names} take the most catch, up to {catch}, and these replicates cannot tell them apart"
    lead, name = min((each, name) for name, each in leads.items())
    return f"{best} takes the most catch, {catch}. That is {percent(*lead[:2])} of MSY more than {name}"


def opening(results: Performance) -> pd.DataFrame:
    """By procedure, the best first: its verdict, each objective in its worst scenario, and its catch."""
    found, table = verdicts(results), results.objectives()
    catches = {name: results.overall(name, "mean_catch") for name in results.study["procedures"]}
    names = sorted(catches, key=lambda name: (-VERDICTS.index(found.get(name, MET)), -catches[name].value))
    most, rows = max(names, key=lambda name: (not is_benchmark(results, name), catches[name].value)), []
    for name in names:
        row = {
            "Procedure": name + " (knows the truth)" * is_benchmark(results, name),
            "Objectives": found.get(name, "–"),
        }
        for metric, own in table[table["procedure"] == name].groupby("metric", sort=False):
            worst = own.iloc[np.argsort(MEASURES[str(metric)].sign * own["value"].to_numpy())[0]]
            row[MEASURES[str(metric)].meaning] = with_error(worst["value"], worst["mcse"])
        cost = results.overall_difference(most, name, "mean_catch")
        row["Catch / MSY"] = with_error(*catches[name][:2])
        rows.append(row | {f"Catch given up against {most}": "–" if name == most else with_error(*cost[:2])})
    return pd.DataFrame(rows)


def by_scenario(results: Performance) -> pd.DataFrame:
    keys, table = ["scenario", "procedure"], results.table()
    texts = pd.Series(list(map(with_error, table["value"], table["mcse"])), table.set_index(keys).index)
    columns = {metric: texts[(table["metric"] == metric).to_numpy()] for metric in MAIN}
    stated = results.study["management"]["objectives"]
    return pd.DataFrame(columns).assign(**{"objectives": verdicts(results, keys)} if stated else {})


def tuning_lines(results: Performance) -> Iterator[str]:
    for row in results.tuning().itertuples():
        low, high = results.study["procedures"][row.procedure]["tune"]["between"]
        span, aim = f"{row.option} from {low:g} to {high:g}", f"{row.metric} of {row.objective:g}"
        found = {
            "met": f"{row.option} = {row.value:.4g} ± {row.value_mcse:.2g} just meets the {aim}, with",
            "met throughout": f"both ends of {span} meet the {aim}. The nearer, {row.value:.4g}, is used, and gives",
            "not met": f"no {span} that was tried meets the {aim}. The nearest, {row.value:.4g}, is used, and gives",
        }[str(row.outcome)]
        short = ", which falls short by more than chance explains" * (row.outcome != "not met" and not row.confirmed)
        yield (
            f"Tuning {row.procedure}: {found} {with_error(row.reached, row.reached_mcse)}. "
            f"On fresh replicates it gives {with_error(row.fresh, row.fresh_mcse)}{short}."
        )


def cautions(results: Performance) -> Iterator[str]:
    run = results.replicates["p_green"].isel(procedure=0).notnull()
    if not run.all():
        yield f"Only {int(run.sum()):,} of the {run.size:,} replicates have been run."
    table = results.table()
    for row in table[(table["metric"] == "share_failed") & (table["value"] >= OFTEN)].itertuples():
        yield f"In {row.scenario}, {row.procedure} had no answer in {row.value:.0%} of decisions, and kept its quota."
    yield from slips(results.study)
    yield from results.notices
