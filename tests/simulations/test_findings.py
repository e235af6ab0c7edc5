"""Which estimator is called best, and when none is."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spmframe_sim import StudyResults
from spmframe_sim.scoring.ranking import COLUMNS, ERROR, _ranked, best
from spmframe_sim.scoring.replicates import tabulate

RNG = np.random.default_rng(5)
# The worlds differ far more than the estimators do, so only paired differences can tell these apart.
WORLDS, NOISE = RNG.uniform(0.1, 0.9, 40), RNG.normal(0, 0.01, (2, 40))


def results_of(errors, **fields):
    """From relative errors in B_Bmsy, by scenario and estimator. NaN is a failed fit."""

    def outcome(error):
        estimate = {"status": "converged", "quantities": {"B_Bmsy": {"truth": 1.0, "median": 1 + error, **fields}}}
        return {"status": "failed"} if np.isnan(error) else estimate

    first = next(iter(errors.values()))
    count, estimators = len(next(iter(first.values()))), {name: {"choose": None, "average": None} for name in first}
    study = {"title": "T", "scenarios": errors, "estimators": estimators, "replicates": count}
    study |= {"quantities": ["B_Bmsy"], "horizon": 0}
    records = [
        {"scenario": scenario, "replicate": at, "estimators": {name: outcome(each[at]) for name, each in own.items()}}
        for scenario, own in errors.items()
        for at in range(count)
    ]
    return StudyResults(study, tabulate(study, records))


def said(results):
    return " ".join(repr(results).split())


def test_a_small_lead_on_the_same_worlds_is_clear_and_chance_is_not():
    worse, alike = WORLDS + 0.02 + NOISE[0], WORLDS + NOISE[1] - NOISE[1].mean() + 0.001
    results = results_of({"here": {"a": worse, "b": WORLDS}, "there": {"a": WORLDS, "b": alike}})
    assert stats.ttest_ind(worse, WORLDS).pvalue > 0.5
    here, there = results.best().to_dict("records")
    assert (here["estimator"], here["is_clear"], there["is_clear"], there["as_good"]) == ("b", True, False, "b")
    assert here["lead"] / here["paired_mcse"] == pytest.approx(stats.ttest_rel(worse, WORLDS).statistic)
    lead = f"{100 * (worse - WORLDS).mean():.1f} ± {100 * stats.sem(worse - WORLDS):.1f}%"
    assert said(results).startswith(
        f"T B_Bmsy: b has the least error in here, ahead of a by {lead} of the true value. "
        "The differences between a and b are within Monte Carlo error in there."
    )


@pytest.mark.parametrize(
    ("errors", "words"),
    [
        ({"a": WORLDS, "b": WORLDS + 0.01, "c": WORLDS + 0.02 + np.resize([-0.1, 0.1], 40)}, "no estimator is clearly"),
        ({"a": WORLDS, "b": WORLDS + 1e-15}, "no estimator is clearly best"),
        ({"a": WORLDS[:5], "b": WORLDS[:5] + 1}, "no estimator can be called best on fewer than 6"),
    ],
    ids=["the third may be as good", "rounding", "few"],
)
def test_no_winner_is_named(errors, words):
    results = results_of({"s": errors})
    assert not results.best()["is_clear"].any()
    assert words in said(results)
    assert "has the least" not in said(results)


@pytest.mark.parametrize(("estimators", "replicates"), [(2, 6), (2, 50), (5, 50)])
def test_among_equals_a_winner_is_named_in_at_most_one_study_in_twenty(estimators, replicates):
    losses, names = np.abs(np.random.default_rng(1).normal(size=(600, estimators, replicates))), np.arange(estimators)
    rows = [(study, "K", ERROR, *row) for study, each in enumerate(losses) for row in _ranked(names, each)]
    share = best(pd.DataFrame(rows, columns=COLUMNS))["is_clear"].mean()
    assert share < 0.05 + 2.5 * np.sqrt(0.05 * 0.95 / len(losses))


def test_poor_intervals_and_failed_fits_stand_beside_the_winner():
    shirking = np.where(np.arange(40) < 10, np.nan, WORLDS / 2)
    text = said(results_of({"s": {"a": shirking, "b": WORLDS}}, lower_95=1.1, upper_95=2.0))
    assert "hold the truth too seldom: at worst 0 times in 30 for a (B_Bmsy)" in text
    assert "Fits that failed: 10 of a." in text
    assert "too seldom" not in said(results_of({"s": {"a": WORLDS}}, lower_95=0.5, upper_95=2.0))


def test_a_lone_estimator_is_judged_by_its_bias():
    even = np.linspace(-0.2, 0.2, 41)
    assert "No bias is beyond Monte Carlo error" in said(results_of({"s": {"a": even}}))
    assert "Its bias in t is -30.0 ±" in said(results_of({"s": {"a": even}, "t": {"a": even - 0.3}}))
