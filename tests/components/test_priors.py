import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from spmframe import InputError, Prior
from spmframe.components.life_history import euler_lotka
from spmframe.model import make_prior
from spmframe.numerics import jnp

FAMILIES = [
    ({"family": "lognormal", "median": 0.3, "log_sd": 0.5}, stats.lognorm(0.5, scale=0.3)),
    ({"family": "uniform", "bounds": [0.0, 2.0]}, stats.uniform(0, 2)),
    ({"family": "log_uniform", "bounds": [1e-4, 10]}, stats.loguniform(1e-4, 10)),
    ({"family": "inverse_gamma", "shape": 4, "scale": 1.5}, stats.invgamma(4, scale=1.5)),
    ({"family": "gamma", "shape": 3, "rate": 5}, stats.gamma(3, scale=0.2)),
    ({"family": "gamma", "shape": 3, "scale": 0.2}, stats.gamma(3, scale=0.2)),
    ({"family": "beta", "alpha": 2, "beta": 5}, stats.beta(2, 5)),
    ({"family": "beta", "a": 2, "b": 5}, stats.beta(2, 5)),
    ({"family": "normal", "mean": 0.4, "sd": 0.3}, stats.norm(0.4, 0.3)),
    ({"family": "half_normal", "sd": 0.3}, stats.halfnorm(scale=0.3)),
]
X = np.array([0.15, 0.3, 0.55])
DRAWS = 200_000


def draws_of(table):
    return make_prior(table).draw(np.random.default_rng(1), DRAWS)


@pytest.mark.parametrize(("table", "reference"), FAMILIES)
def test_density_and_quantiles_match_scipy(table, reference):
    prior = make_prior(table)
    np.testing.assert_allclose(prior.log_density(X), reference.logpdf(X), rtol=1e-12)
    np.testing.assert_allclose(prior.quantile(X), reference.ppf(X), rtol=1e-9)


@pytest.mark.parametrize(("table", "reference"), FAMILIES)
def test_truncation_is_normalised(table, reference):
    prior = make_prior(table | {"bounds": [0.1, 0.6]})
    mass = reference.cdf(0.6) - reference.cdf(0.1)
    np.testing.assert_allclose(prior.log_density(X), reference.logpdf(X) - np.log(mass), rtol=1e-10)
    assert prior.log_density(np.array([0.05, 0.7])).tolist() == [-np.inf, -np.inf]
    probabilities = (reference.cdf(prior.draw(np.random.default_rng(1), 5000)) - reference.cdf(0.1)) / mass
    assert stats.kstest(probabilities, "uniform").pvalue > 0.001


def test_a_vague_inverse_gamma_integrates_to_one():
    prior = make_prior({"family": "inverse_gamma", "shape": 0.001, "scale": 0.001, "bounds": [1e-6, 1.0]})
    log_x = np.linspace(math.log(1e-6) + 1e-12, 0, 20001)
    assert integrate.trapezoid(np.exp(prior.log_density(np.exp(log_x)) + log_x), log_x) == pytest.approx(1, abs=1e-6)


def test_a_normal_prior_on_a_positive_parameter_is_renormalised():
    prior = make_prior({"family": "normal", "mean": 0.2, "sd": 0.3}, (0.0, math.inf))
    np.testing.assert_allclose(prior.log_density(X), stats.truncnorm(-2 / 3, np.inf, 0.2, 0.3).logpdf(X))


@pytest.mark.parametrize("family", ["lognormal", "gamma", "inverse_gamma", "beta", "normal"])
def test_mean_and_cv_are_what_was_asked(family):
    draws = draws_of({"family": family, "mean": 0.4, "cv": 0.3})
    assert draws.mean() == pytest.approx(0.4, abs=4 * 0.12 / math.sqrt(DRAWS))
    squares = (draws - 0.4) ** 2
    assert squares.mean() == pytest.approx(0.12**2, abs=4 * squares.std() / math.sqrt(DRAWS))


def test_the_other_ways_to_state_a_prior():
    def share_below(table, value, probability):
        error = math.sqrt(probability * (1 - probability) / DRAWS)
        assert np.mean(draws_of(table) < value) == pytest.approx(probability, abs=4 * error)

    share_below({"family": "lognormal", "median": 5, "cv": 0.8}, 5, 0.5)
    share_below({"family": "lognormal", "range": [0.2, 0.8]}, 0.2, 0.025)
    share_below({"family": "lognormal", "range": [0.2, 0.8]}, 0.8, 0.975)
    share_below({"family": "lognormal", "median": 5, "cv": 0.8}, 5 * math.exp(math.log(1.64) ** 0.5), stats.norm.cdf(1))
    for table in ({"family": "lognormal", "mean": 5, "log_sd": 0.6}, {"family": "half_normal", "mean": 5}):
        draws = draws_of(table)
        assert draws.mean() == pytest.approx(5, abs=4 * draws.std() / math.sqrt(DRAWS))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"family": "lognormall"}, "Did you mean 'lognormal'"),
        ({"family": "lognormal", "median": 1, "logsd": 1}, "Did you mean 'log_sd'"),
        ({"family": "lognormal", "median": 1, "mean": 1, "cv": 1}, "It was given cv, mean, median"),
        ({"family": "lognormal", "median": -1, "cv": 1}, "median must be a finite number above 0, not -1"),
        ({"family": "lognormal", "median": "1", "cv": 1}, "not '1'"),
        ({"family": "lognormal", "median": 1, "cv": 0.1, "bounds": [100, 200]}, "next to no probability"),
        ({"family": "uniform", "bounds": [2, 1]}, "upper end of bounds"),
        ({"family": "log_uniform", "bounds": [0, 1]}, "above 0"),
        ({"family": "beta", "mean": 0.9, "cv": 0.5}, "must be below 0.333"),
        ({"median": 1}, "a table with a family"),
    ],
)
def test_a_bad_prior_is_explained(table, words):
    with pytest.raises(InputError, match=words):
        make_prior(table)


def test_a_prior_with_only_a_density_and_draws_gets_its_quantiles_by_quadrature():
    class Weibull(Prior):
        def log_density(self, x):
            return jnp.log(2 * x) - x**2

        def draw(self, rng, size):
            return rng.weibull(2, size)

    np.testing.assert_allclose(Weibull().cdf(X), stats.weibull_min(2).cdf(X), atol=1e-6)
    np.testing.assert_allclose(Weibull().quantile(X), stats.weibull_min(2).ppf(X), rtol=1e-5)


def test_the_life_history_prior_solves_euler_lotka():
    ages = np.arange(1, 21)
    spawning = np.exp(-0.2 * (ages - 1)) * (1 - np.exp(-0.15 * ages)) ** 3 * (ages >= 5)
    offspring = spawning / spawning.sum() * 4 * 0.7 / 0.3
    r = optimize.brentq(lambda r: np.sum(offspring * np.exp(-r * ages)) - 1, 0, 3, xtol=1e-14)
    assert euler_lotka(ages, spawning[None], np.array([0.7]))[0] == pytest.approx(r, rel=1e-10)
    fish = {"natural_mortality": 0.2, "steepness": 0.7, "age_at_maturity": 5, "max_age": 20, "growth_rate": 0.15}
    certain = make_prior({"family": "life_history", **fish, "cv": 1e-6, "steepness_sd": 1e-6})
    assert certain.quantile(0.5) == pytest.approx(r, rel=1e-4)
    lower, upper = make_prior({"family": "life_history", **fish}).quantile([0.16, 0.84])
    assert lower < 0.9 * r < 1.1 * r < upper
