"""Truths simulated with the options are recovered (Talts et al. 2018).

test_density.py is what fails if any single option is ignored.
"""

import numpy as np
import pytest
from scipy import stats

import spmframe
from spmframe import Model, Stock
from spmframe_numpyro.sampler import NumPyro
from support import quantile_error

pytestmark = pytest.mark.slow

REPLICATES = 30
SHORT = NumPyro(max_draws=800)
CATCH = np.interp(np.arange(30), [0, 12, 20, 29], [20, 105, 55, 45])
STOCK = Stock.from_arrays(1990, CATCH, ["a", "b"], np.append(np.ones(30), np.nan))


def lognormal(median, log_sd):
    return {"family": "lognormal", "median": median, "log_sd": log_sd}


PLAIN = Model(
    priors={"K": lognormal(1400, 0.15), "r": lognormal(0.3, 0.15), "initial_depletion": lognormal(0.9, 0.1)}
    | {"process_sd": lognormal(0.03, 0.2), "q": lognormal(1e-3, 0.5), "observation_sd": lognormal(0.1, 0.2)}
)
# Options are combined, since each distinct model has to be compiled.
MODELS = {
    "catch error, absolute survey, production limit, MSY and Hmsy": PLAIN.replace(
        catch_cv={1990: 0.5, 2010: 0.2},
        production_limit=0.4,
        priors={"K": None, "r": None, "MSY": lognormal(300, 0.15), "Hmsy": lognormal(0.15, 0.15)}
        | {"initial_depletion": lognormal(0.2, 0.1), "q": {"a": 1.0, "b": lognormal(1e-3, 0.5)}},
    ),
    "under-reported catch, effort, regimes, AR1": PLAIN.replace(
        catch_cv=0.4,
        catch_error="under",
        effort=["b"],
        productivity="regimes",
        regime_starts=[2005],
        process="ar1",
        priors={"K": lognormal(2400, 0.1), "regime_productivity": lognormal(2.0, 0.3), "process_rho": 0.7},
    ),
    "random walk, drifting q, status prior, soft bounds": PLAIN.replace(
        productivity="random_walk",
        q_drift=["a"],
        depletion_bounds=[0.02, 0.9],
        priors={"K": lognormal(1800, 0.15), "q_drift_sd": lognormal(0.08, 0.2)}
        | {"depletion": {2002: lognormal(0.7, 0.03)}},
    ),
}
CHECKED = ("K", "r", "MSY", "B", "q", "observation_sd", "catch", "productivity", "q_drift")


def normal_scores(truth_model, fitted_model, replicates):
    """By replicate and quantity, the normal quantile of the truth's rank in the posterior."""
    scores = []
    for seed in range(replicates):
        stock, truth = spmframe.simulate_stock(STOCK, truth_model, seed=seed)
        posterior = spmframe.fit(stock, fitted_model, seed=1000 + seed, sampler=SHORT, min_ess=200).posterior
        names = [name for name in CHECKED if name in posterior]
        draws, truth = (each[names].sel(year=[1992, 2002, 2018]) for each in (posterior, truth))
        # Ties count half, so that a fixed value scores 0.
        ranks = (np.sign(truth - draws).sum(["chain", "draw"]) + posterior["K"].size + 1) / 2
        scores.append(
            stats.norm.ppf(np.concatenate([ranks[name].values.ravel() for name in names]) / (posterior["K"].size + 1))
        )
    return np.array(scores)


def calibration(scores):
    """The smallest p-value, over the quantities, of a bias or of intervals that are too narrow."""
    bias = 2 * stats.norm.sf(np.abs(scores.mean(axis=0)) * np.sqrt(len(scores)))
    return min(bias.min(), stats.chi2(len(scores)).sf((scores**2).sum(axis=0)).min())


@pytest.mark.parametrize("name", MODELS)
def test_options_recover_the_truth_and_ignoring_them_does_not(name):
    # About 100 tests in all, so a false alarm has a chance of about 1%.
    threshold = 1e-4
    assert calibration(normal_scores(MODELS[name], MODELS[name], REPLICATES)) > threshold
    ignoring = PLAIN.replace(priors={"K": lognormal(2500, 0.5), "q": lognormal(0.01, 3.0)})
    assert calibration(normal_scores(MODELS[name], ignoring, 9)) < threshold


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
