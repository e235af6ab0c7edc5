"""The diagnostics that need no refit."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import spmframe
from spmframe import diagnostics
from spmframe.diagnostics import coda
from spmframe.mixing import chain_mixing
from spmframe_numpyro.sampler import NumPyro


def edited(fit, path, values):
    tree = fit.tree.copy(deep=True)
    tree[path].values[...] = values
    return spmframe.Fit(tree)


def test_convergence_tables_are_of_the_named_quantities(example_fit):
    table, summary, chains = (
        diagnostics.convergence(example_fit),
        example_fit.summary(),
        example_fit.posterior["r"].values,
    )
    assert table["ess_bulk"].to_dict() == pytest.approx(summary["ess"].to_dict(), rel=0.01)
    # Two draws are equally far from the median, and rounding decides whether their ranks tie.
    assert table["rhat"].to_dict() == pytest.approx(summary["rhat"].to_dict(), abs=0.1 / chains.size)
    assert tuple(table.loc["r", ["psrf", "psrf_upper"]]) == coda.psrf(chains)
    assert diagnostics.stationarity(example_fit).loc[("r", 2), "geweke_z"] == coda.geweke(chains[1])
    lag_one = np.mean([np.corrcoef(chain[1:], chain[:-1])[0, 1] for chain in chains])
    assert diagnostics.autocorrelation(example_fit).loc[1, "r"] == pytest.approx(lag_one, abs=0.01)


def test_draws_that_a_sampler_judges_its_own_way_are_not_tested_as_chains(example_fit):
    class OwnWay(NumPyro):
        def sample(self, target, settings):
            return dataclasses.replace(super().sample(target, settings), mixing=lambda values: chain_mixing(values))

    with pytest.raises(spmframe.InputError, match="not independent Markov chains"):
        diagnostics.convergence(spmframe.fit(example_fit.stock, sampler=OwnWay(), min_ess=100))


def test_residuals_are_those_of_q_times_biomass(example_fit, example_stock):
    table, posterior = diagnostics.residuals(example_fit), example_fit.posterior
    for name in example_stock.index_names:
        index = example_stock["index"].sel(series=name).dropna("year")
        expected = np.log(index / (posterior["q"].sel(q_block=name) * posterior["B"])).median(["chain", "draw"]).values
        sd = float(posterior["observation_sd"].sel(variance_group=name).median())
        assert table.loc[name, "residual"].to_numpy() == pytest.approx(expected)
        assert table.loc[name, "standardised"].to_numpy() == pytest.approx(expected / sd)
        assert diagnostics.goodness_of_fit(example_fit).loc[name, "rmse"] == pytest.approx(
            np.sqrt(np.mean(expected**2))
        )


def test_the_predictive_p_value_is_the_mean_chi_square_tail(example_fit):
    expected, data = example_fit.tree["expected"], example_fit.tree["observed_data"]["log_index"]
    squares = (((data - expected["location"]) / expected["sd"]) ** 2).isel(observation=data["series"] == "survey")
    exact = stats.chi2.sf(squares.sum("observation"), squares.sizes["observation"])
    found = diagnostics.goodness_of_fit(example_fit).loc["survey", "predictive_p"]
    assert abs(found - exact.mean()) < 4 * 0.5 / np.sqrt(exact.size)


def test_an_index_that_shifts_fails_its_checks_and_no_other_does(example_fit):
    data = example_fit.tree["observed_data"]["log_index"]
    shifted = data + (data["series"] == "cpue") * np.where(data["year"] > 2005, 0.5, -0.5)
    table = diagnostics.goodness_of_fit(edited(example_fit, "observed_data/log_index", shifted))
    assert (table.loc["cpue", ["runs_p", "predictive_p"]] < 0.001).all()
    assert (table.loc["survey", ["runs_p", "predictive_p"]] > 0.05).all()


def test_process_checks_pass_white_noise_and_catch_a_bias_and_a_cycle(example_fit):
    sd, deviation = example_fit.posterior["process_sd"].values[..., None], example_fit.posterior["process_deviation"]
    noise = np.random.default_rng(1).standard_normal(deviation.shape)

    def p_values(innovations):
        return diagnostics.process_checks(edited(example_fit, "posterior/process_deviation", sd * innovations))[
            "predictive_p"
        ]

    assert p_values(noise)["mean"] == pytest.approx(0.5, abs=4 / np.sqrt(12 * sd.size))
    assert p_values(noise + 1)["mean"] < 0.001
    assert p_values(0.3 * noise + np.sin(np.arange(noise.shape[2]) / 3))["autocorrelation"] < 0.001


def test_priors_against_posteriors(example_fit):
    table, r = diagnostics.prior_posterior(example_fit), example_fit.posterior["r"].values
    assert table.loc["r", "median_ratio"] == pytest.approx(np.median(r) / 0.2, rel=1e-6)
    assert table.loc["r", "variance_ratio"] == pytest.approx(np.log(r).var() / 0.5**2, rel=1e-3)
    assert table.loc["process_sd", "prior_median"] == pytest.approx(stats.invgamma(4, scale=0.01).median() ** 0.5)


def test_input_correlations_use_shared_years(example_stock):
    frame = example_stock["index"].to_pandas().T.assign(catch=example_stock["catch"].to_pandas())
    for (first, second), row in diagnostics.input_correlations(example_stock).iterrows():
        assert row["correlation"] == pytest.approx(frame.corr().loc[first, second])
        assert row["n"] == len(frame[[first, second]].dropna())
