"""Factors as columns."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from known_errors import scaled, study_of
from loop_studies import RULES, run
from spmframe import InputError
from spmframe_sim import Scenario, Study, load_results, read_study, run_study
from spmframe_sim.design.study import factors_of
from spmframe_sim.scoring.factors import TAKEN, Factors

OLD = Path(__file__).with_name("stored_with_factors")
METRICS = ["scenario", "estimator", "quantity", "metric", "value", "mcse", "n", "horizon"]


@pytest.fixture(autouse=True)
def without_figures(monkeypatch):
    """They take most of a report's time, and have their own tests."""
    monkeypatch.setattr("spmframe_sim.report.page._figures", lambda *_: [])
    monkeypatch.setattr("spmframe_sim.report.page._comparisons", lambda *_: [])
    monkeypatch.setattr("spmframe_sim.report.managers.report_html", lambda _: "")


def columns_of(scenarios, estimators):
    study = Study(scenarios=scenarios, estimators=estimators)
    found = Factors({"factors": factors_of(study)})
    return {name: list(each.levels.values()) for name, each in found.items()}


def test_every_table_ends_with_the_factors(tmp_path):
    rates = [{"level": "F/Fmsy=1"}, {"level": "=2", "fishing": {"peak": 1.0}}]
    scenarios = {"a": {"factors": {"faults.noise": [0, 0.25], "rate": rates}}, "plain/x=1": {}}
    estimators = {"e": {"method": scaled, "factors": {"method_options.by": [1.0, 1.5]}}, "broken": lambda stock: 1 / 0}
    results = run_study(study_of(scenarios, estimators, replicates=2), tmp_path, progress=False)
    table = results.table()
    assert list(table) == [*METRICS, "noise", "rate", "by"]
    chosen = table.query("noise > 0.1 and rate == 'F/Fmsy=1' and by == 1.5")
    assert set(zip(chosen["scenario"], chosen["estimator"], strict=True)) == {
        ("a/noise=0.25/rate=F/Fmsy=1", "e/by=1.5")
    }
    assert table[table["scenario"] == "plain/x=1"][["noise", "rate"]].isna().all(axis=None)
    files = list(tmp_path.glob("*.csv"))
    assert len(files) == 7
    for file in files:
        written = pd.read_csv(file)
        assert list(written)[-3:] == ["noise", "rate", "by"]
        assert set(written.columns[:-3]) <= {*TAKEN, "estimator"}
        assert set(written["rate"].dropna()) == {"F/Fmsy=1", "'=2"}
    assert set(results.metrics) == {"value", "mcse", "n"}


def test_a_name_that_is_not_a_factors_own_says_whose_it_is():
    levels = [{"level": "few"}, {"level": "many"}]
    shifts = {"q_shift.year": [5], "productivity_shift.year": [9]}
    faults = {"q_shift": {"factor": 2.0}, "productivity_shift": {"factor": 0.5}}
    factors = {"truth.dynamics": ["fox"], "faults": shifts, "n": levels[:1], "scenario_n": levels[1:]}
    found = columns_of(
        {"s": {"faults": faults, "factors": factors}}, {"e": {"factors": {"model.dynamics": ["schaefer"]}}}
    )
    assert found == {
        "scenario_dynamics": ["fox"],
        "faults.q_shift.year": [5],
        "faults.productivity_shift.year": [9],
        "scenario_n_": ["few"],
        "scenario_n": ["many"],
        "estimator_dynamics": ["schaefer"],
    }


def test_factors_outlast_a_file_objects_and_a_change_of_replicates():
    study = read_study("hindcast-histories")
    again = Study(**dict(study, replicates=3))
    assert factors_of(again) == factors_of(study)
    assert columns_of(again.scenarios, again.estimators)["cuts"] == ["[5]", "[10]", "[15]"]
    levels = {"truth.priors.K": list(np.array([500, 900])), "fishing.peak": list(np.array([1.5]))}
    found = columns_of({"s": Scenario(fishing="recovery", factors=levels)}, {"e": {}})
    assert json.dumps(found) == '{"K": [500, 900], "peak": [1.5, 1.5]}'


def test_a_loops_tables_have_the_factors_of_its_procedures_and_of_their_estimators(tmp_path):
    tune = {"option": "target", "between": [0.5, 1.0], "replicates": 4}
    procedures = {
        "p": RULES["perfect"] | {"tune": tune, "factors": {"tune.objective": [0.5]}},
        "m": RULES["perfect"] | {"factors": {"estimator": ["e/level=1.0", "e/level=2.0"]}},
    }
    method = {"method": lambda stock, level: {"B_Bmsy": level, "MSY": 75}}
    estimators = {"e": method | {"factors": {"method_options.level": [1.0, 2.0]}}}
    results = run(procedures, {"factors": {"faults.q_creep": [0.0, 0.02]}}, estimators=estimators, out=tmp_path)
    table = results.table()
    assert list(table)[:6] == ["scenario", "procedure", "metric", "value", "mcse", "n"]
    assert list(table)[6:] == ["q_creep", "level", "procedure_objective", "estimator"]
    assert set(table.query("level == 2")["procedure"]) == {"m/estimator=e/level=2.0"}
    assert set(results.objectives()["objective"]) == {0.6, 0.15}
    files = list(tmp_path.glob("*.csv"))
    assert len(files) == 6
    for file in files:
        names = [name for name in pd.read_csv(file) if name != "q_creep"]
        assert names[-3:] == list(table)[7:]
        assert set(names[:-3]) <= {*TAKEN, "procedure"}


def test_a_folder_from_before_factors_and_years_were_stored_opens_and_resumes(small, tmp_path):
    old = load_results(OLD)
    released = pd.read_csv(OLD / "metrics.csv")
    pd.testing.assert_frame_equal(old.table()[METRICS], released)
    assert old.estimates().groupby("scenario")["noise"].first().to_dict() == {
        "trip/noise=0.0": 0,
        "trip/noise=0.2": 0.2,
    }
    for by_year in (old.errors_by_year, old.plot.errors_by_year, lambda: old.estimates(by_year=True)):
        with pytest.raises(InputError, match="2 fits were stored by a version that kept only the assessment year"):
            by_year()
    small["scenarios"]["trip"]["factors"] = {"faults.noise": [0.0, 0.2]}
    small["estimators"] = {"near": small["estimators"]["near"]}
    more = run_study(Study(**small), shutil.copytree(OLD, tmp_path / "old"), replicates=2, progress=False)
    assert more.replicates["median"].isel(replicate=[0]).equals(old.replicates["median"])
    assert (set(more.errors_by_year()["n"]), more.table()["n"].max()) == ({1}, 2)
    assert "2 fits were stored by a version" in repr(more)
    assert "2 fits were stored by a version" in (tmp_path / "old" / "report.html").read_text()
