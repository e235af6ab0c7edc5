"""The default sampler's first method, on densities that are known."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import spmframe
from spmframe import Proposal, Settings, Target
from spmframe.compiling.identity import code_identity
from spmframe.interfaces import Limits
from spmframe.mixing import chain_mixing
from spmframe.numerics import jnp
from spmframe_numpyro.proposing import running
from spmframe_numpyro.proposing.chains import Chains
from spmframe_numpyro.proposing.rounds import Round
from spmframe_numpyro.proposing.warm_up import Fitted
from spmframe_numpyro.sampler import NumPyro
from support import quantile_error

LATENTS = 20


def drifting(slope, position):
    """A standard normal parameter. Past 1, the latents' mean drifts away from 0 at this slope."""
    shift = slope * jnp.maximum(position[0] - 1.0, 0.0)
    return -0.5 * (position[0] ** 2 + jnp.sum((position[1:] - shift) ** 2))


def target_with(slope):
    return Target(drifting, np.array(slope), 1 + LATENTS, np.zeros(1), np.eye(1), ("a",), code_identity(drifting))


def test_chains_of_a_poor_proposal_are_right_however_their_draws_are_asked_for():
    target, rng = target_with(0.0), np.random.default_rng(1)
    proposal = Proposal.at_mode(dataclasses.replace(target, mode=np.array([1.0]), covariance=4 * np.eye(1)))
    chains = Chains(target, Fitted(proposal, Round.of(target, proposal, rng, 50), 2.0), rng, 4, 30)
    parts = [chains.advance(count) for count in [1] * 200 + [5000]]
    assert chains.stride == 1
    rows, lp = (np.concatenate([part[key] for part in parts], axis=1) for key in ("position", "lp"))
    np.testing.assert_array_equal(target.evaluate(rows[0]), lp[0])
    assert 0.3 < np.mean(np.diff(lp[:, :200]) == 0) < 0.8
    ess = chain_mixing(rows[None, ..., 0]).ess[0]
    for level in (0.025, 0.5, 0.975):
        assert quantile_error(rows[..., 0], stats.norm.ppf(level), level, ess / 2) < 4


def test_a_guarded_proposal_draws_what_its_density_says():
    target, rng = target_with(0.0), np.random.default_rng(2)
    skewed = np.column_stack([rng.gamma(3, size=4000) - 3, rng.normal(0.1, 1.1, (4000, LATENTS))])
    proposal = Proposal.fitted(target, skewed, 4000).guarded([(np.array([-3.0]), np.eye(1))], 0.3)
    rows = proposal.draw(rng, 100_000)
    weights = np.exp(stats.norm.logpdf(rows).sum(axis=1) - proposal.log_density(rows))
    assert abs(weights.mean() - 1) < 4 * weights.std() / np.sqrt(weights.size) < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_a_tail_that_no_proposal_reaches_is_left_to_hamiltonian_paths(seed, monkeypatch):
    def proposed(slope):
        return running.sample(target_with(slope), Settings(seed, 400), Limits.of(4, 400, None))

    assert proposed(0.0) is not None
    assert proposed(1.2) is None
    # Without that check, the draws pass every other one and lack the tail, which holds 2.3% past 2.
    monkeypatch.setattr(running, "JOLTED_SHARE", 1.0)
    assert np.mean(proposed(1.2).positions[..., 0] > 2) < 0.005


@pytest.mark.slow
def test_the_default_sampler_then_finds_that_tail():
    draws = NumPyro().sample(target_with(1.2), Settings())
    assert draws.details["method"] != "independent proposals"
    assert quantile_error(draws.positions[..., 0], stats.norm.ppf(0.975), 0.975, 400) < 4


def test_a_fit_keeps_the_statistics_of_hamiltonian_paths(example_fit):
    assert example_fit.details == {"attempts": 1, "method": "independent proposals"}
    found = example_fit.group("sample_stats")
    assert set(found) == {"lp", "energy", "acceptance_rate", "n_steps", "diverging", "met_wall", "step_size"}
    assert 0.3 < found["acceptance_rate"].mean() < 1


def test_a_cap_holds(example_stock):
    capped = spmframe.fit(example_stock, sampler=NumPyro(chains=3, max_draws=300))
    assert capped.posterior["K"].shape == (3, 100)
    assert "cap of 300 draws" in capped.failures[0]


def horseshoe(_, position):
    """x is standard normal, and y lies within 0.05 of x²."""
    return -0.5 * (position[0] ** 2 + ((position[1] - position[0] ** 2) / 0.05) ** 2)


def test_a_thin_curved_ridge_is_followed_to_its_ends_or_left_to_another_method():
    target = Target(horseshoe, (), 2, np.zeros(2), np.diag([1, 0.05**2]), ("x", "y"), code_identity(horseshoe))
    runs = [running.sample(target, Settings(seed), Limits.of(4, 1000, None)) for seed in range(8)]
    found = [np.mean(np.abs(each.positions[..., 0]) > stats.norm.isf(0.025)) for each in runs if each]
    assert found == pytest.approx([0.05] * len(found), abs=4 * np.sqrt(0.05 * 0.95 / 400))
    assert found
