import subprocess
import sys

import pytest

import spmframe
from spmframe import InputError
from spmframe_sim import Study, read_study, run_study
from spmframe_sim.design.identity import describe, differences
from spmframe_sim.design.study import ready_studies
from spmframe_sim.grid import expand, merge
from spmframe_sim.running.loop_job import LoopJob
from spmframe_sim.running.replicate import Job


def test_factors_make_a_grid():
    factors = {
        "faults": {"noise": [0.1, 0.2]},
        "catch": [{"level": "right"}, {"level": "low", "faults": {"unreported": 0.5}}],
    }
    assert expand({"s": {"faults": {"gaps": 0.3}, "factors": factors}}) == {
        f"s/noise={noise}/catch={level}": {"faults": {"gaps": 0.3, "noise": noise} | more}
        for noise in (0.1, 0.2)
        for level, more in (("right", {}), ("low", {"unreported": 0.5}))
    }


def test_like_replaces_a_prior_whole_and_can_take_one_away():
    base = {"priors": {"K": {"family": "lognormal", "median": 1, "log_sd": 1}, "r": 0.3, "q": 1}}
    flat = {"family": "uniform", "bounds": [1, 2]}
    assert expand({"a": base, "b": {"like": "a", "priors": {"K": flat, "r": "default"}}}) == {
        "a": base,
        "b": {"priors": {"K": flat, "q": 1}},
    }


@pytest.mark.parametrize(
    "name",
    ["self-test", "process-error", "production-curve", "hindcast-choice", "hindcast-histories", "age-structured"],
)
def test_the_ready_studies_pass_every_check(name):
    assert Job(read_study(name)).study == read_study(ready_studies()[name])


def test_so_does_the_ready_loop():
    assert list(LoopJob(read_study("harvest-rules")).loops) == ["right_model", "creeping_q", "age_structured"]


def test_the_self_tests_truth_is_its_estimator():
    study = read_study("self-test")
    assert spmframe.Model(**study.scenarios["priors"].truth) == study.estimators["same_model"].model


def trip(**changes):
    return {"scenarios": {"trip": changes}}


def estimator(name="near", **changes):
    return {"estimators": {name: changes}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"replicate": 3}, "Did you mean 'replicates'"),
        ({"replicates": 0}, "replicates: got 0"),
        ({"quantities": ["Bmys"]}, "Did you mean 'Bmsy'"),
        ({"scenarios": [{"truth": {}}]}, "each needs a name"),
        ({"scenarios": {"other": 3}}, "other: got 3"),
        (trip(operating_model="age"), "no operating_model named 'age'"),
        (trip(priors={"K": 1}), "truth.priors"),
        (trip(truth={"dynamic": "fox"}), "trip: truth: Unknown key 'dynamic'"),
        (trip(truth={"priors": {"K": "default"}}), "true K is not stated"),
        (trip(truth={"priors": {"m": 2}}), "no parameter 'm'"),
        (trip(fishing="default"), "how the stock is fished"),
        (trip(fishing="one_way"), "one_way_trip"),
        (trip(fishing={"catches": [1, 2, 3]}), "exactly one"),
        (trip(fishing={"history": "default", "rates": [1, 2, 3]}), "years and peak"),
        (trip(stock="example"), "Remove it, or fishing"),
        (trip(indices=["a", "a"]), "twice"),
        (trip(faults={"q_shift": {"year": 1990, "factor": 2}}), "Choose from 2 to 22"),
        (trip(faults={"series": ["indx"], "gaps": 0.1}), "Did you mean 'index'"),
        (trip(faults={"series": ["index"]}), "no fault is given"),
        (trip(factors={"faults": {"noise": 0.1}}), "a factor is a list"),
        (trip(factors={"faults": {"noise": [0.1, 0.1]}}), "comes up twice"),
        (trip(factors={"faults": {"q_shift": [{"year": 3}]}}), "each level a name"),
        (estimator(like="far"), "circle"),
        (estimator(sampler="nuts"), "no sampler named 'nuts'"),
        (estimator(sampler_options={"chain": 2}), "Did you mean 'chains'"),
        (estimator(model={"q_drift": ["cpue"]}), "near, in the scenario trip: q_drift names the index 'cpue'"),
        (estimator("mixed", average=["near", "fra"]), "Did you mean 'far'"),
        (estimator("mixed", min_ess=10), "min_ess has no effect"),
        (estimator("mixed", by="aic"), "maximum likelihood"),
        (estimator("mixed", by="hindcast"), "serves only to choose"),
        (estimator("new", choose=["near", "far"], by="hindcast", hindcast={"cuts": [20]}), "20 assessed years"),
    ],
)
def test_a_bad_study_is_refused_before_anything_is_written(small, changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run_study(Study(**merge(small, changes)), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_stock_is_found_beside_the_file_and_known_by_its_content(tmp_path):
    (tmp_path / "s.toml").write_text('[scenarios.a]\nstock = "data.csv"\n[estimators.b]\n')
    descriptions = []
    for last in (3, 3, 4):
        (tmp_path / "data.csv").write_text(f"year,catch,cpue\n2001,1,5\n2002,2,4\n2003,2,4\n2004,{last},3\n")
        descriptions.append(describe(read_study(tmp_path / "s.toml")))
    assert descriptions[0] == descriptions[1] != descriptions[2]


def test_the_plugin_is_light_and_a_bad_file_is_refused_without_jax(small_file, tmp_path):
    (tmp_path / "bad.toml").write_text(small_file.read_text().replace("model.priors.r =", "model.priors.R ="))
    script = """
import sys, spmframe_sim.plugin
assert not {"jax", "pandas", "xarray", "matplotlib", "dask"} & set(sys.modules)
from spmframe.cli import main
try:
    main()
finally:
    assert not {"jax", "matplotlib", "dask"} & set(sys.modules)
"""
    command = [sys.executable, "-c", script, "simulate", "bad.toml", "--out", "out"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr
    assert "Did you mean 'r'" in done.stderr


def test_only_versions_that_are_known_to_agree_share_a_folder():
    now = {"spmframe_version": "0.2.0"}
    assert list(differences({"spmframe_version": "0.1.0"}, now)) == []
    assert list(differences({"spmframe_version": "9.0.0"}, now)) == ['spmframe_version was "9.0.0" and is now "0.2.0"']
