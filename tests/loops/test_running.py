"""Refusals, resuming, workers, stored results and the command."""

import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
import xarray as xr

import spmframe
from loop_studies import CATCHES, ON_A_FIT, PRIORS, RULES, N, loop, run
from spmframe import InputError
from spmframe.registry import discovery
from spmframe_sim import Procedure, QuotaRule, Study, load_results, read_study, run_study
from spmframe_sim.design.identity import describe
from support import run_cli

STORED = Path(__file__).with_name("stored")
TUNE = {"option": "target", "between": [0.5, 1.0]}


def perfect(**changes):
    return {"procedures": {"p": RULES["perfect"] | changes}}


def one(**table):
    return {"procedures": {"p": table}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"management": {"years": 0}}, "management: years: got 0"),
        ({"management": {"intervall": 2}}, "Did you mean 'interval'"),
        ({"management": {"lag": 16}}, "a lag of 16 leaves too few of the 18 years"),
        ({"management": {"implementation_sd": -0.1}}, "implementation_sd: got -0.1"),
        ({"management": {"objectives": {"p_green": 60}}}, "Give a share from 0 to 1"),
        ({"management": {"objectives": {"p_gren": 0.6}}}, "Did you mean 'p_green'"),
        ({"management": {"indices": ["cpue"]}}, "indices names 'cpue'"),
        ({"horizon": 3}, "horizon has no effect in a closed loop"),
        ({"quantities": ["K"]}, "quantities has no effect in a closed loop"),
        ({"estimators": {"truth": {}}}, "'truth' means the true stock"),
        ({"estimators": {"e": {"model": {"dynamics": "foxx"}}}}, "Did you mean 'fox'"),
        ({"scenario": {"faults": {"q_shift": {"year": N + 11, "factor": 2}}}}, "Choose from 2 to 28"),
        (one(rule="rampp"), "Did you mean 'ramp'"),
        (one(catch=3), "rule is None"),
        (one(rule="constant_catch"), "needs the key 'catch'"),
        (one(rule="constant_catch", catch=-1), "catch is -1"),
        (one(rule="constant_catch", catch="many"), "catch is 'many'"),
        (one(rule="index_ratio", estimator="truth"), "uses no estimator"),
        (one(rule="index_ratio", index="cpue"), "index is 'cpue', which the world lacks"),
        (one(rule="index_slope", window=1), "window is 1"),
        (one(rule="ices"), "needs an estimator"),
        (one(rule=lambda: 1), "the function must take what is known"),
        (one(rule=lambda known: known.cpue), "'p', for the year 19: AttributeError"),
        (perfect(estimator="fox"), "there is no estimator 'fox'"),
        (perfect(max_increse=0.2), "Did you mean 'max_increase'"),
        (perfect(max_decrease=20), "max_decrease: got 20"),
        (perfect(limit=1.2), "above the threshold"),
        (perfect(percentile=0.35), "write 35"),
        ({"procedures": {"advised": {"rule": "ices", "estimator": "truth", "percentile": 0.35}}}, "write 35"),
        (perfect(tune=TUNE | {"option": "traget"}), "Did you mean 'target'"),
        (perfect(tune=TUNE | {"option": "lag"}), "lag must be able to take any number"),
        (perfect(tune=TUNE | {"between": [1, 0.5]}), "low below high"),
        (perfect(tune=TUNE | {"metric": "p_red"}), "Add tune.objective"),
        (perfect(tune=TUNE | {"scenarios": ["t"]}), "there is no scenario 't'"),
    ],
)
def test_a_fault_is_refused_before_the_first_replicate(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run(**changes, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_management_and_procedures_go_together():
    scenarios = loop().scenarios
    with pytest.raises(InputError, match=r"need a \[management\] table"):
        Study(scenarios=scenarios, procedures=RULES)
    with pytest.raises(InputError, match="needs a procedure"):
        Study(scenarios=scenarios, management={"years": 3})


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf, None, "70", [60, 70], True])
def test_a_bad_quota_is_an_error_that_names_the_procedure_and_the_year(bad):
    with pytest.raises(InputError, match=f"The procedure 'mine', for the year {N + 4}: its rule returned"):
        run({"mine": lambda known: bad if known.year == N + 4 else np.array([60])})


def test_a_plugins_rule_takes_options_like_and_factors(monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))

    @spmframe.register
    class Share(QuotaRule):
        name = "share"

        def __init__(self, share, years=1):
            self.share, self.years = share, years

        def quota(self, known):
            return self.share * known.catches[-self.years :].mean()

    tables = {
        "a": {"rule": "share", "share": 0.5, "years": 2},
        "b": {"like": "a", "years": "default", "factors": {"share": [1, 0.1]}},
    }
    objects = {name: Procedure(**each) for name, each in tables.items()}
    assert describe(loop(objects)) == describe(loop(tables))
    assert run(objects).trajectories["quota"].values[0, :, 0, 0].tolist() == [37.5, 70, 7]


def test_objectives_may_change_in_a_folder_and_procedures_may_not(tmp_path):
    run(out=tmp_path)
    results = run(management={"objectives": {"mean_catch": 5.0}}, out=tmp_path)
    assert set(results.objectives()["verdict"]) == {"missed"}
    with pytest.raises(InputError, match=r"procedures\.constant\.options\.catch was 65 and is now 60"):
        run(RULES | {"constant": {"rule": "constant_catch", "catch": 60}}, out=tmp_path)


def test_a_few_safe_replicates_do_not_show_that_a_risk_is_low():
    closed, wanted = {"closed": {"rule": "constant_catch", "catch": 0}}, {"objectives": {"p_below_limit": 0.15}}
    found = [run(closed, management=wanted, replicates=count).objectives()["verdict"].item() for count in (4, 60)]
    assert found == ["too close to call", "met"]


def test_results_in_format_version_2_still_open():
    results = load_results(STORED)
    for name, table in {"performance": results.table(), "tuning": results.tuning()}.items():
        pd.testing.assert_frame_equal(table, pd.read_csv(STORED / f"{name}.csv"))
    assert results.trajectories["estimated_B_Bmsy"].notnull().any()


@pytest.fixture(scope="module")
def with_a_fit(tmp_path_factory):
    """A study file, and the folder of one straight run."""
    folder = tmp_path_factory.mktemp("loop")
    tables = {
        "replicates": 14,
        "scenarios": {"s": {"truth": {"priors": PRIORS}, "fishing": {"catches": CATCHES}}},
        "estimators": {"fit": {}},
        "management": {"years": 4, "interval": 3, "lag": 1, "implementation_sd": 0.1},
        "procedures": {"fit": ON_A_FIT, "perfect": RULES["perfect"] | {"tune": TUNE | {"replicates": 20}}},
    }
    (folder / "study.toml").write_text(tomli_w.dumps(tables))
    run_study(folder / "study.toml", folder / "straight", progress=False)
    return folder / "study.toml", folder / "straight"


def test_a_run_that_was_cut_short_opens_and_resumes_to_the_same_numbers(with_a_fit, tmp_path):
    file, straight = with_a_fit
    log = shutil.copytree(straight, tmp_path / "out") / "replicates.jsonl"
    lines = log.read_bytes().splitlines(keepends=True)
    log.write_bytes(b"".join(lines[:-3]) + lines[-3][:50])
    assert "Only 11 of the 14 replicates" in repr(load_results(log.parent))
    results = run_study(file, log.parent, progress=False)
    assert (log.parent / "performance.csv").read_text() == (straight / "performance.csv").read_text()
    assert (straight / "performance.csv").read_text().startswith("scenario,procedure,metric,value,mcse,n\n")
    assert xr.load_dataset(log.parent / "trajectories.nc").equals(results.trajectories)


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_workers_give_the_same_numbers(with_a_fit, tmp_path, workers):
    pytest.importorskip("distributed", reason="the dask extra is not installed")
    done = run_cli("simulate", with_a_fit[0], "--out", tmp_path, "--workers", workers)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "performance.csv").read_text() == (with_a_fit[1] / "performance.csv").read_text()


@pytest.mark.slow
def test_so_does_a_run_that_is_killed_and_resumed(with_a_fit, tmp_path):
    command, log = (
        [sys.executable, "-m", "spmframe", "simulate", with_a_fit[0], "--out", tmp_path],
        tmp_path / "replicates.jsonl",
    )
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as child:
        while child.poll() is None and not log.exists():
            time.sleep(0.01)
        child.kill()
    assert child.returncode == -signal.SIGKILL
    assert run_cli(*command[3:]).returncode == 0
    assert (tmp_path / "performance.csv").read_text() == (with_a_fit[1] / "performance.csv").read_text()


@pytest.mark.slow
def test_one_command_compares_rules_for_a_fit_and_leaves_a_study_to_change(example_fit, tmp_path):
    example_fit.save(tmp_path / "fit.nc")
    arguments = "simulate", tmp_path / "fit.nc", "--rules", "--out", tmp_path / "rules", "--replicates", 1
    done = run_cli(*arguments)
    assert done.returncode == 0, done.stderr
    assert "ramp_on_the_truth" in done.stdout
    file = tmp_path / "rules" / "study.toml"
    assert describe(read_study(file)) == describe(Study.of_rules(example_fit))
    assert run_cli(*arguments).stdout == done.stdout
    file.write_text(edited := file.read_text().replace("lag = 1", "lag = 2"))
    assert "this one with changes" in run_cli(*arguments).stderr
    assert file.read_text() == edited
