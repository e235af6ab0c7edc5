"""Tuning, against values that are known."""

import numpy as np
import pytest

from loop_studies import EXACT, RULES, loop, run
from spmframe_sim import load_results, replay, run_study
from spmframe_sim.looping.tuning import tuned
from spmframe_sim.scoring.montecarlo import share


def tuning(**tune):
    return {"p": {"rule": "constant_catch", "tune": {"option": "catch", "between": [20, 90], "replicates": 100} | tune}}


def test_it_finds_the_closed_forms_value():
    tune = {"option": "target", "between": [0.2, 1.5], "metric": "final_status", "objective": 1.3, "replicates": 2}
    ramp = {"p": {"rule": "ramp", "estimator": "truth", "threshold": 0.05, "tune": tune}}
    (row,) = run(ramp, {"truth": {"priors": EXACT}}, {"years": 100}, replicates=2).tuning().itertuples()
    assert 0.7 - 0.0013 <= row.value <= 0.7 + 1e-9
    assert (row.outcome, row.confirmed) == ("met", True)


def test_its_error_is_the_scatter_of_its_value():
    def search(seed):
        breaking = np.random.default_rng(seed).normal(1.0, 0.2, 400)
        return tuned(lambda value: share(1.0 * (value > breaking)), [0.3, 1.6], 0.16, -1)

    found = [search(seed) for seed in range(200)]
    values = np.array([each["value"] for each in found])
    assert values.mean() == pytest.approx(0.8, abs=0.005)
    assert np.median([each["value_mcse"] for each in found]) == pytest.approx(values.std(), rel=0.25)
    assert all(each["reached"] <= 0.16 for each in found)
    assert np.mean([len(each["trials"]) for each in found]) < 8


def test_the_tuned_value_is_used_and_checked_on_fresh_replicates(tmp_path):
    results = run(tuning(), management={"years": 20}, replicates=300, out=tmp_path)
    (row,) = results.tuning().itertuples()
    assert 0.6 <= row.reached < 0.6 + row.reached_mcse
    assert row.fresh == results.performance["value"].sel(metric="p_green").item() != row.reached
    assert abs(row.fresh - row.reached) < 4 * np.hypot(row.fresh_mcse, row.reached_mcse)
    assert (results.trajectories["quota"] == row.value).all()
    assert replay(loop(tuning()), "p", value=row.value)[0].quota == row.value
    assert f"catch = {row.value:.4g} ±" in repr(load_results(tmp_path))
    assert list(results.trials()["value"][:2]) == [20, 90]


@pytest.mark.parametrize(
    ("between", "value", "outcome", "words"),
    [([90, 150], 90, "not met", "no catch from 90 to 150"), ([1, 10], 10, "met throughout", "both ends of catch")],
)
def test_where_no_value_just_meets_the_objective_it_says_so_and_gives_the_nearest(between, value, outcome, words):
    results = run(tuning(between=between), management={"years": 20})
    (row,) = results.tuning().itertuples()
    assert (row.value, row.outcome, row.confirmed) == (value, outcome, outcome != "not met")
    assert words in repr(results)


def test_an_objective_that_only_the_middle_of_the_range_meets_is_found():
    results = run(tuning(between=[10, 150], metric="mean_catch", objective=0.7), management={"years": 40})
    assert results.tuning()["value"].item() == pytest.approx(0.7 * 75, rel=0.03)


def test_a_stopped_search_resumes_and_more_replicates_keep_its_value(tmp_path):
    study, calls = loop(tuning() | {"ratio": RULES["ratio"]}), []

    def stop(done, total):
        if len(calls) == 2:
            raise KeyboardInterrupt
        calls.append(done)

    with pytest.raises(KeyboardInterrupt):
        run_study(study, tmp_path / "a", progress=stop)
    log = tmp_path / "a" / "tuning.jsonl"
    log.write_bytes(log.read_bytes()[:-2000])
    run_study(study, tmp_path / "a", replicates=2, progress=False)
    for folder in "ab":
        run_study(study, tmp_path / folder, progress=False)
    for name in ("performance.csv", "tuning.csv", "tuning.jsonl"):
        assert (tmp_path / "a" / name).read_text() == (tmp_path / "b" / name).read_text()
