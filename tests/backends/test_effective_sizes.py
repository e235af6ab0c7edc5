"""SIR and emcee state an ESS for draws that are not independent chains. It must be the true one, or less."""

import numpy as np
import pytest
from scipy import signal

from spmframe import Settings, Target
from spmframe.numerics import jnp
from spmframe.results.arviz_calls import pareto_k
from spmframe.testing.samplers import known_target
from spmframe_emcee.autocorrelation import ensemble_mixing
from spmframe_emcee.sampler import Emcee
from spmframe_laplace.sir import SIR, resampled_mixing


def autoregressive(rho, shape, seed=1):
    """Standard normal series with the autocorrelation time (1 + rho) / (1 − rho)."""
    noise = np.random.default_rng(seed).standard_normal((*shape[:-1], shape[-1] + 200))
    return signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], noise)[..., 200:]


def test_independent_walkers_have_their_autocorrelation_time():
    found = ensemble_mixing(autoregressive(0.8, (1, 4, 16, 4000)), 4, 16)
    assert found.ess[0] == pytest.approx(4 * 16 * 4000 / 9, rel=0.15)
    assert found.rhat[0] < 1.001


def test_walkers_that_move_together_count_as_one():
    together = np.repeat(autoregressive(0.8, (1, 4, 1, 4000)), 16, axis=2)
    assert ensemble_mixing(together, 4, 16).ess[0] == pytest.approx(4 * 4000 / 9, rel=0.15)


def test_ensembles_that_disagree_do_not_converge():
    values = autoregressive(0.5, (1, 3, 16, 500))
    values[:, 0] += 0.5
    found = ensemble_mixing(values, 3, 16)
    assert found.rhat[0] > 1.01
    assert found.ess[0] < 200


def test_emcee_says_when_it_stopped_too_soon():
    pytest.importorskip("emcee")
    draws = Emcee(ensembles=2, walkers=8, max_steps=30).sample(known_target(skewed=True), Settings(min_ess=10))
    assert "cap of 30 steps" in draws.failures[0]


def test_copies_of_a_draw_count_once():
    values = np.repeat(np.random.default_rng(1).standard_normal(1000), 5)
    assert resampled_mixing(values[None, None], np.arange(0, 5000, 5)).ess == pytest.approx([1000])


@pytest.mark.parametrize("shape", [0.3, 0.9])
def test_pareto_k_is_the_shape_of_the_tail(shape):
    log_weights = shape * np.random.default_rng(1).exponential(size=250_000)
    assert pareto_k(log_weights) == pytest.approx(shape, abs=4 * (1 + shape) / np.sqrt(1500))


def test_sir_says_when_its_weights_are_bad():
    def funnel(data, position):
        return -0.5 * position[0] ** 2 - jnp.sum(0.5 * (position[1:] / jnp.exp(position[0])) ** 2 + position[0])

    draws = SIR(max_proposals=40_000).sample(Target(funnel, (), 11, np.zeros(1), np.eye(1), ("scale",)), Settings())
    assert draws.details["pareto_k"] > 0.7
    assert "Pareto k" in draws.failures[0]
