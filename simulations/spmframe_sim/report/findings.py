"""What a study of estimators found, in words: which is best where, by how much, and whether chance explains it."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from spmframe_sim.design.doubts import slips
from spmframe_sim.report.wording import listed, percent, times
from spmframe_sim.scoring.montecarlo import FEWEST_TO_TELL, LEVEL, Statistic, is_clear
from spmframe_sim.scoring.ranking import ERROR
from spmframe_sim.scoring.replicates import scored_quantities
from spmframe_sim.scoring.tables import Tables

# What advice rests on comes first.
LEADING = ("B_Bmsy", "MSY", "H_Hmsy", "depletion")
MOST_NAMED = 4
CONTEST = (
    "mean_error is the mean size of the relative error, and lead is how much larger the runner-up's is on the same "
    "worlds. Each is ± its Monte Carlo error. A lead is clear if every other estimator is behind at the 5% level."
)


def leading_quantities(results: Tables) -> list[str]:
    """The two that the finding is about."""
    found = scored_quantities(results.replicates)
    return list(dict.fromkeys([*(name for name in LEADING if name in found), *found]))[:2]


def headlines(results: Tables) -> list[str]:
    """One for each leading quantity."""
    best = _by_error(results)
    return [
        f"{quantity}: {_winners(rows) if rows['runner_up'].notna().any() else _bias(results, rows)}"
        for quantity in leading_quantities(results)
        if len(rows := best[best["quantity"] == quantity])
    ] or ["No replicate has estimates to compare."]


def contest(results: Tables, quantities: list[str]) -> pd.DataFrame:
    """As text, by quantity and scenario, wherever there is more than one estimator."""
    best = _by_error(results).dropna(subset="runner_up")
    rows = [
        (
            *(quantity, row["scenario"], row["estimator"], percent(row["value"], row["mcse"]), row["runner_up"]),
            *(percent(row["lead"], row["paired_mcse"]), _verdict(row)),
        )
        for quantity in quantities
        for row in best[best["quantity"] == quantity].to_dict("records")
    ]
    return pd.DataFrame(rows, columns=["quantity", "scenario", "lowest", "mean_error", "runner_up", "lead", "clear"])


def cautions(results: Tables) -> Iterator[str]:
    """The least error is not all: the intervals must hold, and a fit that failed has no error to count."""
    yield from slips(results.study)
    yield from results.study.get("notices", [])
    yield from _poor_intervals(results.table())
    failed = (results.replicates["status"] == "failed").sum(["scenario", "replicate"]).to_series()
    if failed.any() and len(failed) > 1:
        counts = listed([f"{count:,} of {name}" for name, count in failed.items() if count])
        yield f"Estimators are ranked on the worlds that all could fit. Fits that failed: {counts}."


def _by_error(results: Tables) -> pd.DataFrame:
    best = results.best()
    return best[best["loss"] == ERROR]


def _verdict(row: dict) -> str:
    return "yes" if row["is_clear"] else "too few replicates" if row["n"] < FEWEST_TO_TELL else "no"


def _winners(best: pd.DataFrame) -> str:
    contested = best.dropna(subset="runner_up")
    won, tied = contested[contested["is_clear"]], contested[~contested["is_clear"]]
    if (tied["n"] < FEWEST_TO_TELL).sum() == len(contested):
        return f"no estimator can be called best on fewer than {FEWEST_TO_TELL} replicates."
    sentences = [
        f"{name} has the least error{_where(rows, best)}, {_margin(rows)}."
        for name, rows in won.groupby("estimator", sort=False)
    ]
    if len(tied):
        pairs = {frozenset(each) for each in zip(tied["estimator"], tied["as_good"], strict=True)}
        is_one_pair = len(pairs) == 1 and (tied["as_good"] == tied["runner_up"]).all()
        among = f"between {listed(sorted(pairs.pop()))}" if is_one_pair else "among the best"
        sentences.append(f"The differences {among} are within Monte Carlo error{_where(tied, best)}.")
    text = " ".join(sentences)
    return text if len(won) else f"no estimator is clearly best. {text}"


def _where(rows: pd.DataFrame, everywhere: pd.DataFrame) -> str:
    if len(rows) == len(everywhere):
        return " in every scenario" * (len(rows) > 1)
    many = f"{len(rows)} of the {len(everywhere)} scenarios"
    return f" in {listed(list(rows['scenario'])) if len(rows) <= MOST_NAMED else many}"


def _margin(rows: pd.DataFrame) -> str:
    least = rows.sort_values("lead").iloc[0]
    lead = f"{percent(least['lead'], least['paired_mcse'])} of the true value"
    return f"ahead of {least['runner_up']} by {lead}" if len(rows) == 1 else f"ahead by {lead} or more"


def _bias(results: Tables, best: pd.DataFrame) -> str:
    """With no rival, the finding is how far off the one estimator is."""
    table, keys = results.table(), ["scenario", "estimator", "quantity"]
    rows = table[table["metric"] == "median_relative_error"].merge(best[keys])
    clear = rows[[is_clear(Statistic(abs(each.value), each.mcse, each.n)) for each in rows.itertuples()]]
    worst = best.sort_values("value").iloc[-1]
    error = f"{worst['estimator']} is off by {percent(worst['value'], worst['mcse'])} on average"
    error += f" in {worst['scenario']}, its worst scenario" * (len(best) > 1)
    if not len(clear):
        few = rows["n"].max() < FEWEST_TO_TELL
        verdict = "The replicates are too few to test for a bias" if few else "No bias is beyond Monte Carlo error"
        return f"{error}. {verdict}."
    most = clear.sort_values("value", key=abs).iloc[-1]
    size = f"{'up to ' * (len(clear) > 1)}{percent(most['value'], most['mcse'], '+')}"
    return f"{error}. Its bias{_where(clear, best)} is {size}, which is beyond Monte Carlo error."


def _poor_intervals(table: pd.DataFrame) -> Iterator[str]:
    """Each estimator's worst coverage, by the binomial test. Many are looked at, so they share its level."""
    from scipy.special import bdtr

    rows = table[table["metric"] == "coverage_95"]
    rows = rows.assign(held=(rows["value"] * rows["n"]).round().astype(int))
    chance = [bdtr(held, n, 0.95) for held, n in zip(rows["held"], rows["n"], strict=True)]
    poor = rows[pd.Series(chance, rows.index, float) * len(rows) < LEVEL].sort_values("value", kind="stable")
    worst = poor.drop_duplicates("estimator").to_dict("records")
    place = " in {scenario}" * (table["scenario"].nunique() > 1)
    cases = [
        f"{times(each['held'])} in {each['n']:,} for {each['estimator']} ({each['quantity']}{place.format(**each)})"
        for each in worst[:MOST_NAMED]
    ]
    if cases:
        more = f" So do those of {len(worst) - MOST_NAMED} more estimators." * (len(worst) > MOST_NAMED)
        yield f"Some 95% intervals hold the truth too seldom: at worst {listed(cases)}.{more}"
