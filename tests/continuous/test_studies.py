"""Studies with the continuous-time model as truth and as estimator."""

import numpy as np
import pytest

from fine_worlds import (
    BY_RATES,
    ESTIMATOR,
    RATES,
    TRUTH,
    YEARS,
    is_standard_normal,
    posterior_fit,
    quarterly,
    spict_fit,
)
from spmframe import InputError, Model, Stock
from spmframe_sim import Scenario, Study, read_study, run_study
from spmframe_sim.design.identity import derive_seed
from spmframe_sim.running.replicate import Job

WALK = {"truth": {"time": "continuous", "priors": TRUTH}, "fishing": {"history": "random_walk", "years": YEARS}}
FISHED = {"truth": {"time": "continuous", "priors": BY_RATES}, "fishing": {"rates": RATES}}
SEASONAL = {"truth": WALK["truth"], "fishing": "random_walk", "stock": quarterly()}
LAPLACE = {"model": {"defaults": "spict"}, "sampler": "mle"}
POSTERIOR = {"model": ESTIMATOR, "min_ess": 100}


def study(scenario, estimators=None, **options):
    return Study(scenarios={"s": scenario}, estimators=estimators or {"e": POSTERIOR}, **{"replicates": 2} | options)


@pytest.mark.slow
def test_truths_from_the_estimators_priors_are_covered():
    scenario = WALK | {"truth": ESTIMATOR}
    found = run_study(study(scenario, replicates=24), progress=False).replicates
    assert (found["status"] != "failed").all()
    # A rank is uniform from 0 to 99, with an sd of 28.9.
    assert (abs(found["rank"].mean("replicate") - 49.5) < 4 * 28.9 / np.sqrt(24)).all()
    covered = (found["lower_80"] < found["truth"]) & (found["truth"] < found["upper_80"])
    assert (abs(covered.mean("replicate") - 0.8) < 3 * np.sqrt(0.16 / 24)).all()


def test_both_times_are_scored_in_the_last_year_under_either_truth():
    annual = {"truth": {"priors": {k: x for k, x in BY_RATES.items() if k != "catch_sd"}}, "fishing": {"rates": RATES}}
    estimators = {"laplace": LAPLACE, "posterior": POSTERIOR, "annual": {"min_ess": 100}}
    both = Study(scenarios={"fine": FISHED, "annual": annual}, estimators=estimators, replicates=1)
    found = (results := run_study(both, progress=False)).replicates.isel(replicate=0)
    last = results.trajectories.isel(replicate=0).sel(year=YEARS)
    for name, each in last.items():
        np.testing.assert_allclose(each, found[name].sel(quantity=last["quantity"]), rtol=1e-5)
    assert {"B_Bmsy", "H_Hmsy"} <= set(last["quantity"].values)
    np.testing.assert_allclose(found["truth"].sel(quantity="H_Hmsy"), RATES[-1])
    status = found.sel(quantity="B_Bmsy")
    assert ((status["lower_95"] < status["median"]) & (status["median"] < status["upper_95"])).all()
    world = both.scenarios["fine"].simulator().draw(derive_seed(both.seed, "fine", 0))
    assert (status["truth"].sel(scenario="fine") == world.truth["B_Bmsy"].sel(year=YEARS).item()).all()


def test_the_laplace_intervals_that_are_scored_are_those_of_the_delta_method():
    fit, scenario = (
        spict_fit(),
        {"operating_model": "posterior", "truth": {"fit": posterior_fit(), "new_errors": False}},
    )
    found = run_study(study(scenario, {"e": LAPLACE}, replicates=1), progress=False).replicates.sel(quantity="MSY")
    row = fit.summary().loc["MSY"]
    assert found["median"].item() == pytest.approx(row["estimate"], rel=1e-4)
    # The 97.5% point of 2,000 normal draws has an error of 0.06.
    assert np.log(found["upper_95"].item() / row["estimate"]) / row["log_se"] == pytest.approx(1.96, abs=0.24)


def test_faults_reach_the_records():
    clean = Scenario(**SEASONAL).simulator().draw(1).stock.records
    faults = {"unreported": 0.2, "q_shift": {"year": 2004, "factor": 2.0}, "index_start": 2002}
    faulty = Scenario(**SEASONAL, faults=faults).simulator().draw(1).stock.records
    kept = clean.query("kind != 'index' or time > 2002")
    factor = np.select([kept["kind"] == "catch", (kept["kind"] == "index") & (kept["time"] > 2004)], [0.8, 2.0], 1.0)
    np.testing.assert_allclose(faulty["value"], factor * kept["value"])


def test_forecasts_are_scored_value_by_value():
    """Each value is all but exact, so one that met another's forecast would be far outside its interval."""
    known = TRUTH | {"q": 1.0, "process_sd": 0.002, "observation_sd": 0.002, "catch_sd": 0.002, "season": 2.0}
    estimator = {"model": {"time": "continuous", "priors": known | {"K": ESTIMATOR["priors"]["K"]}}, "sampler": "mle"}
    scenario = SEASONAL | {"truth": {"time": "continuous", "priors": known}}
    found = run_study(study(scenario, {"e": estimator}, horizon=2), progress=False).replicates
    assert (found["absolute_error"] < 0.02).all()
    assert (found["naive_absolute_error"].mean() > 0.02).all()


def test_a_fit_as_the_truth_gets_new_errors_about_its_own_trajectory():
    simulator = Scenario(operating_model="posterior", truth={"fit": posterior_fit()}).simulator()
    worlds = [simulator.draw(seed) for seed in range(40)]
    errors = [
        np.log(each.stock["index"][0, :-1] / (each.truth["q"][0] * each.truth["B"][:-1]))
        / each.truth["observation_sd"][0]
        for each in worlds
    ]
    assert is_standard_normal(errors)
    np.testing.assert_array_equal(worlds[0].stock.catches, posterior_fit().stock.catches)


def test_a_normal_approximation_as_the_truth_has_its_errors_held():
    simulator = Scenario(operating_model="posterior", truth={"fit": spict_fit()}).simulator()
    first, second = (simulator.draw(seed).truth for seed in range(2))
    assert first["observation_sd"] == second["observation_sd"]
    assert first["K"] != second["K"]


GAP = Stock.from_records(quarterly().records.query("not 2003 <= time < 2004"))


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (FISHED | {"fishing": {"catches": [1, 2, 3]}}, "cannot use fishing.catches"),
        ({"truth": WALK["truth"], "stock": quarterly()}, "cannot use a stock's catches"),
        (SEASONAL | {"collapse": True}, "collapse"),
        (SEASONAL | {"fishing": {"history": "random_walk", "years": 9}}, "stock gives the catches"),
        (WALK | {"fishing": "recovery"}, "fishing_sd has no effect"),
        (WALK | {"fishing": {"history": "random_walk", "peak": 2.0}}, "peak cannot scale"),
        ({"operating_model": "age_structured", "fishing": "random_walk"}, "needs a truth whose F is a state"),
        ({"operating_model": "age_structured", "stock": GAP}, "no catch for 2003"),
        (FISHED | {"faults": {"productivity_shift": {"year": 5, "factor": 0.5}}}, "productivity_shift needs regimes"),
    ],
)
def test_a_scenario_that_cannot_work_is_refused_before_the_study_starts(scenario, message):
    with pytest.raises(InputError, match=message):
        Job(study(scenario))


def test_an_estimator_that_cannot_use_the_data_is_refused_too():
    with pytest.raises(InputError, match="several values"):
        Job(study(SEASONAL, {"e": {"model": Model()}}))
    by_quarter = Stock.from_records(quarterly().records.query("kind == 'catch' or factor == 2"))
    seasonal = {"e": {"model": {"time": "continuous", "priors": {"season": 1.0}}}}
    with pytest.raises(InputError, match="no parameter 'season'"):
        Job(study({"operating_model": "age_structured", "stock": by_quarter}, seasonal))


@pytest.mark.parametrize(
    ("first", "second", "by", "message"),
    [
        (POSTERIOR, {}, "evidence", "needs the same data"),
        (LAPLACE, {"sampler": "mle"}, "aic", "needs the same data"),
        (LAPLACE, LAPLACE, "aic", "needs the likelihood alone"),
    ],
)
def test_so_is_a_criterion_that_cannot_weigh_its_members(first, second, by, message):
    with pytest.raises(InputError, match=message):
        Job(study(FISHED, {"a": first, "b": second, "best": {"choose": ["a", "b"], "by": by}}))


@pytest.mark.parametrize("name", ["continuous-self-test", "laplace-or-posterior"])
def test_the_ready_studies_pass_every_check(name):
    assert Job(read_study(name)).simulators


def test_the_self_tests_truth_is_its_estimator():
    ready = read_study("continuous-self-test")
    assert Model(**ready.scenarios["priors"].truth) == ready.estimators["same_model"].model
