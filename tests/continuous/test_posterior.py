"""The posterior in continuous time, against a particle filter."""

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import multivariate_t

import spict_cases
import spmframe
from fine_worlds import ESTIMATOR, fished, lognormal, posterior_fit
from particle_filter import STEPS, filtered, log_normal, small_stock
from spmframe import Model
from spmframe.diagnostics import ices_checklist
from spmframe.fitting import make_target
from spmframe_numpyro.sampler import NumPyro
from support import needs_shared

FIXED = {"r": 0.5, "process_sd": 0.1, "fishing_sd": 0.4, "catch_sd": 0.04, "observation_sd": 0.1}
# Medians and log sds. K's is so wide that the posterior has a long tail.
WIDE = {
    "K": (2000, 1.5),
    "r": (0.4, 0.7),
    "q": (0.0005, 2.0),
    "initial_depletion": (0.8, 0.4),
    "initial_F": (0.1, 2.0),
    "process_sd": (0.08, 0.7),
    "fishing_sd": (0.3, 0.4),
    "catch_sd": (0.1, 0.5),
    "observation_sd": (0.1, 0.5),
}


def mean_and_error(log_weights):
    """The log of the weights' mean, and its Monte Carlo error."""
    weights = np.exp(log_weights - log_weights.max())
    return log_weights.max() + np.log(weights.mean()), weights.std() / weights.mean() / np.sqrt(weights.size)


@pytest.mark.parametrize("with_effort", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_density_integrates_over_the_latents_to_the_filters_likelihood(with_effort):
    priors = FIXED | {"K": lognormal(1000, 0.5), "initial_depletion": 0.9, "initial_F": lognormal(0.1, 0.3)}
    priors["q"] = {"survey": 0.001} | ({"days": 0.1} if with_effort else {})
    target = make_target(small_stock(with_effort), Model(time="continuous", steps_per_year=STEPS, priors=priors))
    rng, shape = np.random.default_rng(1), (24, 20_000)
    rows = rng.standard_normal((20_000, target.dimension))
    rows[:, :1] = target.position_of(np.array([[1000.0]]))[:, :1]
    constants = (target.dimension - 1) / 2 * np.log(2 * np.pi) - log_normal(0.0, 0.0, 0.5)
    ours, our_error = mean_and_error(target.log_marginal(rows, target.evaluate(rows)) + constants)
    starts = np.full(shape, np.log(0.9)), rng.normal(np.log(0.1), 0.3, shape)
    theirs, error = mean_and_error(
        filtered(rng, *starts, 1000, q=0.001, effort_q=0.1 if with_effort else None, **FIXED)[0]
    )
    assert np.hypot(our_error, error) < 0.03
    assert abs(ours - theirs) < 4 * np.hypot(our_error, error)


def weighed_by_the_filter(rng, proposal, count=4000, particles=200):
    """Rows of the logs in WIDE, each with a draw of the last ln P, and their log weights (Tran et al. 2014)."""
    logs = proposal.rvs(count, random_state=rng)
    log_priors = log_normal(logs, *np.transpose([(np.log(median), sd) for median, sd in WIDE.values()])).sum(axis=1)
    with np.errstate(all="ignore"):
        values = dict(zip(WIDE, np.exp(logs.T[..., None]), strict=True))
        starts = [np.log(values.pop(name)) + np.zeros(particles) for name in ("initial_depletion", "initial_F")]
        log_likelihood, last = filtered(rng, *starts, **values)
    return np.column_stack([logs, last]), log_priors + log_likelihood - proposal.logpdf(logs)


@pytest.mark.slow
def test_the_posterior_agrees_with_the_filters():
    priors = {name: lognormal(*each) for name, each in WIDE.items()}
    model = Model(time="continuous", steps_per_year=STEPS, priors=priors)
    fit, rng = spmframe.fit(small_stock(), model, min_ess=3000, progress=False), np.random.default_rng(2)
    assert fit.converged
    named = fit.group("posterior").assign(initial_F=fit.group("posterior")["F"].isel(year=0))
    ours = np.log([named[name].values.ravel() for name in (*WIDE, "current_depletion")])
    # The draws only shape a heavy-tailed proposal, which the weights correct.
    proposal = multivariate_t(ours[:-1].mean(axis=1), np.cov(ours[:-1]), df=5)
    theirs, log_weights = map(
        np.concatenate, zip(*(weighed_by_the_filter(rng, proposal) for _ in range(5)), strict=True)
    )
    weights = softmax(log_weights)
    assert 1 / (weights @ weights) > 1000
    for level in (0.05, 0.5, 0.95):
        gaps = (theirs < np.quantile(ours, level, axis=1)) - level
        errors = np.sqrt(weights**2 @ gaps**2 + level * (1 - level) / (0.4 * 3000))
        assert np.all(np.abs(weights @ gaps) < 4 * errors)


def test_the_seed_alone_decides_the_draws():
    again = spmframe.fit(fished(), Model(**ESTIMATOR), min_ess=200, progress=False, cores=1)
    assert again.converged
    assert again.details["method"] == "steps and jumps after annealing"
    np.testing.assert_array_equal(again.group("posterior")["K"], posterior_fit().group("posterior")["K"])


def test_a_run_that_stops_at_its_cap_is_not_converged():
    fit = spmframe.fit(fished(), Model(**ESTIMATOR), sampler=NumPyro(chains=3, max_draws=150), progress=False)
    assert fit.group("posterior")["K"].shape == (3, 50)
    assert not fit.converged
    assert "cap of 150 draws" in fit.failures[0]


@needs_shared
@pytest.mark.slow
def test_hakes_plateau_is_found_and_said_to_rest_on_the_wide_prior():
    fit = spmframe.fit(spict_cases.stock("hake"), spict_cases.model("hake"), min_ess=400, progress=False)
    assert fit.converged
    assert fit.summary().loc["K", "q97.5"] > 4 * spict_cases.estimate("hake").summary().loc["K", "q97.5"]
    assert any("hardly bound K" in each for each in fit.warnings)
    assert ices_checklist(fit, peels=0).loc["2. Finite uncertainty", "result"] == "failed"
    assert any("no prior on K, MSY" in each for each in fit.notices)
