"""The evidence, against quadrature and against integrals that are known."""

import math

import numpy as np
import pytest
from scipy import signal, special

import spmframe
from spmframe.evidence.marginal import METHODS
from spmframe.testing.samplers import CENTRE, LATENTS, PULL, ROOT, known_target
from spmframe_laplace.sir import SIR
from support import SHARED, needs_shared


def correlated_chains(rng, rho=0.9):
    """Slowly mixing chains on the skewed target, whose integral is 1."""
    noise = signal.lfilter([math.sqrt(1 - rho**2)], [1, -rho], rng.standard_normal((2 + LATENTS, 4, 600)))[..., 100:]
    u, v = np.log(-special.log_ndtr(noise[0])), noise[1]
    return np.dstack([CENTRE + np.dstack([u, v]) @ ROOT.T, *(PULL * v + noise[2:])])


@pytest.mark.parametrize("method", METHODS)
def test_the_stated_error_is_the_real_one(method):
    target, rng, count = known_target(skewed=True), np.random.default_rng(1), 20
    scores = np.array([np.divide(*METHODS[method](target, correlated_chains(rng), rng)) for _ in range(count)])
    assert abs(scores.mean()) < 4 / math.sqrt(count)
    assert abs(math.log(scores.std())) < 4 / math.sqrt(2 * count)


@needs_shared
@pytest.mark.parametrize("method", METHODS)
def test_the_hake_against_quadrature(answers, hake_sir, method):
    found = spmframe.log_evidence(hake_sir, method=method, seed=3)
    assert abs(found.log_evidence - answers["evidence"]["log_evidence"]["schaefer"]) < 4 * found.mcse < 0.05
    assert found == spmframe.log_evidence(hake_sir, method=method, seed=3)
    assert found != spmframe.log_evidence(hake_sir, method=method, seed=4)


@needs_shared
@pytest.mark.slow
def test_the_probability_of_schaefer_from_mcmc_fits(answers, hake):
    fits = [spmframe.fit(hake.stock, hake.model.replace(dynamics=name)) for name in ("schaefer", "fox")]
    for method in METHODS:
        found = [spmframe.log_evidence(fit, method).log_evidence for fit in fits]
        assert found == pytest.approx(list(answers["evidence"]["log_evidence"].values()), abs=0.05)
        assert special.softmax(found)[0] == pytest.approx(answers["evidence"]["p_schaefer"], abs=0.01)


@needs_shared
@pytest.mark.slow
def test_a_state_space_model_with_a_status_prior_against_plain_monte_carlo():
    """The evidence is the likelihood's mean over the prior, which a short series makes easy to simulate."""
    whole = spmframe.read_stock(SHARED / "stocks" / "south-atlantic-albacore" / "stock.csv")
    stock, q, sd = whole.isel(year=slice(0, 6)), 0.25, 0.25
    status = {str(stock.first_year + 4): {"family": "lognormal", "median": 0.5, "log_sd": 0.2}}
    priors = {"K": {"family": "lognormal", "median": 250, "log_sd": 0.3}, "depletion": status}
    priors |= {"r": 0.3, "q": q, "observation_sd": sd, "process_sd": 0.1, "initial_depletion": 1}
    fit = spmframe.fit(stock, spmframe.Model(priors=priors), sampler="sir")

    rng = np.random.default_rng(0)
    K, mean, log_likelihood = rng.lognormal(math.log(250), 0.3, 2_000_000), 1.0, 0.0
    for year, (catch, index) in enumerate(zip(stock["catch"].values, stock["index"].values[0], strict=True)):
        p = mean * rng.lognormal(0, 0.1, K.size)
        log_likelihood -= 0.5 * (np.log(index / (q * K * p)) / sd) ** 2 + math.log(sd * math.sqrt(2 * math.pi))
        if year == 4:
            weights = np.exp(-0.5 * (np.log(p / 0.5) / 0.2) ** 2)
        mean = np.maximum(p + 0.3 * p * (1 - p) - catch / K, 0.001)
    parts = np.log([np.average(np.exp(log_likelihood[i::20]), weights=weights[i::20]) for i in range(20)])
    for method in METHODS:
        found = spmframe.log_evidence(fit, method)
        assert abs(found.log_evidence - parts.mean()) < 4 * math.hypot(found.mcse, parts.std() / math.sqrt(20)) < 0.06


@needs_shared
def test_refusals(hake, hake_sir, hake_mle):
    with pytest.raises(spmframe.InputError, match="Did you mean 'bridge'"):
        spmframe.log_evidence(hake_sir, "bridges")
    with pytest.raises(spmframe.InputError, match="by AIC"):
        spmframe.log_evidence(hake_mle)
    cut_short = spmframe.fit(hake.stock, hake.model, sampler=SIR(max_proposals=1), min_ess=9000)
    with pytest.raises(spmframe.InputError, match="needs a converged fit"):
        spmframe.log_evidence(cut_short)


def test_importance_sampling_refuses_a_proposal_that_is_too_narrow():
    rng = np.random.default_rng(1)
    chains = correlated_chains(rng, rho=0.0)
    chains[..., 2:] *= 0.2
    with pytest.raises(spmframe.InputError, match="Pareto k"):
        METHODS["importance"](known_target(skewed=True), chains, rng)
