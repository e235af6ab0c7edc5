"""A normal distribution that is cut off, as a posterior is at the wall."""

import numpy as np
import pytest
from scipy import stats

from spmframe import Settings, Target
from spmframe.compiling.identity import code_identity
from spmframe.numerics import jnp
from spmframe_numpyro.jumping import chains
from spmframe_numpyro.jumping.mixture import Part, blended
from spmframe_numpyro.nuts.chains import Chains
from spmframe_pymc.sampler import PyMC
from support import quantile_error

NORMAL = np.array([0.6, 0.0, 0.8])


def cut_normal(wall, position):
    left = jnp.sum(NORMAL * position) - wall
    return jnp.where(left > 0, -0.5 * jnp.sum(position**2), left - jnp.inf)


def cut_at(wall):
    return Target(cut_normal, np.array(wall), 3, np.zeros(2), np.eye(2), ("a", "b"), code_identity(cut_normal))


def test_reflection_alone_gives_the_cut_distribution(monkeypatch):
    """The jumps go where the density is nothing, so that only the paths move."""
    target, draw = cut_at(-0.3), chains._jumps
    monkeypatch.setattr(
        chains, "_jumps", lambda *given: (jump := draw(*given))._replace(parameters=jump.parameters - 1e3)
    )
    parts = [Part(1.0, np.array([side, 0.0]), np.diag([1 + side / 2, 1])) for side in (-1, 1)]
    run = chains.Chains(target, np.ones((4, 3)), blended([], parts, np.zeros((1, 1))), np.random.default_rng(1))
    block = run.advance(4000)
    assert block.acceptance_rate[block.met_wall].mean() > 0.5
    assert not block.diverging.any()
    for level in (0.025, 0.5, 0.975):
        point = stats.truncnorm(-0.3, np.inf).ppf(level)
        assert quantile_error(block.position @ NORMAL, point, level, block.lp.size / 4) < 4


def test_a_tree_that_ends_at_the_wall_has_not_diverged():
    record = Chains(cut_at(-1.0), Settings(), 2).advance(200)
    assert record["met_wall"].mean() > 0.1
    assert not record["diverging"].any()


def test_nor_has_pymcs():
    pytest.importorskip("pymc")
    draws = PyMC().sample(cut_at(-1.0), Settings(min_ess=100))
    assert draws.stats["met_wall"].mean() > 0.1
    assert not draws.stats["diverging"].any()


def test_starts_are_inside_even_where_the_mode_is_not():
    target = cut_at(2.0)
    assert (target.starts(np.random.default_rng(1), 20) @ NORMAL > 2).all()
    assert target.rough
    assert not cut_at(-9.0).rough
