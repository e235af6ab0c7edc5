"""The Laplace approximation and the search for a maximum, on targets with answers in closed form."""

import numpy as np
import pytest
from scipy import special

from spmframe import Settings, Target
from spmframe.numerics import jnp
from spmframe_laplace.integrated import WIDE_STEP, IntegratedLikelihood
from spmframe_laplace.maximum import climb, settle
from spmframe_laplace.mle import MaximumLikelihood


def gamma_integrals(data, position):
    """For each z, ∫ exp(a z − b eᶻ) dz = Γ(a) / bᵃ. Laplace's approximation puts Stirling's formula for Γ."""
    a, b = jnp.exp(position[:2])
    return jnp.sum(a * position[2:] - b * jnp.exp(position[2:]))


def test_the_value_and_the_gradient_are_stirlings():
    likelihood = IntegratedLikelihood(Target(gamma_integrals, (), 5, np.zeros(2), np.eye(2), ("a", "b")))
    for a, b in [(3.0, 0.5), (0.7, 20.0), (40.0, 1.0)]:
        point = likelihood(np.log([a, b]))
        assert point.value == pytest.approx(3 * (a * np.log(a / b) - a + 0.5 * np.log(2 * np.pi / a)), abs=1e-7)
        assert point.gradient == pytest.approx([3 * (a * np.log(a / b) - 0.5), -3 * a], abs=WIDE_STEP**2)
        assert point.value < 3 * (special.gammaln(a) - a * np.log(b))


def random_effects(values, position):
    """y ~ Normal(mean + exp(v / 2) z, 1), whose likelihood peaks at a variance of max(var(y) − 1, 0)."""
    mean, log_variance, z = position[0], position[1], position[2:]
    return -0.5 * jnp.sum((values - mean - jnp.exp(log_variance / 2) * z) ** 2 + z**2)


def effects_target(variance):
    values = np.array([-1.0, 1.0] * 4) * np.sqrt(variance) + 5
    return Target(random_effects, values, 10, np.array([4.0, 0.0]), np.eye(2), ("mean", "v"), "random effects")


def test_an_overshoot_onto_the_flat_is_not_taken_for_a_boundary():
    target = effects_target(3.0)
    likelihood = IntegratedLikelihood(target)
    stranded = climb(likelihood, np.array([5.0, -25.0]), target.covariance, np.full(2, True))
    assert stranded.parameters[1] < -20
    maximum = settle(likelihood, stranded, target)
    assert maximum.free.all()
    assert maximum.point.parameters == pytest.approx([5.0, np.log(2.0)], abs=1e-3)


def test_a_likelihood_that_rises_for_ever_gives_no_estimate():
    draws = MaximumLikelihood(starts=2).sample(effects_target(0.5), Settings())
    table = draws.groups["estimates"].to_pandas()
    assert table.loc["v", "flag"] == "no finite estimate"
    assert np.isnan(table.loc["v", "estimate"])
    assert table.loc["mean", "se"] == pytest.approx(8**-0.5, rel=1e-3)
    assert "no maximum" in draws.failures[0]


def test_several_starts_find_the_higher_of_two_peaks():
    def peaks(data, position):
        return jnp.logaddexp(-2 * (position[0] + 1) ** 2, 1 - 2 * (position[0] - 3) ** 2)

    target = Target(peaks, (), 1, np.array([-1.0]), np.array([[4.0]]), ("x",))
    one, many = (MaximumLikelihood(starts).sample(target, Settings()) for starts in (1, 12))
    assert [each.details["log_likelihood"] for each in (one, many)] == pytest.approx([0, 1], abs=1e-6)
    assert "second maximum" in many.warnings[-1]
