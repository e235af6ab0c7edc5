"""One word changes the back end, and not the answer."""

import importlib.util
import json
import runpy
import subprocess
import sys

import pytest

import spmframe
from spmframe.registry import find
from support import SHARED, needs_shared

EXTRAS = ("pymc", "emcee")


def agrees_with_reference(fit, case):
    checker = runpy.run_path(str(SHARED / "check_case.py"))
    answer = json.loads((SHARED / "cases" / f"{case}.answer.json").read_text())
    return max(error for _, error, *_ in checker["errors"](fit.to_dict(), answer)) <= checker["TOLERANCE"]


@needs_shared
def test_sir_on_the_hake(hake_sir):
    assert hake_sir.converged
    assert agrees_with_reference(hake_sir, "hake-observation-only")
    assert hake_sir.details["pareto_k"] < 0.7
    assert 2000 < hake_sir.details["weights_ess"] < hake_sir.details["proposals"]


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("sampler", [*EXTRAS, "sir"])
@pytest.mark.parametrize("case", ["hake-observation-only", "albacore-meyer-millar"])
def test_each_back_end_gives_the_reference_posterior(case, sampler, tmp_path):
    if sampler in EXTRAS:
        pytest.importorskip(sampler)
    assessment = spmframe.read_assessment(SHARED / "cases" / f"{case}.toml")
    spmframe.fit(assessment.stock, assessment.model, sampler=sampler, min_ess=400).save(tmp_path / "fit.nc")
    fit = spmframe.load_fit(tmp_path)
    assert fit.converged
    assert agrees_with_reference(fit, case)
    bridge, importance = (spmframe.log_evidence(fit, method) for method in ("bridge", "importance"))
    assert abs(bridge.log_evidence - importance.log_evidence) < 4 * (bridge.mcse**2 + importance.mcse**2) ** 0.5


@pytest.mark.parametrize("name", EXTRAS)
def test_a_missing_extra_is_answered_with_its_command(name, example_stock, monkeypatch):
    installed = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda module: None if module == name else installed(module))
    with pytest.raises(spmframe.InputError, match=f"pip install {name}"):
        spmframe.fit(example_stock, sampler=name)


def test_finding_the_samplers_loads_no_heavy_library():
    script = "import sys, spmframe.registry.discovery as r; r.catalogue(); assert not r.problems(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "spmframe_emcee.sampler" in loaded
    assert not {"pymc", "pytensor", "emcee", "jax", "scipy.stats"} & set(loaded)


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("pymc", "chains", 1),
        ("pymc", "target_acceptance", 1.0),
        ("emcee", "ensembles", 1),
        ("emcee", "walkers", 2.5),
        ("sir", "max_proposals", 0),
        ("mle", "starts", 0),
        ("mle", "priors", {"r": 0.3}),
    ],
)
def test_a_bad_option_is_named(name, option, value):
    with pytest.raises(spmframe.InputError, match=f"{option} is"):
        find("sampler", name)(**{option: value})
