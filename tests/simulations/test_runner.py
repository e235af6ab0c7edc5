import dataclasses
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from scipy import stats

import spmframe
from spmframe import InputError
from spmframe.registry import discovery
from spmframe_sim import OperatingModel, Study, World, load_results, read_study, run_study
from spmframe_sim.design.identity import derive_seed
from spmframe_sim.grid import merge


def metrics_text(folder):
    return (folder / "metrics.csv").read_text()


@pytest.fixture
def copied(straight, tmp_path):
    return Path(shutil.copytree(straight, tmp_path / "copy"))


def test_estimators_see_the_same_worlds_and_the_better_one_ranks_first(straight):
    results = load_results(straight)
    truth = results.replicates["truth"].sel(scenario="trip", quantity="B_Bmsy").values
    assert (truth == truth[0]).all()
    assert len(set(truth[0])) == 4
    assert results.ranking().query("quantity == 'K'")["estimator"].tolist() == ["near", "mixed", "far"]
    table = pd.read_csv(straight / "metrics.csv")
    assert list(table)[:7] == ["scenario", "estimator", "quantity", "metric", "value", "mcse", "n"]
    assert set(table.query("metric == 'mase'")["horizon"]) == {1, 2}
    assert results.metrics["value"].sel(metric="median_seconds", quantity="fit", horizon=0).min() > 0


def test_a_record_is_that_of_the_same_fit_made_by_hand(straight, small_file):
    study = read_study(small_file)
    world = study.scenarios["trip"].simulator(2).draw(derive_seed(7, "trip", 1))
    model, seed = study.estimators["near"].model, derive_seed(7, "trip", 1, "near")
    fit = spmframe.fit(world.stock, model, seed=seed, min_ess=100, hide_after=20, progress=False)
    found = load_results(straight).replicates.sel(scenario="trip", estimator="near", replicate=1)
    status, stored = fit.posterior["B_Bmsy"].sel(year=20), found.sel(quantity="B_Bmsy")
    assert [stored["lower_80"], stored["median"], stored["upper_95"]] == pytest.approx(
        status.quantile([0.1, 0.5, 0.975])
    )
    assert stored["truth"] == pytest.approx(world.truth["B"].sel(year=20).item() / 500)
    path = load_results(straight).trajectories.sel(scenario="trip", estimator="near", replicate=1, quantity="B_Bmsy")
    by_hand = fit.posterior["B_Bmsy"].sel(year=path["year"]).quantile([0.025, 0.5], ("chain", "draw"))
    assert np.array([path["lower_95"], path["median"]]) == pytest.approx(by_hand.values, rel=1e-5)
    assert path["truth"].values == pytest.approx(world.truth["B"].values[:20] / 500, rel=1e-5)
    assert found["p_overfished"] == pytest.approx((status < 1).mean().item())
    index, hidden = np.log(world.stock["index"][0]), fit.tree["predictions"].isel(observation=1)
    scores, observed = found.sel(target="index", horizon=2), index.sel(year=22).item()
    assert scores["absolute_error"] == pytest.approx(abs(hidden["log_index"].median().item() - observed))
    assert scores["naive_absolute_error"] == pytest.approx(abs(index.sel(year=20).item() - observed))
    assert scores["log_score"] == pytest.approx(-np.log(stats.norm.pdf(observed, hidden["location"], 0.1).mean()))
    error = np.log(fit.posterior["B"] / world.truth["B"]).sel(year=22).median().item()
    assert found["squared_error"].sel(target="B", horizon=2) == pytest.approx(error**2)


def test_a_killed_study_resumes_to_the_same_metrics(straight, small_file, tmp_path):
    log = tmp_path / "replicates.jsonl"
    command = [sys.executable, "-m", "spmframe", "simulate", small_file, "--out", tmp_path, "--replicates", "50"]
    with subprocess.Popen(command) as process:
        while process.poll() is None and not (log.is_file() and log.read_bytes().count(b"\n") >= 2):
            time.sleep(0.01)
        process.kill()
    kept = log.read_bytes()
    log.write_bytes(kept + kept[:100])
    assert "not run" in load_results(tmp_path).tally()
    counts = []
    run_study(small_file, tmp_path, progress=lambda done, total: counts.append(done))
    assert counts == list(range(kept.count(b"\n") + 1, 5))
    assert metrics_text(tmp_path) == metrics_text(straight)


def test_replicates_can_be_left_aside_and_added(copied, straight, small_file):
    assert run_study(small_file, copied, replicates=2, progress=False).table()["n"].max() == 2
    more = run_study(small_file, copied, replicates=5, progress=False)
    assert more.table()["n"].max() == 5
    assert more.replicates.isel(replicate=slice(4)).identical(load_results(straight).replicates)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 8}, "seed was 7 and is now 8"),
        (
            {"scenarios": {"trip": {"truth": {"priors": {"r": 0.4}}}}},
            "scenarios.trip.truth.priors.r was 0.3 and is now 0.4",
        ),
        ({"estimators": {"other": {"like": "far"}}}, "estimators.other was added"),
    ],
)
def test_a_changed_study_is_refused_in_an_old_folder(copied, straight, small, changes, message):
    with pytest.raises(InputError, match=message):
        run_study(Study(**merge(small, changes)), copied)
    assert load_results(copied).study == load_results(straight).study


def test_one_folder_takes_one_run_at_a_time(copied, small_file):
    with FileLock(copied / ".lock"), pytest.raises(InputError, match="is running"):
        run_study(small_file, copied)


@pytest.mark.parametrize(
    ("file", "damage", "message"),
    [
        ("replicates.jsonl", lambda text: "{\n" + text, "line 1 is damaged"),
        ("replicates.jsonl", lambda text: text.replace("trip", "other"), "does not fit"),
        ("study.json", lambda text: text[:50], "is damaged"),
        ("study.json", lambda text: json.dumps(json.loads(text) | {"format_version": 2}), "format version 2"),
    ],
)
def test_damaged_results_get_a_message(copied, file, damage, message):
    (copied / file).write_text(damage((copied / file).read_text()))
    with pytest.raises(InputError, match=message):
        load_results(copied)


class Fickle(OperatingModel):
    """A biomass that falls in a line, in the replicates that it does not give up on."""

    name = "fickle"

    def simulate(self, conditions, rng):
        if rng.uniform() < 0.5:
            raise RuntimeError("no world today")
        biomass, catch = np.linspace(900, 400, 23), np.full(22, 80.0)
        return World.from_biomass(
            conditions, rng, biomass=biomass, catch=catch, K=1000, Bmsy=500, MSY=75, observation_sd=0.1
        )


class Broken(spmframe.Sampler):
    name = "broken"

    def sample(self, target, settings):
        raise ZeroDivisionError("oh no")


def test_failures_are_recorded_with_their_reasons_and_counted(small, monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))
    spmframe.register(Fickle), spmframe.register(Broken)
    changes = {
        "scenarios": {"trip": {"operating_model": "fickle", "truth": "default"}},
        "estimators": {"far": {"sampler": "broken"}},
    }
    results = run_study(Study(**merge(small, changes)), progress=False)
    no_world = "The operating model failed. RuntimeError: no world today"
    assert results.failures().groupby("estimator")["reason"].agg(set).to_dict() == {
        "near": {no_world},
        "far": {no_world, "ZeroDivisionError: oh no"},
        "mixed": {no_world, "Its member 'far' failed."},
    }
    table = results.table().set_index(["estimator", "quantity", "metric"]).sort_index()
    assert table.loc[("far", "fit", "share_failed"), ["value", "n"]].to_numpy().ravel().tolist() == [1, 4]
    assert "r" not in results.table()["quantity"].values


def test_r_is_compared_only_under_the_same_curve(small_file):
    from spmframe_sim.scoring.outcome import comparable

    study = read_study(small_file)
    world = study.scenarios["trip"].simulator(2).draw(1)
    fit = spmframe.fit(world.stock, study.estimators["near"].model, min_ess=100, progress=False)
    other = dataclasses.replace(world, dynamics="fox")
    assert [comparable(fit, each, name, 20) for each in (world, other) for name in ("r", "MSY")] == [
        True,
        True,
        False,
        True,
    ]
