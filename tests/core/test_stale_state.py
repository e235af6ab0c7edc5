"""No result depends on what ran before: JAX's switches, a component's earlier code, or another of its name."""

import dataclasses
import os
import subprocess
import sys

import numpy as np
import pytest

import spmframe
from spmframe import Dynamics, InputError, Model, Parameter, diagnostics, testing
from spmframe.components.observations import Lognormal
from spmframe.components.priors import Lognormal as LognormalPrior
from spmframe.model import Population, check_model, fingerprint
from spmframe.model.equations.unchanged import changed_components
from spmframe.numerics import jax, jnp
from spmframe.registry import discovery

FIXED = Model(dynamics="mine", process="none", priors={"K": 200_000, "r": 0.4})


@pytest.fixture(autouse=True)
def own_names(monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))


def register(production, **attributes):
    methods = {"name": "mine", "production": lambda self, p, values: production(p, values), "peak": lambda *_: 0.5}
    return spmframe.register(type("Mine", (Dynamics,), methods | attributes))


def schaefer(p, values):
    return values["r"] * p * (1 - p)


def test_with_64_bits_turned_off_results_are_the_same(example_stock, example_fit):
    def results():
        fit = spmframe.fit(example_stock, min_ess=100, cores=2)
        projected = spmframe.project(fit, ["100%"], years=3).draws["B"].values
        scores = spmframe.hindcast(fit, 1).predictions["log_score"].values
        return fit.posterior["K"].values, projected, scores, spmframe.log_evidence(example_fit).log_evidence

    expected = results()
    jax.config.update("jax_enable_x64", False)
    try:
        found = results()
        assert not jax.config.jax_enable_x64
        with pytest.raises(InputError, match="needs 64 bits"):
            spmframe.make_target(example_stock, Model()).log_density(np.zeros(1))
    finally:
        jax.config.update("jax_enable_x64", True)
    for each in zip(found, expected, strict=True):
        np.testing.assert_array_equal(*each)


def in_tonnes(size):
    return lambda p, values: schaefer(p, values) * p / (p + size / values["K"])


def outside_jax(size):
    def call(function, p):
        return jax.pure_callback(function, jax.ShapeDtypeStruct(jnp.shape(p), float), p, vmap_method="expand_dims")

    share = jax.custom_jvp(lambda p: call(lambda x: np.full_like(x, 1e5 / (1e5 + size)), p))
    share.defjvp(lambda p, dp: (share(p[0]), 0 * dp[0]))
    return lambda p, values: schaefer(p, values) * share(p)


@pytest.mark.parametrize("curve", [in_tonnes, outside_jax])
def test_an_edited_curve_does_not_get_its_old_program(example_stock, curve):
    for size, msy in ((25_000, 16_000), (100_000, 10_000)):
        register(curve(size))
        assert float(spmframe.simulate_stock(example_stock, FIXED)[1]["MSY"]) == pytest.approx(msy)


def test_code_that_was_edited_after_its_import_is_not_stored_under_the_new_source(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "__init__.py").write_text("import spmframe.numerics\ndef scaled(_, x): return 2 * x\n")
    script = """
import pathlib, sys, time, numpy, mine
from spmframe.compiling.program import Program
if sys.argv[1:]:
    time.sleep(0.05)
    file = pathlib.Path(mine.__file__)
    file.write_text(file.read_text().replace("2 * x", "30 * x"))
print(Program(mine.scaled, None, "same")(numpy.ones(())))
"""
    options = {"cwd": tmp_path, "env": os.environ | {"SPMFRAME_CACHE": str(tmp_path)}, "text": True}
    runs = [subprocess.check_output([sys.executable, "-c", script, *edit], **options) for edit in (["edit"], [])]
    assert runs == ["2.0\n", "30.0\n"]


def test_another_class_cannot_take_a_name():
    first = register(schaefer)
    with pytest.raises(InputError, match="'mine' is already taken by the class Mine"):
        spmframe.register(type("Slower", (first,), {}))


def test_draws_are_refused_once_their_curve_has_changed(example_stock):
    register(schaefer)
    truth = spmframe.simulate_stock(example_stock, FIXED)[1]
    Population.from_posterior(FIXED, example_stock, truth)
    register(lambda p, values: schaefer(p, values) / 2)
    with pytest.raises(InputError, match="dynamics 'mine' no longer gives"):
        Population.from_posterior(FIXED, example_stock, truth)


@pytest.mark.slow
def test_a_stored_fit_is_refused_by_every_analysis_after_a_change_that_leaves_msy_alone(example_stock, tmp_path):
    register(schaefer)
    spmframe.fit(example_stock, Model(dynamics="mine"), min_ess=200).save(tmp_path / "fit.nc")
    register(schaefer)
    stored = spmframe.load_fit(tmp_path)
    spmframe.project(stored, [0], years=1)
    register(lambda p, values: schaefer(p, values) * jnp.minimum(p / 0.1, 1))
    analyses = spmframe.project, spmframe.hindcast, spmframe.retrospective, spmframe.log_evidence
    for analysis in (*analyses, diagnostics.prior_posterior):
        with pytest.raises(InputError, match="its code has changed"):
            analysis(stored)


def test_a_changed_observation_or_prior_shows_in_the_fingerprint(example_stock):
    model = Model(observation="mine", priors={"r": {"family": "mine", "median": 0.3, "cv": 0.2}})

    def after(power):
        spmframe.register(type("Seen", (Lognormal,), {"name": "mine", "response": lambda _, x, values: power * x}))
        density = {"log_density": lambda self, x: power * LognormalPrior.log_density(self, x)}
        spmframe.register(type("Known", (LognormalPrior,), {"name": "mine", **density}))
        return fingerprint(example_stock, model)

    assert changed_components(after(1.0), after(1.0)) == []
    assert changed_components(after(1.0), after(0.9)) == ["observation 'mine'", "prior 'mine' of r"]


@pytest.mark.parametrize("name", ["B", "H", "year", "draw", "catch", "productivity", "process_rho", "Bmsy"])
def test_a_parameter_cannot_be_named_like_a_result(example_stock, name):
    register(schaefer, parameters={**Dynamics.parameters, name: Parameter(1.0)})
    with pytest.raises(InputError, match=f"declares '{name}', a name in use"):
        check_model(example_stock, FIXED)


def test_nor_can_a_derived_value(example_stock):
    register(schaefer, derived=lambda self, values: {"H": values["r"]})
    with pytest.raises(InputError, match="declares 'H', a name in use"):
        check_model(example_stock, FIXED)


def test_every_call_gets_the_same_parameters(example_stock):
    seen = set()
    component = register(lambda p, values: seen.add(frozenset(values)) or schaefer(p, values))
    testing.check_dynamics(component())
    model = Model(dynamics="mine", priors={"MSY": 20_000, "Hmsy": 0.2})
    now = Population.from_posterior(model, example_stock, spmframe.simulate_stock(example_stock, model)[1])
    dataclasses.replace(now, year=2030).advance(100.0, np.random.default_rng(1))
    assert seen == {frozenset(["r", "K", "initial_depletion", "process_sd"])}
    register(in_tonnes(5000))
    with pytest.raises(InputError, match="depends on K, so K cannot follow from MSY"):
        check_model(example_stock, model)
