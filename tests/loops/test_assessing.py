"""Estimators inside the loop."""

import numpy as np
import pytest

import spmframe
from loop_studies import MSY, ON_A_FIT, N, loop, paths, run
from spmframe import InputError
from spmframe_sim import replay

SHORT = {"years": 4, "interval": 3}


def test_with_precise_data_and_the_right_model_a_rule_comes_near_the_same_on_the_truth():
    def gap(sd):
        """The root mean square of ln(quota / the truth's quota), and the estimator's own trajectories."""
        errors = {"priors": {"process_sd": sd / 3, "observation_sd": sd, "initial_depletion": 1.0}}
        both, management = (
            {"fit": ON_A_FIT, "truth": ON_A_FIT | {"estimator": "truth"}},
            SHORT | {"years": 12, "lag": 1},
        )
        found = paths(both, {"truth": errors}, management, estimators={"fit": {"model": errors}})
        assert not found["failed"].any()
        return np.sqrt((np.log(found["quota"][0] / found["quota"][1]) ** 2).mean()), found.sel(procedure="fit")

    (rough, _), (fine, own) = gap(0.03), gap(0.003)
    assert fine < min(0.02, rough / 4)
    own = own.isel(managed_year=slice(None, None, 3))
    held = (own["estimated_B_Bmsy_lower"] < own["B_Bmsy"]) & (own["B_Bmsy"] < own["estimated_B_Bmsy_upper"])
    assert held.mean() > 0.6
    assert own["estimated_MSY"].median() == pytest.approx(MSY, rel=0.01)


def test_a_fit_that_fails_or_does_not_converge_keeps_the_last_quota_and_is_counted():
    def fragile(stock):
        return {"MSY": 1 / (stock.last_year - N - 3) and 50, "B_Bmsy": 1.0}

    estimators = {"fit": {"sampler_options": {"max_draws": 100}}, "fragile": fragile}
    both = {"capped": ON_A_FIT, "fragile": ON_A_FIT | {"estimator": "fragile"}}
    results = run(both, management={"years": 7, "interval": 3}, estimators=estimators, replicates=1)
    assert results.trajectories["quota"].values[0, :, 0, ::3].tolist() == [[70, 70, 70], [40, 40, 40]]
    assert results.replicates["share_failed"].values.ravel() == pytest.approx([1, 1 / 3])
    *capped, broken = results.failures()["reason"]
    assert all("did not converge" in each for each in capped)
    assert "ZeroDivisionError" in broken
    assert "capped had no answer in 100% of decisions" in repr(results)


@pytest.mark.parametrize(
    "given",
    [{"B_Bmsy": 0.7, "MSY": 60}, {"B": 280, "Bmsy": 400, "Hmsy": 0.15}, {"B_Bmsy": 0.7, "B": 280, "Hmsy": 0.15}],
)
def test_a_method_may_state_the_stock_in_any_sufficient_way(given):
    decision = replay(loop({"p": ON_A_FIT}, management=SHORT, estimators={"fit": lambda stock: given}), "p")[0]
    assert decision.quota == pytest.approx(0.45 * 60 * 0.7)
    np.testing.assert_allclose(decision.known.estimate.B, given.get("B", np.nan))


def test_one_that_says_too_little_is_refused():
    with pytest.raises(InputError, match=r"gave MSY\. A procedure needs its B_Bmsy and MSY"):
        run({"p": ON_A_FIT}, estimators={"fit": lambda stock: {"MSY": 60}})


@pytest.mark.parametrize(
    "estimator",
    [
        {"sampler": "mle", "sampler_options": {"priors": True}},
        {"average": ["a", "b"], "by": "equal"},
        {"choose": ["a", "b"], "by": "evidence"},
        {"method": lambda stock: spmframe.fit(stock, min_ess=400)},
    ],
    ids=["mle", "average", "choice", "a method's fit"],
)
def test_every_kind_of_estimator_serves(estimator):
    estimators = {
        "fit": estimator,
        "a": {},
        "b": {"model": {"priors": {"r": {"family": "lognormal", "median": 0.3, "log_sd": 0.2}}}},
    }
    for known, quota, failure in replay(
        loop({"p": ON_A_FIT}, management=SHORT | {"lag": 1}, estimators=estimators), "p"
    ):
        assert failure is None
        assert known.fit.stock.last_year == known.year - 2
        assert known.estimate.B.size >= 400
        assert 10 < quota < 150


def test_a_model_says_nothing_of_years_that_a_decision_has_not_seen():
    model = {
        "q_changes": {"index": [N + 2]},
        "priors": {"depletion": {N: {"family": "lognormal", "range": [0.2, 0.8]}}},
    }
    study = loop({"p": ON_A_FIT}, management=SHORT | {"lag": 1}, estimators={"fit": {"model": model}})
    first, second = (each.known.fit for each in replay(study, "p"))
    assert (first.posterior.sizes["q_block"], "depletion" in first.model.priors) == (1, False)
    assert (second.posterior.sizes["q_block"], "depletion" in second.model.priors) == (2, True)
