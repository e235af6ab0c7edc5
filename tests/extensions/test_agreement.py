"""Simulation, density and projection are one model, for every built-in process error and variation."""

from collections.abc import Mapping

import numpy as np
import pytest
from scipy import special, stats

import spmframe
from spmframe import Model, Parameter, ProcessError, Stock, Variation
from spmframe.model import Population
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.specification.problem import resolve
from spmframe.numerics import jnp
from spmframe.registry import catalogue

FIRST, DRAWS = 2000, 20_000
CATCHES = np.array([20, 40, 60, 70, 60, 50, 40.0])
SST = np.array([3, 5, 2, 6, 7, 3, 4.0])
INDEX = np.array([0.9, np.nan, 0.7, 0.75, np.nan, 0.6, 0.65, np.nan])
FIXED = {"K": 1000, "initial_depletion": 0.8, "q": 1e-3, "observation_sd": 0.15, "process_sd": 0.1}
R = {"family": "lognormal", "median": 0.3, "log_sd": 0.2}
CASES = {
    "lognormal": {"bias_correction": True},
    "ar1": {"process": "ar1", "process_start": 2002, "priors": {"process_rho": 0.8}},
    "none": {"process": "none", "priors": {"process_sd": None}},
    "student_t": {"process": "student_t"},
    "regimes": {"productivity": "regimes", "regime_starts": [2002], "priors": {"regime_productivity": 3}},
    "random_walk": {"productivity": "random_walk", "priors": {"productivity_sd": 0.3}},
    "covariate": {"productivity": "covariate", "priors": {"productivity_effect": 0.4}},
    "q_blocks": {"q_changes": {"cpue": [2003]}, "priors": {"q": {"cpue before 2003": 1e-3, "cpue from 2003": 8e-4}}},
    "q_drift": {"q_drift": ["cpue"], "priors": {"q_drift_sd": 0.1}},
    "catch_error": {"catch_cv": 0.5},
    "unreported_catch": {"catch_cv": 0.5, "catch_error": "under"},
}
# Each of these has a memory that a projection must take up.
OTHERS = {
    "lagged, with a falling K": {
        "dynamics": "lagged",
        "variations": ["k_trend"],
        "priors": {"K_trend": -0.02, "lag": 2.5},
    },
    "made up": {
        "process": "ar2",
        "productivity": "covariate",
        "variations": ["wandering", "persistent_misreporting", "stormy"],
        "priors": {"productivity_effect": 0.4},
    },
}


class SecondOrder(ProcessError):
    name, memory = "ar2", 2

    def deviation(self, noise, past, parameters):
        return (
            0.2 * past.deviations[0]
            + 0.6 * past.deviations[1]
            + parameters["process_sd"] * noise[0] / past.depletion**0.3
        )


class Wandering(Variation):
    name, quantity, noises, memory = "wandering", "productivity", 1, 2

    def log_factor(self, year, noise, past, parameters):
        return 0.9 * past[1] + 0.4 * noise[0]


class PersistentMisreporting(Variation):
    name, quantity, noises, memory = "persistent_misreporting", "catch", 1, 1

    def log_factor(self, year, noise, past, parameters):
        return 0.9 * past[0] + 0.15 * noise[0]


class Stormy(Variation):
    name, quantity = "stormy", "process_sd"
    parameters: Mapping = {"storms": Parameter(0.2)}

    def by_year(self, timeline):
        return {"x": timeline.covariate() - 4}

    def log_factor(self, year, noise, past, parameters):
        return parameters["storms"] * jnp.tanh(year["x"])


@pytest.fixture(autouse=True)
def made_up(example_plugin):
    for component in (SecondOrder, Wandering, PersistentMisreporting, Stormy):
        spmframe.register(component)


def model_of(name):
    return Model(priors=FIXED | {"r": R}).replace(**(CASES | OTHERS)[name])


def stock_of(years=7, sst=SST):
    index = np.append(INDEX[:years], np.nan)
    return Stock.from_arrays(FIRST, CATCHES[:years], ["cpue"], index, covariates={"sst": sst[:years]})


def weighted(values, log_weights):
    """The log of the mean weight and the weighted mean of the values, with their Monte Carlo errors."""
    weights = special.softmax(log_weights)
    mean = weights @ values
    errors = np.sqrt([weights @ weights - 1 / weights.size, weights**2 @ (values - mean) ** 2])
    return np.array([special.logsumexp(log_weights) - np.log(weights.size), mean]), errors


def test_every_built_in_is_here():
    built_in = {
        name
        for (kind, name), each in catalogue().items()
        if kind in ("process", "variation") and each.source.startswith("spmframe:")
    }
    assert built_in == set(CASES)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name != "student_t")) for name in CASES | OTHERS]
)
def test_the_density_gives_the_evidence_and_posterior_that_weighing_simulated_stocks_does(name):
    model, stock, seen = model_of(name), stock_of(), ~np.isnan(INDEX)
    drawn = spmframe.prior_predictive(stock, model, draws=DRAWS)
    prior = drawn["prior"].to_dataset().isel(chain=0)
    q = prior["q"].values[:, np.minimum(stock["year"].values >= 2003, prior["q"].shape[1] - 1)]
    expected = q * prior["B"].values * (prior["q_drift"].values[:, 0] if "q_drift" in prior else 1)
    assert np.std(drawn["prior_predictive/log_index"][0] - np.log(expected[:, seen])) == pytest.approx(0.15, rel=0.01)
    log_likelihood = stats.norm.logpdf(np.log(INDEX[seen]), np.log(expected[:, seen]), 0.15).sum(axis=1)
    simulated = weighted(
        np.log(prior["depletion"].values[:, -1]), log_likelihood + np.log1p(-drawn.attrs["share_redrawn"])
    )

    target = ModelTarget.untuned(resolve(model, stock))
    normal = np.random.default_rng(2).standard_normal((DRAWS, target.dimension))
    positions = np.column_stack([np.log(0.3) + 0.2 * normal[:, 0], normal[:, 1:]])
    log_weights = target.evaluate(positions) - stats.norm.logpdf(normal).sum(axis=1) + np.log(0.2)
    integrated = weighted(target.trajectories(positions).log_depletion[:, 7], log_weights)
    errors = np.hypot(simulated[1], integrated[1])
    assert np.all(errors < 0.03)
    assert np.all(np.abs(simulated[0] - integrated[0]) < 4 * errors)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name not in OTHERS))
        for name in CASES | OTHERS
        if name not in ("random_walk", "q_blocks", "q_drift")
    ],
)
def test_a_projection_goes_on_as_a_longer_simulation_would(name):
    """The covariate has one mean in both. A trend is anchored three years apart, which K must make up for."""
    model, rng = model_of(name), np.random.default_rng(3)
    sst = np.array([3, 5, 2, 6, 4, 7, 1.0] if name == "made up" else [3, 5, 2, 6, 8, 1, 3.0])
    earlier = model.replace(priors={"K": 1000 * np.exp(-3 * model.priors.get("K_trend", 0))})
    short = spmframe.prior_predictive(stock_of(4, sst), earlier, draws=DRAWS, seed=2)["prior"].to_dataset()
    longer = spmframe.prior_predictive(stock_of(7, sst), model, draws=DRAWS)["prior"]["B"][0, :, -1].values
    now = Population.from_posterior(earlier, stock_of(4, sst), short, covariates={"sst": sst[4:]})
    supplied = True
    for catch in CATCHES[4:]:
        taken, now = now.advance(wanted := now.true_catch(catch, rng), rng)
        supplied &= taken == wanted
    assert supplied.mean() > 0.98
    assert stats.ks_2samp(now.biomass[supplied], longer).pvalue > 1e-4


def test_a_covariate_cannot_change_a_process_error_that_was_drawn_already():
    model, stock = model_of("made up"), stock_of()
    draws = spmframe.prior_predictive(stock, model, draws=5)["prior"].to_dataset()
    with pytest.raises(spmframe.InputError, match="the fit drew the process error of 2007"):
        Population.from_posterior(model, stock, draws, covariates={"sst": 9})


def test_student_t_deviations_have_scipys_distribution():
    model = model_of("student_t").replace(priors={"process_df": 2.5, "process_sd": 1e-3})
    deviations = spmframe.prior_predictive(stock_of(), model, draws=DRAWS)["prior/process_deviation"].values
    assert stats.kstest(deviations.ravel() / 1e-3, stats.t(2.5).cdf).pvalue > 1e-4


def test_lags_covariates_and_a_trend_in_k_against_a_plain_loop():
    priors = {"lag": 2, "K_trend": -0.03, "productivity_effect": 0.2}
    model = model_of("covariate").replace(dynamics="lagged", variations=["k_trend"], priors=priors)
    _, truth = spmframe.simulate_stock(stock_of(), model)
    r, u, K = float(truth["r"]), truth["process_deviation"].values, 1000 * np.exp(-0.03 * (np.arange(8) - 6))
    B = [0.8 * K[0] * np.exp(u[0])]
    for t in range(7):
        then = B[t - 2] if t >= 2 else 0.8 * K[0]
        growth = r * np.exp(0.2 * (SST[t] - SST.mean())) * then * (1 - then / K[t])
        B.append((B[t] + growth - CATCHES[t]) * np.exp(u[t + 1]))
    np.testing.assert_allclose(truth["B"], B, rtol=1e-12)
    np.testing.assert_allclose(truth["B_Bmsy"], B / (K / 2), rtol=1e-12)
    np.testing.assert_allclose(truth["H_Hmsy"][:-1], CATCHES / B[:-1] / (r / 2), rtol=1e-12)
    np.testing.assert_allclose(truth["MSY_by_year"], r * K / 4, rtol=1e-12)


def test_a_delay_difference_stock_fished_at_hmsy_settles_at_bmsy_and_yields_the_most():
    model = Model(
        dynamics="delay_difference", process="none", priors={"K": 1000, "natural_mortality": 0.3, "steepness": 0.7}
    )
    stock, yields = Stock.from_arrays(1, np.ones(150), [], np.zeros((0, 151))), {}
    for rate in (0.95, 1.05, 1.0):
        fished, truth = spmframe.simulate_stock(stock, model, rates=np.full(150, rate))
        yields[rate] = fished.catches[-1]
    assert (float(truth["B"][-1]), yields[1.0]) == pytest.approx((float(truth["Bmsy"]), float(truth["MSY"])), rel=1e-6)
    assert max(yields, key=yields.get) == 1.0


def test_a_joint_prior_is_scipys_normal_in_the_logs_cut_off_at_its_bounds():
    joint = {"family": "correlated_lognormal", "median": [0.3, 1000], "log_sd": [0.2, 0.1], "correlation": -0.7}
    model = model_of("none").replace(priors={"r, K": joint | {"bounds": [[0.3, 9], [0, 1e9]]}})
    target = ModelTarget.untuned(resolve(model, stock_of()))
    positions = target.position_of(np.array([[950, 0.35], [1100, 0.31]]))
    found = target.likelihood(priors=True).evaluate(positions) - target.likelihood().evaluate(positions)
    logs = np.log([[0.35, 950], [0.31, 1100]])
    normal = stats.multivariate_normal(np.log([0.3, 1000]), [[0.04, -0.014], [-0.014, 0.01]])
    assert found == pytest.approx(normal.logpdf(logs) - logs.sum(axis=1) + np.log(2), abs=4 / np.sqrt(400_000))
    prior = spmframe.prior_predictive(stock_of(), model, draws=5000)["prior"]
    known = normal.rvs(40_000, 1)
    known = known[known[:, 0] > np.log(0.3)]
    assert stats.ks_2samp(np.log(prior["K"][0] * prior["r"][0] ** 0.35), known @ [0.35, 1]).pvalue > 1e-4


@pytest.mark.parametrize(
    "options",
    [
        {"process": "ar1", "bias_correction": True, "catch_cv": 0.2, "catch_error": "under"},
        {"productivity": "random_walk", "dynamics": "fox"},
        {"productivity": "regimes", "regime_starts": [2003]},
    ],
)
def test_a_population_built_from_its_arrays_goes_on_like_the_one_they_came_from(options):
    model, stock = Model(**options, priors={"K": 1000, "r": R}), stock_of()
    drawn = Population.from_posterior(model, stock, spmframe.prior_predictive(stock, model, draws=50)["prior"].dataset)
    arrays = drawn.depletion, drawn.deviation, drawn.productivity
    ends = []
    for now in drawn, Population(model, drawn.curve, drawn.parameters, drawn.year, *arrays, drawn.catch_sd):
        rng = np.random.default_rng(1)
        for _ in range(3):
            _, now = now.advance(now.true_catch(30, rng), rng)
        ends.append([now.biomass, now.Hmsy])
    np.testing.assert_allclose(*ends, rtol=1e-12)
    for needy in {"dynamics": "lagged"}, {"variations": ["random_walk"]}:
        with pytest.raises(spmframe.InputError, match="from_posterior"):
            Population(Model(**needy), drawn.curve, drawn.parameters, drawn.year, *arrays)
