"""Every operating model, its options and its faults go on into the managed years."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import spmframe
from loop_studies import CATCHES, EXACT, MSY, PRIORS, RULES, N, loop, paths, run
from spmframe import InputError, Model, Stock
from spmframe.model import simulate_histories
from spmframe.registry import discovery
from spmframe_sim import OperatingModel, Scenario, Status, Study, TrueStock, World, replay, run_study
from spmframe_sim.operating.life_history import LifeHistory

LIGHT = {"light": {"rule": "constant_catch", "catch": 30}}
AGES = {"operating_model": "age_structured", "fishing": {"catches": "default", "history": "one_way_trip", "years": N}}


def one_world(scenario, years=10, replicate=0):
    """The true trajectories, and the data at the last decision."""
    study = loop(LIGHT, scenario, {"years": years}, replicates=replicate + 1)
    found = run_study(study, progress=False).trajectories.sel(scenario="s", procedure="light", replicate=replicate)
    return found, replay(study, "light", replicate=replicate)[-1].known


def test_histories_in_bulk_are_those_of_the_prior_given_the_catches():
    stock = Stock.from_arrays(1, CATCHES, ["i"], np.append(np.ones(N), np.nan))
    model = Model(priors=PRIORS | {"K": {"family": "lognormal", "median": 750, "log_sd": 0.3}, "q": 1})
    truths, catches, index = simulate_histories(stock, model, range(600))
    prior = spmframe.prior_predictive(stock, model, draws=3000)
    assert prior.attrs["share_redrawn"] > 0.3
    assert stats.ks_2samp(truths["B"].values[0, :, -1], prior["prior"]["B"].values[0, :, -1]).pvalue > 0.001
    assert stats.kstest(np.log(index[:, 0, :-1] / truths["B"].values[0, :, :-1]).ravel() / 0.2, "norm").pvalue > 0.001
    assert (catches == CATCHES).all()
    np.testing.assert_array_equal(simulate_histories(stock, model, [7])[2][0], index[7])


def test_the_index_follows_its_last_block_its_timing_and_effort():
    truth = {"q_changes": {"a": [10]}, "timing": {"a": 0.25}, "effort": ["b"]}
    truth["priors"] = {"observation_sd": 1e-9, "q": {"a before 10": 1.0, "a from 10": 3.0, "b": 0.5}}
    found, known = one_world({"truth": truth, "indices": ["a", "b"]})
    B = 500 * found["B_Bmsy"].values
    np.testing.assert_allclose(known.indices["a"][N:], 3 * B[:-1] ** 0.75 * B[1:] ** 0.25, rtol=1e-7)
    np.testing.assert_allclose(known.indices["b"][N:], 30 / (0.5 * B[:-1]), rtol=1e-7)
    np.testing.assert_allclose(known.abundance("b")[N:], 0.5 * B[:-1], rtol=1e-7)


def test_a_drifting_q_goes_on_from_where_it_was():
    truth = {"q_drift": ["index"], "priors": EXACT | {"q_drift_sd": 0.1}}
    biomass = 500 * one_world({"truth": truth}, 40)[0]["B_Bmsy"].values[:-1]
    stock = Stock.from_arrays(1, CATCHES, ["index"], 1.0)
    past = spmframe.simulate_stock(stock, Model(priors=PRIORS | EXACT))[1]["B"].values[:-1]
    study = loop(LIGHT, {"truth": truth}, {"years": 40})
    indices = np.array([replay(study, "light", replicate=each)[-1].known.indices["index"] for each in range(12)])
    steps = np.diff(np.log(indices / np.append(past, biomass)), axis=1) / 0.1
    assert stats.kstest(steps[:, N:].ravel(), "norm").pvalue > 0.001
    assert 0.4 < steps[:, N - 1].std() < 2


def test_plugins_on_q_and_on_k_go_on_as_in_one_long_history(monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))
    for quantity in ("q", "K"):
        trend = {"log_factor": lambda self, year, *_: -0.01 * year["since_last_catch"], "anchored": quantity == "q"}
        spmframe.register(
            type(quantity, (spmframe.Variation,), {"name": f"{quantity} trend", "quantity": quantity} | trend)
        )
    truth = {"variations": ["q trend", "K trend"], "q_drift": ["index"], "timing": 0.5}
    found, known = one_world({"truth": truth | {"priors": EXACT | {"q_drift_sd": 1e-12}}})
    # K's trend is measured from the last catch year, which is 10 years later there.
    long = Model(**truth, priors=PRIORS | EXACT | {"q_drift_sd": 1e-12, "q": 1, "K": 1000 * np.exp(-0.1)})
    stock, expected = spmframe.simulate_stock(Stock.from_arrays(1, CATCHES + [30] * 10, ["index"], 1.0), long)
    np.testing.assert_allclose(known.indices["index"], stock["index"].values[0, : N + 9], rtol=1e-7)
    np.testing.assert_allclose(found["B_Bmsy"] * 500, expected["B"].values[N:-1])


def test_catch_error_parts_the_reported_catch_from_the_true_one():
    found, known = one_world({"truth": {"catch_cv": 0.2}}, 200)
    assert (found["catch"] == 30).all()
    assert stats.kstest(np.log(30 / known.catches[N:]) / np.sqrt(np.log1p(0.2**2)), "norm").pvalue > 0.001


def test_covariates_of_the_managed_years_are_used_and_else_their_mean():
    truth = {"productivity": "covariate", "priors": EXACT | {"productivity_effect": 0.5}}
    values = [1.0, -1.0] * (N // 2) + [0.4, 0.6, -0.8]
    found, known = one_world({"truth": truth, "covariates": {"sst": values}}, 6)
    P, used = found["B_Bmsy"].values / 2, np.array([0.4, 0.6, -0.8, 0, 0])
    np.testing.assert_allclose((np.diff(P) + 0.03) / (0.3 * P * (1 - P))[:-1], np.exp(0.5 * used))
    np.testing.assert_allclose(known.stock.covariates["sst"][N:], [*used, np.nan])


def test_the_sampling_faults_go_on_and_may_begin_later():
    faults = {"q_creep": 0.02, "hyperstability": 0.7, "q_shift": {"year": N + 4, "factor": 1.5}}
    found, known = one_world({"truth": {"priors": EXACT}, "faults": faults | {"unreported": {N + 2: 0.25}}})
    P, years = found["B_Bmsy"].values[:-1] / 2, known.years[N:]
    expected = 1000 * P**0.7 * 1.02 ** (years - 1) * np.where(years >= N + 4, 1.5, 1)
    np.testing.assert_allclose(known.indices["index"][N:], expected, rtol=1e-7)
    assert known.catches[N:].tolist() == [30] + [22.5] * 8
    gaps = np.isnan(one_world({"faults": {"gaps": 0.3}}, 300)[1].indices["index"][N:])
    assert stats.binomtest(gaps.sum(), gaps.size, 0.3).pvalue > 0.001


@pytest.mark.parametrize("start", [0, 4])
def test_a_shift_in_the_managed_years_moves_production_and_msy_and_not_the_history(start):
    shift = {"faults": {"productivity_shift": {"year": N + 1 + start, "factor": 0.5}}}
    usual, found = (one_world({"truth": {"priors": EXACT}} | each)[0] for each in ({}, shift))
    P, factor = found["B_Bmsy"].values / 2, np.where(np.arange(10) < start, 1, 0.5)
    assert P[0] == usual["B_Bmsy"].values[0] / 2
    np.testing.assert_allclose(found["MSY"], MSY * factor)
    np.testing.assert_allclose(np.diff(P) + 0.03, (factor * 0.3 * P * (1 - P))[:-1])


def test_an_age_structured_stock_settles_at_its_own_msy_after_a_shift():
    scenario = AGES | {"truth": {"recruitment_sd": 0}, "faults": {"productivity_shift": {"year": N + 3, "factor": 0.7}}}
    ramp = {"msy": {"rule": "ramp", "estimator": "truth", "threshold": 0.05}}
    last = paths(ramp, scenario, {"years": 400}, replicates=1).isel(managed_year=-1).squeeze()
    assert (last["B_Bmsy"], last["catch"]) == pytest.approx((1, LifeHistory().at_msy(0.7).catch), rel=1e-6)


def test_its_recruitment_goes_on_as_it_would_have_in_a_longer_history():
    short_lived = {"natural_mortality": 0.8, "growth_rate": 0.8, "selectivity_age": 1.0, "maturity_age": 2.0}
    scenario = {"operating_model": "age_structured", "truth": short_lived | {"recruitment_rho": 0.9}}
    managed = paths(
        {"closed": {"rule": "constant_catch", "catch": 0}}, scenario | {"fishing": {"catches": [0] * N}}, replicates=300
    )
    simulator = Scenario(**scenario, fishing={"catches": [0] * (N + 3)}).simulator()
    longer = np.array([simulator.draw(seed).truth["B_Bmsy"].values[N : N + 3] for seed in range(300)])
    found = managed["B_Bmsy"].values[0, :, :3]
    assert stats.ks_2samp(*(each[:, 2] / each[:, 0] for each in (found, longer))).pvalue > 0.001


@pytest.mark.parametrize("scenario", [{}, AGES], ids=["production", "age_structured"])
def test_a_collapsed_stock_gives_finite_numbers_also_with_a_fit(scenario):
    greedy = {"greedy": {"rule": "constant_catch", "catch": 1e9}, "ratio": RULES["ratio"] | {"overrun": 50}}
    greedy["fit"] = {"rule": "ramp", "estimator": "fit", "floor": 1.0, "overrun": 50, "interval": 59}
    results = run(
        greedy, scenario, {"years": 60}, estimators={"fit": {"sampler_options": {"max_draws": 1200}}}, replicates=2
    )
    assert np.isfinite(results.table()[["value", "mcse"]].to_numpy()).all()
    assert (results.replicates["final_status"].sel(procedure="greedy") < 0.01).all()


def test_a_posterior_goes_on_as_its_projection_does(example_fit):
    catch = float(1.2 * example_fit.posterior["MSY"].median())
    tables = {
        "procedures": dict.fromkeys(Study.of_rules(example_fit).procedures, "default"),
        "estimators": {"assessment": "default"},
    }
    tables["procedures"] |= {"fixed": {"rule": "constant_catch", "catch": catch}}
    study = Study.of_rules(example_fit, **tables, replicates=400, management={"years": 8})
    found = run_study(study, progress=False).trajectories["B_Bmsy"].values[0, 0, :, -1]
    projected = spmframe.project(example_fit, [catch], 8).draws["B_Bmsy"].values[0, :, -1]
    assert stats.ks_2samp(found, projected).pvalue > 0.001
    known = replay(study, "fixed", replicate=3)[-1].known
    np.testing.assert_array_equal(known.stock["index"][:, :30], example_fit.stock["index"][:, :30])


def test_a_stock_with_no_index_can_be_managed_too():
    stock, status = (
        Stock.from_arrays(1, CATCHES, [], 1.0),
        {"depletion": {10: {"family": "lognormal", "range": [0.4, 0.9]}}},
    )
    study = Study.of_rules(
        spmframe.fit(stock, Model(priors=status), min_ess=400), replicates=2, management={"years": 4}
    )
    results = run_study(study, progress=False)
    assert "index_slope" not in study.procedures
    assert np.isfinite(results.table()["value"]).all()
    assert not len(results.failures())


class Logistic(TrueStock):
    observation_sd = 1e-9

    def __init__(self, biomass):
        self.biomass = biomass

    def status(self, productivity):
        return Status(B=self.biomass, K=1000, Bmsy=500, MSY=75 * productivity)

    def advance(self, catch, productivity, rng):
        taken = min(catch, 0.9 * self.biomass)
        self.biomass += productivity * 0.3 * self.biomass * (1 - self.biomass / 1000) - taken
        return taken


@pytest.fixture
def theirs(monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))

    @spmframe.register
    class Theirs(OperatingModel):
        name = "theirs"

        def __init__(self, goes_on=True, ending=None):
            self.goes_on, self.ending = goes_on, ending

        def simulate(self, conditions, rng):
            stock, biomass = Logistic(1000.0), [1000.0]
            for catch in conditions.stock.catches:
                stock.advance(catch, 1.0, rng)
                biomass.append(stock.biomass)
            points = {"K": 1000, "Bmsy": 500, "MSY": 75, "observation_sd": 1e-9}
            world = World.from_biomass(conditions, rng, biomass=biomass, catch=conditions.stock.catches, **points)
            return dataclasses.replace(world, future=Logistic(self.ending or stock.biomass)) if self.goes_on else world

    return {"operating_model": "theirs"}


def test_a_third_partys_world_opts_in_and_agrees_with_the_built_in_one(theirs):
    shift = {"faults": {"productivity_shift": {"year": N + 3, "factor": 0.8}}}
    own, built_in = (paths(RULES, each | shift, replicates=2) for each in (theirs, {"truth": {"priors": EXACT}}))
    for name in ("B_Bmsy", "H_Hmsy", "quota"):
        np.testing.assert_allclose(own[name], built_in[name], rtol=1e-6)


def test_one_that_does_not_is_refused_by_name_and_still_serves_other_studies(theirs, tmp_path):
    scenario = theirs | {"truth": {"goes_on": False}}
    with pytest.raises(InputError, match="operating model 'theirs' does not go on"):
        run(RULES, scenario, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
    study = Study(
        scenarios=loop(RULES, scenario).scenarios, estimators={"guess": lambda stock: {"MSY": 80}}, replicates=1
    )
    assert run_study(study, progress=False).tally() == "Fits: 1 converged."
    with (
        pytest.raises(InputError, match="In 19 the operating model 'theirs' gave a biomass"),
        np.errstate(all="ignore"),
    ):
        run({"constant": RULES["constant"]}, theirs | {"truth": {"ending": -1.0}})
