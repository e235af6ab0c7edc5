"""With long, precise series, each built-in process error and variation finds its true parameters."""

import numpy as np
import pytest

import spmframe
from spmframe import Model, Stock

pytestmark = pytest.mark.slow

YEARS = 79
RATES = 1 - 0.9 * np.cos(np.arange(YEARS) / 5)
SST = 14 + np.random.default_rng(1).standard_normal(YEARS)
TRUTH = {"K": 1000, "r": 0.4, "initial_depletion": 0.9, "q": 1e-3, "observation_sd": 0.05, "process_sd": 0.04}
# The options, the true values of what they add, and the parameter or series that must be found.
CASES = {
    "lognormal": ({}, {"process_sd": 0.1}, "process_sd"),
    "none": ({"process": "none"}, {"process_sd": None}, "r"),
    "ar1": ({"process": "ar1"}, {"process_rho": 0.7, "process_sd": 0.1}, "process_rho"),
    "regimes": (
        {"productivity": "regimes", "regime_starts": [40]},
        {"regime_productivity": 0.6},
        "regime_productivity",
    ),
    "random_walk": ({"productivity": "random_walk"}, {"productivity_sd": 0.08}, "productivity"),
    "q_blocks": (
        {"q_changes": {"cpue": [40]}},
        {"q": {"cpue before 40": 1e-3, "cpue from 40": 2e-3, "survey": 1e-3}},
        "q",
    ),
    "q_drift": ({"q_drift": ["cpue"]}, {"q_drift_sd": 0.06}, "q_drift"),
    "catch_error": ({"catch_cv": 0.5}, {}, "catch"),
    "unreported_catch": ({"catch_cv": 0.8, "catch_error": "under"}, {}, "catch"),
    "student_t, a covariate and one index's own Observation": (
        {"process": "student_t", "productivity": "covariate", "observation": {"cpue": "hyperstable"}},
        {"productivity_effect": 0.3, "index_power": 0.5},
        "productivity_effect index_power process_sd",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_truth_is_recovered(name):
    options, true_values, sought = CASES[name]
    design = Stock.from_arrays(
        1, np.ones(YEARS), ["cpue", "survey"], [*np.ones(YEARS), np.nan], covariates={"sst": SST}
    )
    world = Model(**options, priors=TRUTH).replace(priors=true_values)
    stock, truth = spmframe.simulate_stock(design, world, rates=RATES)
    model = Model(**options, priors={"observation_sd": 0.05})
    fit = spmframe.fit(stock, model, min_ess=400)
    assert fit.converged, fit.failures
    for quantity in ("MSY", "B_Bmsy", *sought.split()):
        draws = fit.posterior[quantity]
        errors = ((draws.mean(["chain", "draw"]) - truth[quantity]) / draws.std(["chain", "draw"])).values
        errors = errors[np.isfinite(errors)]
        assert np.sqrt(np.mean(errors**2)) < (3.5 if errors.size < 5 else 2), quantity
    for quantity in sought.split():
        if "year" in truth[quantity].dims:
            scale = stock["catch"] if quantity == "catch" else 1
            found, true = (
                np.log(each / scale).values.ravel()[:-1]
                for each in (fit.posterior[quantity].mean(["chain", "draw"]), truth[quantity])
            )
            assert np.corrcoef(found, true)[0, 1] > 4 / np.sqrt(YEARS)
        else:
            ratios = spmframe.diagnostics.prior_posterior(fit)["variance_ratio"]
            assert ratios.filter(regex=f"^{quantity}").max() < 0.5
