"""The default sampler's first method, on densities that are known."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import spmframe
from spmframe import Proposal, Settings, Target
from spmframe.compiling.identity import code_identity
from spmframe.evidence import latents
from spmframe.fitting import make_target
from spmframe.interfaces import Limits
from spmframe.mixing import chain_mixing
from spmframe.numerics import jnp
from spmframe_numpyro.proposing import running, warm_up
from spmframe_numpyro.proposing.chains import Chains
from spmframe_numpyro.proposing.rounds import Round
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
    chains = Chains(target, warm_up.Fitted(proposal, Round.of(target, proposal, rng, 50), 2.0), rng, 4, 30)
    parts = [chains.advance(count) for count in [1] * 200 + [5000]]
    assert chains.stride == 1
    rows, lp = (np.concatenate([part[key] for part in parts], axis=1) for key in ("position", "lp"))
    np.testing.assert_array_equal(target.evaluate(rows[0]), lp[0])
    assert 0.3 < np.mean(np.diff(lp[:, :200]) == 0) < 0.8
    ess = chain_mixing(rows[None, ..., 0]).ess[0]
    for level in (0.025, 0.5, 0.975):
        assert quantile_error(rows[..., 0], stats.norm.ppf(level), level, ess / 2) < 4


@pytest.mark.parametrize("count", [1, 4, 7])
def test_latents_are_independent_normal_numbers_with_the_density_that_is_stated(count):
    mean, sd = np.linspace(-1, 2, count), np.linspace(0.5, 3, count)
    rows, log_density = latents.drawn(np.random.default_rng(3), 200_000, mean, sd, 2)
    np.testing.assert_allclose(log_density, stats.norm.logpdf(rows[:, 2:], mean, sd).sum(axis=1), rtol=1e-12)
    standard = (rows[:, 2:] - mean) / sd
    assert stats.kstest(standard.ravel(), "norm").pvalue > 0.001
    assert stats.kstest(np.sum(standard**2, axis=1), "chi2", (count,)).pvalue > 0.001
    for power in (1, 2):
        assert np.abs(np.corrcoef(standard.T**power) - np.eye(count)).max() < 4 / np.sqrt(len(rows))


def test_latents_are_box_and_mullers_to_rounding():
    rows = latents.drawn(np.random.default_rng(4), 50_000, np.zeros(2), np.ones(2), 0)[0]
    u, v = np.random.default_rng(4).random((50_000, 2)).T
    radius, angle = np.sqrt(-2 * np.log1p(-u)), 2 * np.pi * (v - 0.5)
    np.testing.assert_allclose(rows.T, radius * [np.sin(angle), np.cos(angle)], rtol=0, atol=1e-13)


def test_a_guarded_proposal_draws_what_its_density_says():
    target, rng = target_with(0.0), np.random.default_rng(2)
    skewed = np.column_stack([rng.gamma(3, size=4000) - 3, rng.normal(0.1, 1.1, (4000, LATENTS))])
    proposal = Proposal.fitted(target, skewed, 4000).guarded([(np.array([-3.0]), np.eye(1))], 0.3)
    rows = proposal.draw(rng, 100_000)
    weights = np.exp(stats.norm.logpdf(rows).sum(axis=1) - proposal.log_density(rows))
    assert abs(weights.mean() - 1) < 4 * weights.std() / np.sqrt(weights.size) < 0.02
    rows, log_density, log_unguarded = proposal.draw_with_density(rng, 100_000)
    np.testing.assert_allclose(log_density, proposal.log_density(rows), atol=1e-9)
    unguarded = dataclasses.replace(proposal, guard=None, guard_share=0.0)
    np.testing.assert_allclose(log_density + log_unguarded, np.log(0.7) + unguarded.log_density(rows), atol=1e-9)


def test_a_place_where_a_chain_stuck_does_not_draw_the_next_proposal_to_itself():
    rng = np.random.default_rng(3)
    earlier = np.vstack([rng.normal(size=(2000, 1)), np.full((2000, 1), 3.0)])
    drawn = warm_up._first(target_with(0.0), earlier).draw(rng, 4000)[:, 0]
    assert np.mean(abs(drawn - 3) < 0.5) < 0.05


def test_a_tail_that_no_proposal_reaches_is_left_to_hamiltonian_paths(monkeypatch):
    def accepted(slope):
        runs = [running.sample(target_with(slope), Settings(seed, 400), Limits.of(4, 400, None)) for seed in range(5)]
        return [each for each in runs if isinstance(each, spmframe.Draws)]

    assert len(accepted(0.0)) == 5
    assert not accepted(1.2)
    # Without that check, most runs pass every other one and lack the tail, which holds 2.3% past 2.
    monkeypatch.setattr(running, "JOLTED_SHARE", 1.0)
    assert sum(np.mean(each.positions[..., 0] > 2) < 0.005 for each in accepted(1.2)) >= 3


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


def with_a_plateau(_, position):
    """Standard normal, but for 1% that lies 10 sds away along the diagonal."""
    return jnp.logaddexp(
        *(np.log(share) - 0.5 * jnp.sum((position - at) ** 2) for share, at in ((0.99, 0), (0.01, 2.5)))
    )


class KnowingItsPlateau(Target):
    def landmarks(self):
        return [(self.mode + at, self.covariance) for at in (0, 2.5)]


def test_a_far_light_plateau_gets_its_share():
    names, identity = tuple("abcdefghijklmnop"), code_identity(with_a_plateau)
    target = KnowingItsPlateau(with_a_plateau, (), 16, np.zeros(16), np.eye(16), names, identity)
    draws = running.sample(target, Settings(1, 8000), Limits.of(4, 8000, None))
    assert quantile_error(draws.positions.mean(axis=-1), 1.25, 0.99, 4000) < 4


def test_the_landmarks_reach_a_much_larger_stock_where_the_index_allows_one():
    years = np.arange(2000, 2030)
    index = pd.DataFrame({"year": years, "index": np.exp(-0.008 * (years - 2000) + 0.2 * np.sin(3.0 * years))})
    stock = spmframe.read_stock(pd.DataFrame({"year": years, "catch": 50.0}), index)
    target = make_target(stock, spmframe.Model(priors={"K": {"family": "lognormal", "median": 1000, "log_sd": 0.2}}))
    assert max(centre[0] for centre, _ in target.landmarks()) < target.mode[0] + 0.9
    target = make_target(stock, spmframe.Model(priors={"K": {"family": "log_uniform", "bounds": [100, 1e6]}}))
    assert max(centre[0] for centre, _ in target.landmarks()) > target.mode[0] + 4 * np.sqrt(target.covariance[0, 0])


def horseshoe(_, position):
    """x is standard normal, and y lies within 0.05 of x²."""
    return -0.5 * (position[0] ** 2 + ((position[1] - position[0] ** 2) / 0.05) ** 2)


def test_a_thin_curved_ridge_is_followed_to_its_ends_or_left_to_another_method():
    target = Target(horseshoe, (), 2, np.zeros(2), np.diag([1, 0.05**2]), ("x", "y"), code_identity(horseshoe))
    runs = [running.sample(target, Settings(seed), Limits.of(4, 1000, None)) for seed in range(8)]
    runs = [each for each in runs if isinstance(each, spmframe.Draws)]
    found = [np.mean(np.abs(each.positions[..., 0]) > stats.norm.isf(0.025)) for each in runs]
    assert found == pytest.approx([0.05] * len(found), abs=4 * np.sqrt(0.05 * 0.95 / 400))
    assert found
