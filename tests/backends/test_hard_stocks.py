"""Posteriors that end at the wall or have two modes, against brute force."""

import functools

import numpy as np
import pytest
from scipy import special

import hard_stocks
import spmframe
from hard_stocks import MODEL, largest_error
from spmframe import Draws, Model, Sampler
from spmframe.fitting import target_and_positions
from spmframe_laplace.mle import MaximumLikelihood
from spmframe_numpyro.sampler import NumPyro

STOCKS = {each.__name__: each() for each in (hard_stocks.trendless, hard_stocks.near_collapse, hard_stocks.uneven)}
LIMIT = 4.5
PATHS = NumPyro(target_acceptance=0.9)


@functools.cache
def known(name):
    return hard_stocks.brute_force(STOCKS[name])


@functools.cache
def fitted(name, sampler="numpyro"):
    return spmframe.fit(STOCKS[name], MODEL, sampler=sampler)


def survived(fit):
    P, r, K = (fit.posterior[name].values for name in ("depletion", "r", "K"))
    P = P[..., :-1]
    return np.all(P + r[..., None] * P * (1 - P) - fit.stock.catches / K[..., None] > 0.001)


@pytest.mark.parametrize("sampler", ["numpyro", PATHS], ids=["default", "paths"])
@pytest.mark.parametrize("name", STOCKS)
def test_the_default_sampler_is_right_at_the_wall(name, sampler):
    fit = fitted(name, sampler)
    assert fit.converged, fit.failures
    assert survived(fit)
    assert largest_error(fit, *known(name)) < LIMIT
    assert fit.summary()["ess_95"].min() >= 400


def test_a_fit_says_why_jumps_took_over():
    assert fitted("trendless", PATHS).to_dict()["method"] == "HMC with jumps"
    assert "took over from NUTS" in str(fitted("trendless", PATHS))


@pytest.mark.slow
def test_paths_on_an_easy_stock_stay_with_nuts(example_stock):
    assert spmframe.fit(example_stock, sampler=PATHS).details == {"attempts": 1, "method": "NUTS"}


def test_jumps_keep_to_their_seed_their_options_and_their_file(tmp_path):
    fit = fitted("trendless", PATHS)
    assert spmframe.fit(fit.stock, MODEL, sampler=PATHS, cores=1).posterior.identical(fit.posterior)
    capped = spmframe.fit(fit.stock, MODEL, sampler=NumPyro(chains=3, target_acceptance=0.9, max_draws=300))
    assert capped.posterior["K"].shape == (3, 100)
    assert "cap of 300 draws" in capped.failures[0]
    assert "firmer" not in str(capped)
    fit.save(tmp_path / "fit.nc")
    target, positions = target_and_positions(spmframe.load_fit(tmp_path))
    np.testing.assert_allclose(target.evaluate(positions[0, :9]), fit.tree["sample_stats/lp"][0, :9], rtol=1e-9)


@pytest.mark.parametrize("method", ["bridge", "importance"])
def test_the_evidence_counts_the_chance_of_surviving(method):
    likelihood = known("trendless")[1]
    assert np.mean(likelihood == 0) > 1 / 3
    found = spmframe.log_evidence(fitted("trendless"), method)
    error = np.hypot(found.mcse, likelihood.std() / likelihood.mean() / np.sqrt(likelihood.size))
    assert abs(found.log_evidence - np.log(likelihood.mean())) < 4 * error < 0.1


@pytest.mark.slow
def test_soft_bounds_that_never_bind_leave_the_evidence_as_it_is():
    fit = spmframe.fit(STOCKS["trendless"], MODEL.replace(depletion_bounds=[1e-9, 100]))
    assert spmframe.log_evidence(fit).log_evidence == pytest.approx(np.log(known("trendless")[1].mean()), abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["pymc", "emcee", "sir"])
def test_the_other_back_ends_are_right_at_the_wall(sampler):
    fit = fitted("trendless", sampler)
    assert fit.converged, fit.failures
    assert survived(fit)
    assert largest_error(fit, *known("trendless")) < LIMIT


@pytest.mark.parametrize("fixed", [{}, {"process_sd": 0}], ids=["process error", "none"])
def test_the_draws_of_a_maximum_are_of_living_stocks(fixed):
    priors = {"K": {"family": "lognormal", "median": 500, "log_sd": 0.5}, "observation_sd": 3}
    lean, sampler = MODEL.replace(priors=priors | fixed), MaximumLikelihood(starts=1, priors=True)
    for seed in range(1, 9):
        assert survived(spmframe.fit(STOCKS["trendless"], lean, sampler=sampler, seed=seed))


class Careless(Sampler):
    """Independent draws from the normal approximation at the best mode, wherever they fall."""

    name = "careless"

    def sample(self, target, settings):
        rows = np.random.default_rng(1).standard_normal((4, 500, target.dimension))
        size = target.n_parameters
        rows[..., :size] = target.mode + rows[..., :size] @ np.linalg.cholesky(target.covariance).T
        return Draws(target, rows)


def test_a_sampler_that_returns_dead_stocks_has_not_converged():
    failures = spmframe.fit(STOCKS["trendless"], MODEL, sampler=Careless()).failures
    assert any("could not have supplied its catches" in each for each in failures)


def log_likelihood_of(process_sd, stock, particles=100_000):
    """A particle filter from the default priors, with q and the observation variance integrated out exactly."""
    rng, log_index = np.random.default_rng(0), np.log(stock["index"].values[0, :-1])
    K, r, mean = (rng.lognormal(np.log(m), sd, particles) for m, sd in ((800, 0.83), (0.2, 0.5), (0.9, 0.25)))
    state, total = np.array([K, r, mean, *np.zeros((3, particles))]), 0.0
    for n, (catch, value) in enumerate(zip(stock.catches, log_index, strict=True), start=1):
        K, r, mean, sums, squares, before = state
        P = mean * np.exp(process_sd * rng.standard_normal(particles))
        sums, squares = sums + value - np.log(P), squares + (value - np.log(P)) ** 2
        shape, scale = 0.001 + (n - 1) / 2, 0.001 + np.maximum(squares - sums**2 / n, 0) / 2
        # The first few values can agree by chance, and would then take all the weight. They count with the sixth.
        now = (n > 5) * (np.log(special.gammaincc(shape, scale) + 1e-300) - shape * np.log(scale))
        mean = P + r * P * (1 - P) - catch / K
        weights = np.exp(now - before) * (mean > 0.001)
        total += np.log(weights.mean())
        state = np.array([K, r, mean, sums, squares, now])[
            :, rng.choice(particles, particles, p=weights / weights.sum())
        ]
    return total


def share_of_large_process_error(stock):
    """P(process_sd > 0.12), by the midpoint rule in its logarithm."""
    sds = 0.12 * np.exp(0.25 * (np.arange(-7, 6) + 0.5))
    log_posterior = np.array([log_likelihood_of(sd, stock) for sd in sds]) - 8 * np.log(sds) - 0.01 / sds**2
    return special.softmax(log_posterior)[sds > 0.12].sum()


@pytest.mark.slow
def test_two_modes_get_their_weights_or_the_fit_has_not_converged():
    stock = hard_stocks.two_modes()
    assert len(spmframe.make_target(stock, Model()).rivals) == 1
    fit, share = spmframe.fit(stock), share_of_large_process_error(stock)
    assert 0.1 < share < 0.9
    assert fit.converged
    assert (fit.posterior["process_sd"] > 0.12).mean() == pytest.approx(share, abs=4 * 0.5 / np.sqrt(500))
    assert any("more than one explanation" in each for each in spmframe.fit(stock, sampler=Careless()).failures)
