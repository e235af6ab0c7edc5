"""One battery over every sampler, with samplers that must fail it."""

import numpy as np
import pytest

from spmframe import Draws, Sampler
from spmframe.registry import catalogue, find
from spmframe.testing import ConformanceError, check_sampler
from spmframe.testing.samplers import CENTRE, LATENTS, PULL, ROOT

BUILT_IN = [name for (kind, name), each in catalogue().items() if kind == "sampler" and "spmframe:" in each.source]
SMALL = {"emcee": {"ensembles": 2, "walkers": 24}, "sir": {"max_proposals": 8000}}


class Exact(Sampler):
    """Independent draws from the check's targets, but for one fault."""

    name = "exact"

    def __init__(self, fault=None):
        self.fault = fault

    def sample(self, target, settings):
        fault = self.fault
        rng = np.random.default_rng({"unseeded": None, "one seed": 7}.get(fault, settings.seed))
        if fault != "silent":
            settings.progress("Drawing", 1.0)
        u, v = rng.standard_normal((2, 4, 100 if fault == "short" else 1000))
        if target.data["skewed"] and fault != "always normal":
            u = np.log(rng.exponential(size=u.shape))
        u = np.maximum(u, -3.0) if fault == "trimmed" else u
        latents = PULL * v[..., None] + (0.7 if fault == "narrow" else 1) * rng.standard_normal((*v.shape, LATENTS))
        positions = np.concatenate([CENTRE + np.stack([u, v], axis=2) @ ROOT.T, latents], axis=2)
        stats = {"lp": np.zeros(3)} if fault == "stats" else {}
        return Draws(target, positions[0] if fault == "flat" else positions, stats)


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_samplers_conform(name):
    component = find("sampler", name)
    for module in component.requires:
        pytest.importorskip(module)
    check_sampler(component(**SMALL.get(name, {})), min_ess=500)


def test_exact_draws_conform():
    check_sampler(Exact())


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        ("flat", "not \\(chain, draw, dimension\\)"),
        ("stats", "statistic lp"),
        ("short", "did not converge"),
        ("narrow", "latent coordinates"),
        ("always normal", "skewed target"),
        ("trimmed", "skewed target, 0.000 of the draws"),
        ("silent", "progress"),
        ("unseeded", "same seed"),
        ("one seed", "Another seed"),
    ],
)
def test_broken_samplers_are_rejected(fault, complaint):
    with pytest.raises(ConformanceError, match=complaint):
        check_sampler(Exact(fault))
