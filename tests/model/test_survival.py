"""The stock supplied its catches: in the density, in the prior's draws and in simulated stocks."""

import numpy as np
import pytest
from scipy import stats

import hard_stocks
import spmframe
from spmframe import InputError, Model
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.specification.problem import resolve

STOCK = hard_stocks.trendless()
EXACT = {"r": 0.2, "initial_depletion": 1, "q": 1, "observation_sd": 0.2}


def left(draws):
    """P + g(P) − C / K, by draw and catch year."""
    P, r, K = (draws[name].values for name in ("depletion", "r", "K"))
    P = P[..., :-1]
    return P + r[..., None] * P * (1 - P) - STOCK.catches / K[..., None]


@pytest.mark.parametrize("year", [3, hard_stocks.N - 1])
def test_the_density_ends_exactly_where_a_catch_leaves_a_thousandth_of_k(year):
    """An unfished stock stays at K until its one catch. The last catch counts too, though no index sees its effect."""
    catch = 100.0 * (np.arange(hard_stocks.N + 1) == year)
    stock = STOCK.assign(catch=STOCK["catch"] * 0 + catch)
    target = ModelTarget.untuned(resolve(Model(process="none", priors=EXACT), stock))
    (outside, inside), (slope, _) = target.gradients(np.log([[100 / 0.99901], [100 / 0.99899]]))
    assert outside == -np.inf
    assert np.isfinite(inside)
    assert slope > 0


def test_the_prior_predictive_is_the_prior_given_the_catches():
    drawn = spmframe.prior_predictive(STOCK, Model(), draws=3000)
    K, _, _, alive = hard_stocks.prior_worlds(STOCK, 100_000)
    assert left(drawn["prior"]).min() > 0.001
    assert alive.mean() < 0.67
    assert drawn.attrs["share_redrawn"] == pytest.approx(1 - alive.mean(), abs=4 * 0.5 / np.sqrt(3000))
    assert stats.ks_2samp(drawn["prior/K"].values[0], K[alive]).pvalue > 0.001


def test_no_dead_stock_is_resampled_under_soft_bounds():
    drawn = spmframe.prior_predictive(STOCK, Model(depletion_bounds=[1e-9, 2]), draws=500)
    assert left(drawn["prior"]).min() > 0.001


def test_a_simulated_stock_is_drawn_again_or_has_its_catches_cut():
    for seed in range(8):
        stock, truth = spmframe.simulate_stock(STOCK, Model(), seed=seed)
        assert left(truth).min() > 0.001
        np.testing.assert_array_equal(stock.catches, STOCK.catches)
    stock, truth = spmframe.simulate_stock(STOCK, Model(priors={"K": 300}), collapse=True)
    B, r = truth["B"].values[:-1], truth["r"].item()
    there = np.maximum(B + np.minimum(r * B * (1 - B / 300), 0) - 0.3, 0)
    assert stock.catches == pytest.approx(np.minimum(STOCK.catches, there))
    assert stock.catches.sum() < STOCK.catches.sum() / 2
    assert truth["H"].values[:-1] == pytest.approx(stock.catches / B)


@pytest.mark.parametrize("use", [spmframe.fit, spmframe.prior_predictive, spmframe.simulate_stock])
def test_priors_that_no_stock_survives_are_refused_by_year_catch_and_prior(use):
    mistyped = STOCK.copy(deep=True)
    mistyped["catch"].loc[1996] = 98765
    with pytest.raises(InputError, match=r"none survived the catch of 1996 \(98765\).*the prior for K, .*median = 900"):
        use(mistyped, Model(priors={"K": {"family": "lognormal", "median": 900, "log_sd": 0.5}}))


def test_the_error_points_to_the_prior_that_is_out_of_line():
    with pytest.raises(InputError, match=r"catch of 1990 .* prior for initial_depletion"):
        spmframe.fit(STOCK, Model(priors={"initial_depletion": {"family": "lognormal", "median": 1e-5, "cv": 0.1}}))


@pytest.mark.slow
def test_a_vague_prior_on_process_error_is_no_conflict(example_stock):
    vague = {"family": "inverse_gamma", "shape": 1e-5, "scale": 1e-3}
    assert spmframe.fit(example_stock, Model(priors={"process_variance": vague}), min_ess=200).converged


@pytest.mark.slow
def test_a_stock_that_survives_only_by_luck_is_fitted():
    """With no process error these values cannot supply the catches, and no free parameter can change that."""
    priors = {"K": 690, "r": 0.2, "initial_depletion": 1, "process_sd": 0.1, "observation_sd": 5}
    with pytest.raises(InputError, match="Next to no stock"):
        spmframe.fit(STOCK, Model(priors=priors | {"process_sd": 1e-6}))
    fit, prior = spmframe.fit(STOCK, Model(priors=priors)), spmframe.prior_predictive(STOCK, Model(priors=priors))
    assert fit.converged
    assert left(fit.posterior).min() > 0.001
    middle = [each["depletion"].sel(year=2000).values.ravel() for each in (fit.posterior, prior["prior"])]
    assert np.mean(middle[0] < np.median(middle[1])) == pytest.approx(0.5, abs=4 * 0.5 * np.sqrt(2 / 1000))
