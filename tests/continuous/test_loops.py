"""Closed loops with the continuous-time model as truth and as estimator."""

import numpy as np
import pytest

from fine_worlds import BY_RATES, ESTIMATOR, RATES, STEPS, TRUTH, euler, posterior_fit, quarterly, spict_fit
from spmframe import InputError, Stock
from spmframe.advice import ices_rule, state_after
from spmframe_sim import Study, replay, run_study
from spmframe_sim.running.loop_job import LoopJob

CALM = BY_RATES | {"process_sd": 0}
AT_FMSY = {"rule": "ramp", "estimator": "truth", "threshold": 0.0, "floor": 1.0}
SEASONAL = {"truth": {"time": "continuous", "priors": TRUTH}, "fishing": "random_walk"}


def loop(procedures, priors=BY_RATES, scenario=None, years=6, **options):
    usual = {"truth": {"time": "continuous", "priors": priors}, "fishing": {"rates": RATES[:10]}}
    tables = {"scenarios": {"s": usual | (scenario or {})}, "management": {"years": years}, "replicates": 3}
    return Study(procedures=procedures, **tables | options)


def paths(*parts, **options):
    return run_study(loop(*parts, **options), progress=False).trajectories.isel(scenario=0)


def test_a_rule_on_the_truth_fishes_at_the_F_that_it_names():
    found = paths({"p": AT_FMSY}, CALM).isel(procedure=0, replicate=0)
    P, catch = euler(0.9, np.repeat(0.3 * np.append(RATES[:10], np.ones(6)), STEPS), 0.6)
    np.testing.assert_allclose(found["H_Hmsy"], 1, rtol=1e-8)
    np.testing.assert_allclose(found["B_Bmsy"], 2 * P[10 * STEPS : -1 : STEPS], rtol=1e-6)
    np.testing.assert_allclose(found["catch"], 1000 * catch.reshape(-1, STEPS).sum(axis=1)[10:], rtol=1e-6)


def test_a_shift_in_a_managed_year_moves_the_equilibrium_yield():
    faults = {"faults": {"productivity_shift": {"year": 13, "factor": 0.5}}}
    last = paths({"p": AT_FMSY}, CALM, faults, years=80).isel(managed_year=-1)
    np.testing.assert_allclose(last["catch"], 75, rtol=1e-4)


def test_no_world_depends_on_its_batch_or_on_other_procedures():
    ratio = {"ratio": {"rule": "index_ratio"}}
    few, many = paths(ratio | {"p": AT_FMSY}), paths({"p": AT_FMSY} | ratio, replicates=11)
    assert few["catch"].equals(many["catch"].sel(procedure=["ratio", "p"], replicate=[0, 1, 2]))


@pytest.mark.parametrize(
    "estimator", [{"model": ESTIMATOR, "min_ess": 100}, {"model": {"defaults": "spict"}, "sampler": "mle"}]
)
@pytest.mark.slow
def test_an_assessment_goes_on_through_a_closure(estimator):
    scenario = {"operating_model": "posterior", "truth": {"fit": posterior_fit(), "new_errors": False}}
    study = Study(
        scenarios={"s": scenario},
        estimators={"e": estimator},
        management={"years": 3, "interval": 2},
        procedures={"q": {"rule": reopened_after_2016, "estimator": "e"}},
    )
    first, second = replay(study, "q")
    assert (first.failure, second.failure) == (None, None)
    assert second.known.catches[-2:].tolist() == [0, 0]
    assert np.median(second.known.estimate.B_Bmsy) > np.median(first.known.estimate.B_Bmsy)
    assert second.quota > 0


def reopened_after_2016(known):
    return float(np.median(known.estimate.catch_at(1.0))) * (known.year > 2016)


def test_the_ices_procedure_is_the_rule_on_the_fit_under_an_annual_truth():
    annual = {"truth": {"priors": {k: x for k, x in BY_RATES.items() if k != "catch_sd"}}, "fishing": {"rates": RATES}}
    options = {"estimators": {"e": {"model": ESTIMATOR, "min_ess": 100}}, "years": 1}
    ((known, quota, _),) = replay(loop({"p": {"rule": "ices", "estimator": "e"}}, scenario=annual, **options), "p")
    assert quota == pytest.approx(np.quantile(ices_rule(state_after(known.fit)), 0.35))


def test_rules_are_tried_on_spicts_own_estimates():
    unwanted = dict.fromkeys(["index_slope", "ramp"], "default") | {"ramp_on_the_truth": AT_FMSY | {"like": "default"}}
    study = Study.of_rules(spict_fit(), replicates=2, management={"years": 2}, procedures=unwanted)
    found = run_study(study, progress=False).trajectories
    assert np.isfinite(found["B_Bmsy"]).all()


def test_a_stock_with_records_is_managed_in_whole_years_if_it_has_them():
    stock = Stock.from_records(quarterly().records.query("factor == 1"))
    study = loop({"p": {"rule": "index_ratio"}}, scenario=SEASONAL | {"stock": stock})
    assert "whole years" in LoopJob(study).notices()[0]
    assert (run_study(study, progress=False).trajectories["catch"] > 0).all()
    with pytest.raises(InputError, match=r"whole years.*several values"):
        LoopJob(loop({"p": AT_FMSY}, scenario=SEASONAL | {"stock": quarterly()}))


def test_an_advice_interval_is_refused():
    estimators = {"e": {"model": {"defaults": "spict", "advice_interval": [40, 41]}}}
    with pytest.raises(InputError, match="advice_interval has no effect"):
        LoopJob(loop({"p": {"rule": "ices", "estimator": "e"}}, estimators=estimators))
