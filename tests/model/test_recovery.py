"""Each option recovers truths simulated with it, and a model without it does not (Talts et al. 2018)."""

import numpy as np
import pytest
from scipy import stats

import spmframe
from spmframe import Model, Stock
from support import quantile_error

pytestmark = pytest.mark.slow

REPLICATES = 40
CATCH = np.interp(np.arange(30), [0, 12, 20, 29], [20, 105, 55, 45])
STOCK = Stock.from_arrays(1990, CATCH, ["a", "b"], np.append(np.ones(30), np.nan))


def lognormal(median, log_sd):
    return {"family": "lognormal", "median": median, "log_sd": log_sd}


PLAIN = Model(
    priors={"K": lognormal(1400, 0.15), "r": lognormal(0.3, 0.15), "initial_depletion": lognormal(0.9, 0.1)}
    | {"process_sd": lognormal(0.03, 0.2), "q": lognormal(1e-3, 0.5), "observation_sd": lognormal(0.1, 0.2)}
)
SURVEY = {"a": 1.0, "b": lognormal(1e-3, 0.5)}
OPTIONS = {
    "catch error": {"catch_cv": {1990: 0.8, 2010: 0.3}, "priors": {"K": lognormal(1900, 0.1)}},
    "under-reported catch": {"catch_cv": 0.6, "catch_error": "under", "priors": {"K": lognormal(2400, 0.1)}},
    "absolute survey": {"priors": {"q": SURVEY}},
    "effort": {"effort": ["b"], "priors": {"q": lognormal(1e-3, 0.5)}},
    "production limit": {
        "production_limit": 0.45,
        "priors": {"initial_depletion": lognormal(0.15, 0.1), "K": lognormal(9000, 0.1)},
    },
    "regimes": {
        "productivity": "regimes",
        "regime_starts": [2005],
        "priors": {"regime_productivity": lognormal(3.0, 0.2)},
    },
    "random walk": {
        "productivity": "random_walk",
        "priors": {"productivity_sd": lognormal(0.15, 0.1), "K": lognormal(2000, 0.1)},
    },
    "drifting q": {"q_drift": ["a"], "priors": {"q_drift_sd": lognormal(0.1, 0.2)}},
    "MSY and Hmsy": {"priors": {"K": None, "r": None, "MSY": lognormal(220, 0.15), "Hmsy": lognormal(0.3, 0.15)}},
    "status prior": {"priors": {"depletion": {2019: lognormal(0.85, 0.01)}}},
    "soft bounds": {"depletion_bounds": [0.02, 0.75]},
    "ar1": {
        "process": "ar1",
        "priors": {"process_rho": 0.9, "process_sd": lognormal(0.06, 0.2), "K": lognormal(2500, 0.1)},
    },
}
# What a fit that ignored the option would still be told.
KEPT_PRIORS = {"K", "initial_depletion", "process_sd"}


def calibration(truth_model, fitted_model):
    """The smallest p-value, over some quantities, that the truths are draws from the posteriors."""
    scores = []
    for seed in range(REPLICATES):
        stock, truth = spmframe.simulate_stock(STOCK, truth_model, seed=seed)
        posterior = spmframe.fit(stock, fitted_model, seed=1000 + seed, min_ess=200).posterior
        years = {"year": [1990, 2002, 2019]}
        below = [posterior[name] < truth[name] for name in ("K", "r", "MSY")]
        below += [
            posterior["B"].sel(years) < truth["B"].sel(years),
            posterior["observation_sd"] < truth["observation_sd"],
        ]
        ranks = np.concatenate([each.sum(["chain", "draw"]).values.ravel() for each in below])
        scores.append(stats.norm.ppf((ranks + 0.5) / (posterior["K"].size + 1)))
    scores = np.array(scores)
    bias = 2 * stats.norm.sf(np.abs(scores.mean(axis=0)) * np.sqrt(REPLICATES))
    return min(bias.min(), stats.chi2(REPLICATES).sf((scores**2).sum(axis=0)).min())


@pytest.mark.parametrize("option", OPTIONS)
def test_an_option_recovers_the_truth_and_ignoring_it_does_not(option):
    model = PLAIN.replace(**OPTIONS[option])
    ignoring = PLAIN.replace(priors={name: each for name, each in model.priors.items() if name in KEPT_PRIORS})
    # 16 tests for each of 12 options: a false alarm anywhere has a chance of about 2%.
    threshold = 1e-4
    assert calibration(model, model) > threshold
    assert calibration(model, ignoring) < threshold


def test_catch_alone_gives_the_prior_weighted_by_its_prior_on_status():
    stock = STOCK.sel(series=[])
    priors = {name: each for name, each in PLAIN.priors.items() if name not in ("q", "observation_sd")}
    prior = spmframe.prior_predictive(stock, Model(priors=priors), draws=100_000)["prior"]
    weights = stats.norm(np.log(0.5), 0.1).pdf(np.log(prior["depletion"].sel(year=2019).values.ravel()))
    result = spmframe.fit(stock, Model(priors=priors | {"depletion": {2019: lognormal(0.5, 0.1)}}))
    assert result.converged
    assert "No index informs this fit" in str(result)
    for level in (0.1, 0.5, 0.9):
        value = np.quantile(prior["MSY"].values.ravel(), level, weights=weights, method="inverted_cdf")
        assert quantile_error(result.posterior["MSY"], value, level, 500) < 4.5
