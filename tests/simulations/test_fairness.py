"""A study blames no estimator for the machine, for rounding, or for the years and indices that another left out."""

import json
import shutil

import numpy as np
import pytest

import spmframe
from spmframe import InputError, Model
from spmframe.components.dynamics import Schaefer
from spmframe.numerics import jnp
from spmframe.registry import discovery
from spmframe_sim import Estimator, Scenario, Study, StudyResults, load_results, run_study
from spmframe_sim.design.identity import describe
from spmframe_sim.operating.interface import World
from spmframe_sim.running.replicate import LOST_WORKERS, Job
from spmframe_sim.running.store import Store
from spmframe_sim.scoring.forecasts import FORECAST_FIELDS, shared_crps
from spmframe_sim.scoring.outcome import Estimates, decisions

TRUTH = Model(priors={"K": 1000, "r": 0.3, "observation_sd": 0.2})


def test_estimators_are_ranked_on_the_horizons_and_values_that_all_predict(straight):
    results = load_results(straight)
    replicates = results.replicates.copy(deep=True)
    replicates["shared_crps"][:] = np.nan
    replicates["crps"].loc[{"horizon": 1}], replicates["crps"].loc[{"horizon": 2}] = 0.1, 0.5
    replicates["crps"].loc[{"horizon": 2, "estimator": "far"}] = np.nan
    ranked = StudyResults(results.study, replicates).ranking().query("loss == 'crps'")
    assert ranked["value"].tolist() == pytest.approx([0.1] * len(ranked))

    easy, hard = ([score] * len(FORECAST_FIELDS) for score in (0.1, 0.5))
    scores = {"both": {("a", 9): easy, ("b", 9): hard}, "one": {("a", 9): easy}, "none": {}}
    assert shared_crps(scores, range(9, 10)) == {"both": [0.1], "one": [0.1], "none": [None]}


def test_a_truth_at_hmsy_is_not_overfishing(example_fit):
    truth = example_fit.posterior.isel(chain=0, draw=0)
    truth = truth.assign(H_Hmsy=truth["H_Hmsy"] * 0 + 1 + 1e-15, B_Bmsy=truth["B_Bmsy"] * 0 + 1 - 1e-15)
    found = decisions(Estimates.of_fit(example_fit, [], 2020), World(example_fit.stock, truth), 2020)
    assert (found["overfished"], found["overfishing"]) == (0, 0)


def test_a_lack_of_memory_stops_the_study_and_is_not_stored(small_file, tmp_path, monkeypatch):
    monkeypatch.setattr(spmframe.fitting, "untuned_target", lambda *_: jnp.zeros(2**50).block_until_ready())
    with pytest.raises(InputError, match="The memory ran out"):
        run_study(small_file, tmp_path, progress=False)
    assert list(Store(tmp_path).records()) == []


@pytest.mark.parametrize("reason", [LOST_WORKERS, "JaxRuntimeError: RESOURCE_EXHAUSTED: Out of memory allocating"])
def test_a_stored_failure_of_the_machine_is_run_again(small_file, straight, tmp_path, reason):
    folder = shutil.copytree(straight, tmp_path / "copy")
    first, *rest = Store(folder).records()
    first["estimators"]["near"] = {"status": "failed", "reason": reason}
    (folder / "replicates.jsonl").write_text("".join(json.dumps(each) + "\n" for each in (first, *rest)))
    run_study(small_file, folder, progress=False)
    assert (folder / "metrics.csv").read_text() == (straight / "metrics.csv").read_text()


def test_a_study_is_not_resumed_with_a_changed_plugin(tmp_path, monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))
    scenarios = {"s": Scenario(truth=TRUTH, fishing="recovery")}
    study = Study(scenarios=scenarios, estimators={"e": Estimator(model={"dynamics": "mine"})})

    def resume(factor):
        methods = {"name": "mine", "production": lambda *given: factor * Schaefer.production(*given)}
        spmframe.register(type("Mine", (Schaefer,), methods))
        with (store := Store(tmp_path)).writing(describe(study), {}, Job(study).components(), []):
            store.append({"scenario": "s", "replicate": 0, "estimators": {}})

    resume(1.0)
    resume(1.0)
    with pytest.raises(InputError, match=r"the dynamics 'mine' of estimators\.e has changed"):
        resume(0.5)


def test_objects_take_like_and_factors_as_tables_do():
    scenario = {"truth": TRUTH, "fishing": "recovery", "factors": {"faults": {"q_creep": [0, 0.02]}}}
    estimators = {"a": {"model": {"min_se": 0.1}, "min_ess": 50}, "b": {"like": "a", "model": {"dynamics": "fox"}}}
    tables = Study(scenarios={"s": scenario}, estimators=estimators)
    objects = Study(
        scenarios={"s": Scenario(**scenario)}, estimators={name: Estimator(**each) for name, each in estimators.items()}
    )
    assert describe(objects) == describe(tables)
    assert list(objects.scenarios) == ["s/q_creep=0", "s/q_creep=0.02"]
    assert (objects.estimators["b"].model, objects.estimators["b"].min_ess) == (Model(dynamics="fox", min_se=0.1), 50)
    with pytest.raises(InputError, match="Unknown key 'modle'"):
        Estimator(like="a", modle={})
    with pytest.raises(InputError, match="a Study expands"):
        Scenario(**scenario).simulator()
