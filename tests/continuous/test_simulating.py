"""Stocks drawn from the model in continuous time, against plain NumPy and closed forms."""

import numpy as np
import pytest

from fine_worlds import RATES, STEPS, YEARS, euler, is_standard_normal, lognormal, quarterly, season, true_model, yearly
from spmframe import InputError, prior_predictive, simulate_stock
from spmframe.model import Fishery, simulate_histories

QUARTERS = {"Q1": 2.0, "Q2": 0.5, "Q3": 1.5}
EXACT = {"process_sd": 0, "catch_sd": 0, "fishing_sd": 0, "observation_sd": 1e-12}


def values(stock, kind):
    return stock.records.query("kind == @kind")["value"].to_numpy()


def test_without_noise_every_observation_is_that_of_eulers_steps():
    design, model = quarterly(), true_model(**EXACT, season=QUARTERS, q={"survey": 0.01, "days": 0.002})
    stock, truth = simulate_stock(design, model)
    F = np.tile(0.2 * season(list(QUARTERS.values())), 6)
    P, catch = euler(0.9, F, 0.6)
    np.testing.assert_allclose(values(stock, "catch"), 1000 * catch.reshape(-1, 4).sum(axis=1), rtol=1e-5)
    np.testing.assert_allclose(values(stock, "index"), 10 * P[4::8], rtol=1e-5)
    np.testing.assert_allclose(values(stock, "effort"), F.reshape(6, -1).mean(axis=1) / 0.002, rtol=1e-5)
    np.testing.assert_allclose(truth["depletion"], P[::STEPS], rtol=1e-5)
    np.testing.assert_allclose(stock.catches, truth["catch"][:-1])
    assert stock.records.drop(columns="value").equals(design.records.drop(columns="value"))


def test_rates_are_the_years_mean_and_a_rate_of_zero_has_no_effort():
    rates = [0.5, 1.0, 0.0, 2.0, 1.0, 1.0]
    stock, truth = simulate_stock(quarterly(), true_model(**EXACT, season=QUARTERS), rates=rates)
    np.testing.assert_allclose(truth["H_Hmsy"][:-1], rates, atol=1e-12)
    assert stock.catches[2] == 0
    assert values(stock, "effort").size == 5
    assert "fishing_sd" not in truth


def test_the_noises_have_their_stated_sizes():
    """With next to no production and fishing, ln B and ln F are both Brownian."""
    tree = prior_predictive(yearly(), true_model(r=1e-9, initial_F=1e-6), draws=2000)
    prior, drawn = tree["prior"].isel(chain=0), tree["prior_predictive"].isel(chain=0)
    assert tree.attrs["share_redrawn"] == 0
    assert is_standard_normal((np.diff(np.log(prior["B"])) + 0.08**2 / 2) / 0.08)
    assert is_standard_normal(np.diff(np.log(prior["F"])) / 0.2)
    assert is_standard_normal((drawn["log_catch"].values - np.log(prior["catch"].values[:, :-1])) / 0.05)
    assert is_standard_normal((drawn["log_index"].values - np.log(prior["B"].values[:, :-1])) / 0.1)


def test_a_values_factor_multiplies_its_error():
    model = true_model(**EXACT | {"observation_sd": 0.1}, season=QUARTERS)
    drawn = prior_predictive(quarterly(), model, draws=500)["prior_predictive"]["log_index"][0, :, :12]
    errors = (drawn - drawn.mean("draw")).values
    assert is_standard_normal(errors / np.tile([0.1, 0.2], 6))


def test_a_prior_on_a_ratio_is_a_factor_on_the_parameters_own():
    """ln catch_sd has two normal factors of sd 0.6, about ln 0.05 and ln(1 × 0.2): so mean ln 0.1, and sd 0.6 / √2."""
    model = true_model(catch_sd=lognormal(0.05, 0.6), catch_ratio=lognormal(1.0, 0.6))
    drawn = prior_predictive(yearly(), model, draws=400)["prior"]["catch_sd"]
    # Resampling from twice as many effective draws adds half to the variance.
    assert abs(np.log(drawn).mean() - np.log(0.1)) < 4 * 0.6 / np.sqrt(2) * np.sqrt(1.5 / 400)
    assert float(np.log(drawn).std()) == pytest.approx(0.6 / np.sqrt(2), rel=0.18)


def test_a_prior_on_status_is_a_factor_too():
    model = true_model(r=1e-9, initial_F=1e-6, B={"2005": lognormal(1200, 0.16)})
    drawn = np.log(prior_predictive(yearly(), model, draws=400)["prior"]["B"].sel(year=2005))
    expected = (np.log(900) - 4 * 0.08**2 / 2 + np.log(1200)) / 2
    assert abs(drawn.mean() - expected) < 4 * 0.16 / np.sqrt(2) * np.sqrt(1.5 / 400)


def test_draws_that_overflow_are_counted():
    tree = prior_predictive(yearly(), true_model(initial_depletion=lognormal(1.0, 10.0)), draws=200)
    assert 0.1 < tree.attrs["share_redrawn"] < 0.5
    assert np.isfinite(tree["prior_predictive"]["log_catch"]).all()


def test_each_history_is_that_of_its_own_seed():
    truths, catches, index = simulate_histories(yearly(), true_model(), [4, 7], rates=RATES)
    stock, truth = simulate_stock(yearly(), true_model(), seed=7, rates=RATES)
    np.testing.assert_array_equal(catches[1], stock.catches)
    np.testing.assert_array_equal(index[1], stock["index"])
    np.testing.assert_array_equal(truths["B"][0, 1], truth["B"])


def test_a_fishery_goes_on_with_the_errors_and_the_timing_of_its_history():
    design, seeds = yearly(), range(1000)
    design["timing"][:] = 0.5
    model = true_model(process_sd=0)
    fishery = Fishery(model, design, simulate_histories(design, model, seeds, rates=RATES)[0], seeds)
    start = fishery.population.depletion[0]
    taken, reported, index = fishery.advance(np.full(1000, 120.0))
    P, catch = euler(start, np.full(STEPS, fishery.population.last_F[0]), 0.6)
    assert 1000 * catch.sum() == pytest.approx(120)
    assert is_standard_normal(np.log(reported / taken) / 0.05)
    assert is_standard_normal(np.log(index / (1000 * P[STEPS // 2])) / 0.1)


@pytest.mark.parametrize(
    ("options", "message"), [({"collapse": True}, "collapse is for given"), ({"rates": [1.0]}, f"each of the {YEARS}")]
)
def test_what_cannot_be_simulated_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate_stock(yearly(), true_model(), **options)
