"""Every built-in passes its check, and each requirement has a component that it rejects."""

import math
from typing import ClassVar

import numpy as np
import pytest

from spmframe import InputError, Parameter
from spmframe.components import dynamics, observations, priors
from spmframe.numerics import jax, jnp
from spmframe.registry import catalogue, find
from spmframe.testing import ConformanceError, check_dynamics, check_observation, check_prior

PRIOR_ARGUMENTS = {
    "beta": {"mean": 0.8, "cv": 0.3},
    "gamma": {"mean": 2.0, "cv": 1.5},
    "half_normal": {"sd": 0.3},
    "inverse_gamma": {"shape": 1.7, "scale": 0.0086},
    "life_history": {
        "natural_mortality": 0.2,
        "steepness": 0.75,
        "age_at_maturity": 4,
        "max_age": 20,
        "growth_rate": 0.2,
    },
    "log_uniform": {"bounds": [1e-12, 10.0]},
    "lognormal": {"median": 2e5, "log_sd": 0.83},
    "normal": {"mean": -3.0, "sd": 0.5},
    "uniform": {"bounds": [0.0, 0.5]},
}


def built_in(kind):
    entries = catalogue().items()
    return [name for (each, name), entry in entries if each == kind and entry.source.startswith("spmframe:")]


@pytest.mark.parametrize("name", built_in("dynamics"))
def test_built_in_dynamics_conform(name):
    check_dynamics(find("dynamics", name)())


@pytest.mark.parametrize("parameters", [{"m": 1.0}, pytest.param({"Bmsy_K": 0.3}, marks=pytest.mark.slow)])
def test_other_values_and_forms_of_a_parameter_can_be_checked(parameters):
    check_dynamics(dynamics.PellaTomlinson(), parameters)


@pytest.mark.parametrize("name", built_in("observation"))
def test_built_in_observations_conform(name):
    check_observation(find("observation", name)())


@pytest.mark.parametrize("name", built_in("prior"))
def test_built_in_priors_conform(name):
    check_prior(find("prior", name)(**PRIOR_ARGUMENTS[name]))


def broken(base, **methods):
    return type("Broken", (base,), methods)


@pytest.mark.parametrize(
    ("curve", "complaint"),
    [
        (lambda p, r: r * p * (1 - p) if p.max() > 0 else p, "cannot be compiled"),
        (lambda p, r: jnp.sum(r * p * (1 - p)), "shape"),
        (lambda p, r: r * p * (1 - jnp.mean(p)), "element by element"),
        (lambda p, r: r * p * jnp.sqrt(1 - p), "not finite"),
        (lambda p, r: jnp.where(p < 1, r * p * jnp.sqrt(1 - p), 0.0), "gradient of production is not finite"),
        (lambda p, r: jax.lax.stop_gradient(r) * p * (1 - p), "differs from its slope"),
        (lambda p, r: r * p * (1.1 - p), "at P = 1"),
        (lambda p, r: r * (p + 0.1) * (1 - p), "as P → 0"),
        (lambda p, r: r * p * (p - 1), "nowhere positive"),
        (lambda p, r: r * p * (1 - p**2), "peaks at 0.577"),
    ],
)
def test_broken_dynamics_are_rejected(curve, complaint):
    component = broken(dynamics.Schaefer, production=lambda self, p, values: curve(p, values["r"]))
    with pytest.raises(ConformanceError, match=complaint):
        check_dynamics(component())


@pytest.mark.parametrize(
    ("methods", "complaint"),
    [
        ({"log_density": lambda self, y, mean, sd, _: -0.5 * ((y - mean) / sd) ** 2 - jnp.log(sd)}, "to 2.507"),
        ({"draw": lambda self, rng, mean, sd, _: rng.normal(mean, 1.15 * sd)}, "do not follow"),
        ({"draw": lambda self, rng, mean, sd, _: np.random.default_rng().normal(mean, sd)}, "same seed"),
        ({"draw": lambda self, rng, mean, sd, _: mean + sd * rng.normal()}, "same value"),
        ({"draw": lambda self, rng, mean, sd, _: rng.normal(mean, sd).ravel()}, "shape"),
        ({"response": lambda self, log_depletion, _: jnp.log(-log_depletion)}, "response is not finite"),
    ],
)
def test_broken_observations_are_rejected(methods, complaint):
    with pytest.raises(ConformanceError, match=complaint):
        check_observation(broken(observations.Lognormal, **methods)())


@pytest.mark.parametrize(
    ("methods", "complaint"),
    [
        ({"log_density": lambda self, x: priors.Lognormal.log_density(self, x) + jnp.log(x)}, "integrates to"),
        ({"log_density": lambda self, x: -math.log(self.log_sd) - x}, "cannot be compiled"),
        ({"draw": lambda self, rng, size: rng.lognormal(self.log_median - 0.125, 0.5, size)}, "do not follow"),
        ({"cdf": lambda self, x: priors.Lognormal.cdf(self, 1.05 * x)}, "cdf differs"),
        ({"support": (0.0, 0.5)}, "outside the support"),
        (
            {
                "quantile": lambda self, p: 1.05 * priors.Lognormal.quantile(self, p),
                "draw": lambda self, rng, size: rng.lognormal(self.log_median, 0.5, size),
            },
            "not the inverse",
        ),
    ],
)
def test_broken_priors_are_rejected(methods, complaint):
    with pytest.raises(ConformanceError, match=complaint):
        check_prior(broken(priors.Lognormal, **methods)(median=0.3, log_sd=0.5))


def test_a_check_says_what_it_needs():
    class NoDefault(dynamics.Schaefer):
        parameters: ClassVar = {"r": Parameter()}

    with pytest.raises(InputError, match="instance of a Dynamics"):
        check_dynamics(dynamics.Schaefer)
    with pytest.raises(InputError, match="r has no default"):
        check_dynamics(NoDefault())
    with pytest.raises(InputError, match="no parameter 'm'"):
        check_dynamics(dynamics.Schaefer(), {"m": 2.0})
