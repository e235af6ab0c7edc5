"""Whole fits. Those on the example stock with the default families share one compiled program."""

import math

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import spmframe
from spmframe import Model
from spmframe.data import stock_table
from spmframe.mixing import chain_mixing
from spmframe_numpyro.sampler import NumPyro
from support import quantile_error

LIMIT = 4.5


def ess(draws):
    """That of a quantile, which is about half the bulk's."""
    return min(chain_mixing(np.asarray(draws)[None]).ess[0], draws.size) / 2


def assert_same_distribution(first, second):
    effective = 1 / (1 / ess(first) + 1 / ess(second))
    for level in (0.05, 0.5, 0.95):
        assert quantile_error(first, np.quantile(second, level), level, effective) < LIMIT


def test_the_example_converges_on_its_truth(example_fit):
    table = example_fit.summary()
    assert example_fit.converged
    assert table["ess"].min() >= 1000
    assert table["rhat"].max() < 1.01
    for name, truth in {"K": 1e5, "r": 0.35, "process_sd": 0.05, "observation_sd[cpue]": 0.15}.items():
        assert table.loc[name, "q2.5"] < truth < table.loc[name, "q97.5"]


def test_the_seed_alone_decides_the_draws(example_stock, example_fit):
    for cores in (1, 3):
        xr.testing.assert_identical(spmframe.fit(example_stock, cores=cores).posterior, example_fit.posterior)
    assert spmframe.fit(example_stock, seed=2).posterior["K"][0, 0] != example_fit.posterior["K"][0, 0]


def test_units_and_the_order_of_rows_leave_status_unchanged(example_stock, example_fit):
    table = stock_table(example_stock).pivot(index="time", columns="series", values="value").rename_axis("year")
    changed = (table * [1e6, 1e-5, 1e-5]).iloc[::-1].reset_index()
    other = spmframe.fit(spmframe.read_stock(changed), seed=7).posterior
    for name in ("B_Bmsy", "H_Hmsy"):
        assert_same_distribution(other[name].sel(year=2023).values, example_fit.posterior[name].sel(year=2023).values)
    assert_same_distribution(other["MSY"].values / 1e6, example_fit.posterior["MSY"].values)


def test_with_every_index_hidden_the_posterior_is_the_prior(example_stock):
    large = {"family": "lognormal", "median": 6e5, "log_sd": 0.3}
    model = Model(priors={"K": large, "q": {"family": "log_uniform", "bounds": [1e-6, 1e-3]}})
    result = spmframe.fit(example_stock, model, hide_after=1900, min_ess=2000)
    assert any("No index informs" in warning for warning in result.warnings)
    assert not any("pressed" in warning for warning in result.warnings)
    posterior = result.posterior
    for draws, known in [
        (posterior["K"], stats.lognorm(0.3, scale=6e5)),
        (posterior["r"], stats.lognorm(0.5, scale=0.2)),
        (posterior["process_variance"], stats.invgamma(4, scale=0.01)),
        (posterior["q"][..., 0], stats.loguniform(1e-6, 1e-3)),
    ]:
        for level in (0.05, 0.5, 0.95):
            assert quantile_error(draws, known.ppf(level), level, ess(draws.values)) < LIMIT
    prior = spmframe.prior_predictive(example_stock, model, draws=4000)
    assert_same_distribution(posterior["depletion"][..., -1].values, prior["prior/depletion"][..., -1].values)
    assert_same_distribution(
        result.tree["predictions/log_index"][..., 5].values, prior["prior_predictive/log_index"][..., 5].values
    )


def test_the_derived_quantities_and_the_pointwise_likelihood(example_fit):
    draw, stock = example_fit.posterior.isel(chain=1, draw=17), example_fit.stock
    np.testing.assert_allclose(draw["MSY"], draw["r"] * draw["K"] / 4)
    np.testing.assert_allclose(draw["B_Bmsy"], draw["B"] / (draw["K"] / 2))
    np.testing.assert_allclose(draw["H_Hmsy"], stock["catch"] / draw["B"] / (draw["r"] / 2))
    pointwise = example_fit.tree["log_likelihood/log_index"].isel(chain=1, draw=17)
    assert pointwise.size == int(stock["index"].count())
    for name, year, value in zip(pointwise["series"].values, pointwise["year"].values, pointwise.values, strict=True):
        mean = math.log(draw["q"].sel(q_block=name) * draw["B"].sel(year=year))
        known = stats.norm(mean, float(draw["observation_sd"].sel(variance_group=name)))
        assert value == pytest.approx(known.logpdf(math.log(stock["index"].sel(series=name, year=year))))
    expected = example_fit.tree["expected"]
    errors = (example_fit.tree["posterior_predictive/log_index"] - expected["location"]) / expected["sd"]
    assert stats.kstest(errors.values.ravel(), "norm").pvalue > 0.001


def test_a_posterior_against_a_bound_is_reported(example_stock, example_fit):
    model = Model(priors={"K": {"family": "lognormal", "median": 2e5, "log_sd": 1, "bounds": [1e3, 1.1e5]}})
    (warning,) = [each for each in spmframe.fit(example_stock, model).warnings if "pressed" in each]
    assert "K is pressed against its prior's upper bound, 110000" in warning
    assert not any("pressed" in each for each in example_fit.warnings)


def test_a_run_that_reaches_its_cap_has_not_converged(example_stock):
    result = spmframe.fit(example_stock, sampler=NumPyro(max_draws=200))
    assert not result.converged
    assert "cap of 200 draws." in result.failures[0]
    assert "NOT CONVERGED" in str(result)


def test_a_peel_keeps_the_options_of_the_sampler(example_stock):
    result = spmframe.fit(example_stock, sampler=NumPyro(max_draws=200))
    assert result.sampler_options == {"max_draws": 200}
    assert "cap of 200 draws." in spmframe.retrospective(result, peels=1).failures[1][0]


def test_progress_is_reported(example_stock):
    seen = []
    spmframe.fit(example_stock, progress=lambda message, fraction: seen.append(message))
    assert any("ESS" in message for message in seen)


def test_a_dynamics_with_nothing_but_its_production_fits(example_stock):
    @spmframe.register
    class Cubic(spmframe.Dynamics):
        name = "cubic"

        def production(self, depletion, parameters):
            return parameters["r"] * depletion * (1 - depletion**2)

    result = spmframe.fit(example_stock, Model(dynamics="cubic"), min_ess=200)
    assert result.converged
    np.testing.assert_allclose(result.posterior["Bmsy"], result.posterior["K"] / math.sqrt(3), rtol=1e-9)
    np.testing.assert_allclose(result.posterior["Hmsy"], result.posterior["r"] * 2 / 3, rtol=1e-9)
