"""Comparing models, and the grid of sensitivity runs."""

import numpy as np
import pytest

import spmframe
from spmframe import diagnostics
from spmframe.diagnostics.sensitivity_runs import plan_runs
from spmframe.model.specification.reductions import without_index

SLOW = {"r": {"family": "lognormal", "median": 0.08, "log_sd": 0.2}}


@pytest.fixture(scope="module")
def grid(example_stock):
    doubled = 2 * example_stock["catch"].to_series().dropna()
    return spmframe.sensitivity(example_stock, spmframe.Model(), priors={"slow": SLOW}, catch={"doubled": doubled})


@pytest.fixture(scope="module")
def fits(grid):
    return {name: grid.fits[name] for name in ("slow priors", "base")}


def test_the_grid_runs_every_combination(grid, example_fit):
    table = grid.table()
    assert table.index.tolist() == ["base", "doubled catch", "slow priors", "slow priors, doubled catch"]
    assert table.loc["base", "B_Bmsy_upper"] == pytest.approx(example_fit.summary().loc["B_Bmsy", "q97.5"])
    # The default prior on K scales with the catch, so that the whole posterior does.
    error = np.log(example_fit.posterior["MSY"]).std() * 1.25 * np.sqrt(2 / 1000)
    assert abs(np.log(table.loc["doubled catch", "MSY"] / table.loc["base", "MSY"] / 2)) < 4 * error
    assert table.loc["slow priors", "K"] > 1.3 * table.loc["base", "K"]


def test_runs_get_their_own_dynamics_indices_and_years(example_stock):
    longer = example_stock["catch"].to_series().dropna().reindex(range(1980, 2024), fill_value=100.0)
    model = spmframe.Model(dynamics="pella_tomlinson", priors={"m": 1.5})
    runs, design = plan_runs(example_stock, model, {}, ["fox"], {"long": longer}, True)
    stock, fox = runs["fox, long catch, without cpue"]
    assert len(design) == 12
    assert (fox.dynamics, fox.priors, runs["base"][1].priors) == ("fox", {}, {"m": 1.5})
    assert (stock.first_year, stock.index_names, stock.attrs["units"]) == (1980, ["survey"], "t")
    assert stock["index"].dropna("year").equals(example_stock["index"].sel(series=["survey"]).dropna("year"))
    with pytest.raises(spmframe.InputError, match="must end in 2023"):
        plan_runs(example_stock, model, {}, [], {"short": longer.loc[:2020]}, False)


def test_leaving_an_index_out_keeps_the_priors_it_shared(example_stock):
    model = spmframe.Model(
        q_groups=[["cpue", "survey"]],
        q_changes={"cpue": [2010], "survey": [2010]},
        shared_variance=True,
        timing={"cpue": 0.5, "survey": 0.2},
        priors={"q": {"cpue + survey from 2010": 0.001}, "observation_sd": {"cpue": 0.3}},
    )
    _, rest = without_index(example_stock, model, "cpue")
    assert rest.priors == {"q": {"survey from 2010": 0.001}, "observation_sd": {"survey": 0.3}}
    assert (rest.timing, rest.q_changes) == ({"survey": 0.2}, {"survey": [2010]})


def test_loo_is_near_plain_importance_sampling_and_dic_is_its_definition(fits):
    loo, dic = spmframe.compare(fits, "loo"), spmframe.compare(fits, "dic")
    for name, fit in fits.items():
        log_likelihood = fit.tree["log_likelihood"]["log_index"].stack(sample=["chain", "draw"]).values
        weights = np.exp(-log_likelihood)
        error = np.sqrt(np.sum(weights.var(axis=1) / weights.mean(axis=1) ** 2) / weights.shape[1])
        assert abs(loo.loc[name, "elpd_loo"] + np.log(weights.mean(axis=1)).sum()) < 4 * error
        deviance = -2 * log_likelihood.sum(axis=0)
        assert dic.loc[name, "DIC"] == pytest.approx(deviance.mean() + deviance.var(ddof=1) / 2)
    assert loo["elpd_loo"].is_monotonic_decreasing
    assert dic["DIC"].is_monotonic_increasing


def test_akaike_weights(fits):
    def with_aic(value):
        tree = fits["base"].tree.copy()
        tree.attrs = tree.attrs | {"details": f'{{"AIC": {value}, "log_likelihood": 0}}'}
        return spmframe.Fit(tree)

    weights = diagnostics.model_weights({"worse": with_aic(10 + 2 * np.log(3)), "better": with_aic(10)}, "aic")
    assert weights.to_dict() == pytest.approx({"worse": 0.25, "better": 0.75})
    with pytest.raises(spmframe.InputError, match=r"slow priors: AIC needs .* \"mle\""):
        spmframe.compare(fits, "aic")


def test_model_probabilities_follow_from_the_ratio_of_the_priors(fits):
    """Models that differ only in a prior have the Bayes factor E[other prior / own prior] under either posterior."""
    from scipy.stats import norm

    log_r = np.log(fits["slow priors"].posterior["r"].values.ravel())
    base = np.log(fits["base"].posterior["r"].values.ravel())

    def log_ratio(x):
        return norm.logpdf(x, np.log(0.08), 0.2) - norm.logpdf(x, np.log(0.2), 0.5)

    # The geometric bridge between the two posteriors has a far smaller variance than either plain mean.
    up, down = np.exp(log_ratio(base) / 2), np.exp(-log_ratio(log_r) / 2)
    error = np.sqrt(sum(each.var() / each.mean() ** 2 for each in (up, down)) / 1000)
    weights = diagnostics.model_weights(fits)
    assert abs(np.log(weights["slow priors"] / weights["base"] * down.mean() / up.mean())) < 4 * error


@pytest.mark.parametrize("by", ["loo", "aic", "evidence", "dic"])
def test_fits_to_different_data_are_not_compared(grid, by):
    tree = grid.fits["base"].tree.copy(deep=True)
    tree["observed_data/log_index"].values[3] += 0.01
    for other, what in ((spmframe.Fit(tree), "index values"), (grid.fits["doubled catch"], "catches")):
        with pytest.raises(spmframe.InputError, match=f"different {what}.*hindcasts"):
            spmframe.compare({"base": grid.fits["base"], "other": other}, by)
