"""The annealed sampler, on a target whose answer is known."""

import numpy as np
import pytest
from scipy import stats

from spmframe import Proposal
from spmframe.interfaces import Settings, Target
from spmframe.mixing import chain_mixing
from spmframe.numerics import jnp
from spmframe_numpyro.sampler import NumPyro

SIZE, LATENTS, PLATEAU = 4, 20, 0.2


def peak_and_plateau(_, position):
    """A narrow normal at 0 and a wide one at 3. The latents' mean follows the first parameter a little."""
    x, z = position[:SIZE], position[SIZE:]
    peak = np.log(1 - PLATEAU) - jnp.sum(x**2) / (2 * 0.2**2) - SIZE * np.log(0.2)
    return jnp.logaddexp(peak, np.log(PLATEAU) - jnp.sum((x - 3) ** 2) / 2) - jnp.sum((z - 0.05 * x[0]) ** 2) / 2


@pytest.fixture(scope="module")
def target():
    centre, unit = np.zeros(SIZE), np.eye(SIZE)
    return Target(peak_and_plateau, (), SIZE + LATENTS, centre, 0.04 * unit, tuple("abcd"), span=(centre, 9 * unit))


def test_a_plateau_that_the_mode_says_nothing_of_gets_its_share(target):
    draws = NumPyro().sample(target, Settings(min_ess=1000))
    assert not draws.failures
    far = draws.positions[..., :SIZE].mean(axis=2) > 1
    errors = draws.positions[..., SIZE:] - 0.05 * draws.positions[..., :1]
    for values, mean in ((far * 1.0, PLATEAU), (errors.mean(axis=2), 0.0), ((errors**2).mean(axis=2), 1.0)):
        assert abs(values.mean() - mean) < 4 * values.std() / np.sqrt(chain_mixing(values[None]).ess[0])


def test_steps_keep_the_proposals_distribution(target):
    rng = np.random.default_rng(0)
    rows = rng.gamma(2.0, size=(3000, SIZE)) + 6 * (rng.random((3000, 1)) < 0.3)
    proposal = Proposal.fitted(target, rows, len(rows), effort=2)
    moved = first = proposal.draw_parameters(rng, 20_000)
    for _ in range(10):
        moved = proposal.stepped(rng, moved, np.full(len(moved), 0.6))
    assert np.all(moved != first)
    fresh = proposal.draw_parameters(rng, 20_000)
    for measure in (lambda x: x[:, 0], lambda x: proposal.parameter_log_densities(x)[1]):
        assert stats.ks_2samp(measure(moved), measure(fresh)).pvalue > 0.001
