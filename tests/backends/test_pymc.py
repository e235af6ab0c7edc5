"""The PyMC model, as a PyMC user meets it."""

import os
import pickle

import numpy as np
import pytest

from spmframe import Settings
from spmframe.mixing import chain_mixing
from spmframe.testing.samplers import CENTRE, ROOT, known_target
from spmframe_pymc.density import Whitened
from spmframe_pymc.sampler import PyMC
from support import quantile_error

pm = pytest.importorskip("pymc")


@pytest.fixture(scope="module")
def target():
    return known_target(skewed=False)


def test_the_whitened_density_is_the_targets_with_its_jacobian(target):
    density = pickle.loads(pickle.dumps(Whitened(target)))
    white = np.linspace(-1, 1, target.dimension)
    (value,), (gradient,) = target.gradients(density.positions(white[None]))
    assert density(white) == pytest.approx([value + np.linalg.slogdet(density.root)[1], *gradient @ density.root])


def test_a_forked_process_is_refused_before_it_can_hang(target, monkeypatch):
    density = Whitened(target)
    monkeypatch.setattr(os, "getpid", lambda: -1)
    with pytest.raises(RuntimeError, match="cores=1"):
        density(np.zeros(target.dimension))


def test_statistics_are_kept_and_a_cap_is_reported(target):
    draws = PyMC(max_draws=200).sample(target, Settings(min_ess=5000))
    assert {"diverging", "energy", "lp", "n_steps", "step_size", "tree_depth", "acceptance_rate"} <= set(draws.stats)
    lp = target.evaluate(draws.positions.reshape(-1, target.dimension))
    assert np.ptp(draws.stats["lp"].ravel() - lp) < 1e-9
    assert "cap of 200 draws" in draws.failures[0]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Numba will use object mode")
@pytest.mark.parametrize("options", [{"cores": 1}, {"cores": 2, "mp_ctx": "spawn"}])
def test_pymcs_own_sampler_runs_on_the_model(target, options):
    from spmframe_pymc.model import pymc_model

    with pymc_model(target):
        trace = pm.sample(500, tune=300, chains=2, random_seed=1, progressbar=False, **options)
    draws = trace.posterior["a"].values
    ess = chain_mixing(draws[None]).ess[0]
    assert quantile_error(draws, CENTRE[0] + ROOT[0, 0], 0.8413, min(ess, draws.size) / 2) < 4.5
