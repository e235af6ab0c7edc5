"""The self-test, and choices that the data settle."""

import numpy as np
import pytest

import spmframe
from spmframe.registry import discovery, find
from spmframe_sim import Study, read_study, run_study
from spmframe_sim.grid import merge

pytestmark = pytest.mark.slow
KEY_QUANTITIES = ["K", "r", "MSY", "B_Bmsy"]


def calibration(study, replicates):
    """Each key quantity's distance from 95% coverage, in standard errors, and its p-value of uniform ranks."""
    found = run_study(study, replicates=replicates, progress=False).metrics.sel(quantity=KEY_QUANTITIES, horizon=0)
    assert (found["n"].sel(metric="coverage_95") == replicates).all()
    distance = (found["value"].sel(metric="coverage_95") - 0.95) / np.sqrt(0.95 * 0.05 / replicates)
    return distance.values, found["value"].sel(metric="rank_uniformity_p").values


def test_the_model_is_calibrated_against_its_own_priors():
    distance, p = calibration(read_study("self-test"), 300)
    assert np.abs(distance).max() < 3
    assert p.min() > 0.001


def test_a_wrong_likelihood_fails_the_self_test(monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))

    @spmframe.register
    class Overcounted(find("observation", "lognormal")):
        """Counts each value five times."""

        name = "overcounted"

        def log_density(self, *arguments):
            return 5 * super().log_density(*arguments)

    study = read_study("self-test")
    wrong = study.estimators["same_model"].model.replace(observation="overcounted")
    changes = {"scenarios": {"priors": study.scenarios["priors"]}, "estimators": {"wrong": {"model": wrong}}}
    distance, p = calibration(Study(**dict(study) | changes), 60)
    assert distance.min() < -3
    assert p.min() < 0.001


def test_every_criterion_prefers_the_model_that_is_plainly_right(small):
    pair = ["near", "far"]
    combined = {by: {"choose": pair, "by": by} for by in ("evidence", "loo", "hindcast")}
    combined |= {f"average_{by}": {"average": pair, "by": by} for by in ("evidence", "stacking")}
    changes = {"scenarios": {"trip": {"fishing": {"peak": 4}}}, "estimators": combined}
    results = run_study(Study(**merge(small, changes)), replicates=2, progress=False)
    weights = results.replicates["weight"].sel(estimator=list(combined), member="near")
    assert (weights > 0.8).all(), weights.values
    medians = results.replicates["median"]
    np.testing.assert_array_equal(medians.sel(estimator="hindcast"), medians.sel(estimator="near"))


def test_likelihood_fits_are_scored_chosen_and_averaged_by_aic(small):
    free = {"K": {"family": "log_uniform", "bounds": [100, 1e5]}}
    estimators = {
        "near": {"sampler": "mle", "model": {"priors": free}},
        "far": {"model": {"priors": {"K": 3000}}},
        "mixed": {"by": "aic"},
        "chosen": {"choose": ["near", "far"], "by": "aic"},
    }
    changes = {"scenarios": {"trip": {"fishing": {"peak": 4}}}, "estimators": estimators}
    results = run_study(Study(**merge(small, changes)), replicates=1, progress=False)
    assert "failed" not in results.tally(), results.failures()["reason"].tolist()
    assert (results.replicates["weight"].sel(estimator=["mixed", "chosen"], member="near") > 0.8).all()
    assert results.replicates["crps"].notnull().all()
