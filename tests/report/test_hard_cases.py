"""Whole assessments of what is not the usual case. Each compiles a model of its own."""

from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import spmframe
from spmframe import advice, registry
from spmframe.assessment.file import FitOptions
from spmframe.assessment.plan import Plan
from spmframe.cli import application
from spmframe.report import commission_tables
from spmframe_laplace.mle import MaximumLikelihood
from support import run_cli

pytestmark = pytest.mark.slow
BRIEF = Plan(peels=1, cuts=1, years=4, catches=["100%"])


def assessed(folder, stock, model, plan=BRIEF, alternatives=None, sampler="numpyro"):
    assessment = spmframe.Assessment(stock, model, FitOptions(sampler=sampler, min_ess=300), plan, alternatives or {})
    return spmframe.assess(assessment, folder), (folder / "report.html").read_text("utf-8")


def test_catch_alone(example_stock, tmp_path):
    prior = {"depletion": {"2023": {"family": "lognormal", "range": [0.3, 0.6]}}}
    found, page = assessed(tmp_path, example_stock.isel(series=[]), spmframe.Model(priors=prior), Plan())
    assert {"Residuals", "One-step-ahead residuals", "Retrospective analysis", "Hindcast"} == set(found.skipped)
    assert all("rests on catches alone" in reason for reason in found.skipped.values())
    assert page.index("No index informs this fit") < page.index('<p class="status"')
    assert "depletion[2023]" in found.tables["prior_posterior"].index
    assert found.ices_advice > 0


def test_a_short_series_that_ends_without_a_catch(example_stock, tmp_path):
    stock = example_stock.sel(series=["cpue"], year=slice(2020, None)).copy(deep=True)
    stock["catch"].loc[2023] = 0.0
    found, page = assessed(tmp_path, stock, spmframe.Model(process="none"), Plan(figure_format="pdf"))
    assert {"Process error", "Retrospective analysis", "Hindcast"} == set(found.skipped)
    assert "Only 4 years have an index value" in page
    assert (tmp_path / "figures" / "kobe.pdf").read_bytes().startswith(b"%PDF")


def test_maximum_likelihood_with_akaike_weights(example_stock, tmp_path):
    model = spmframe.Model(process="none", priors={"initial_depletion": 1})
    found, page = assessed(
        tmp_path, example_stock, model, alternatives={"fox": model.replace(dynamics="fox")}, sampler="mle"
    )
    assert {"Tests of the chains", "Process error", "Priors against posteriors"} == set(found.skipped)
    aic = np.array([each.details["AIC"] for each in found.fits.values()])
    assert list(found.basis.details["weights"].values()) == pytest.approx(np.exp(-aic / 2) / np.exp(-aic / 2).sum())
    assert "This is a maximum likelihood fit. " in page
    mode = spmframe.fit(example_stock, model, sampler=MaximumLikelihood(priors=True))
    assert "This is a maximum likelihood fit, penalised by the priors. " in commission_tables(mode)._repr_html_()


def test_uncertain_catch_changing_productivity_and_a_production_limit(example_stock, tmp_path):
    options = {"catch_cv": 0.2, "catch_error": "under", "harvest_from": "reported_catch", "production_limit": 0.2}
    model = spmframe.Model(productivity="random_walk", observation="student_t", q_drift=["cpue"], **options)
    found, page = assessed(tmp_path, example_stock, model)
    assert found.skipped == {}
    assert "A constant catch is a reported one" in page

    scenarios = [1000, advice.ConstantHarvest(of_Hmsy=1), advice.ConstantHarvest(0.5)]
    draws = spmframe.project(found.fit, scenarios, 6).draws
    error = np.log(draws["catch"].values[0] / 1000) / np.sqrt(np.log1p(0.2**2))
    assert error.min() >= 0
    assert abs(np.mean(error**2) - 1) < 4 * np.sqrt(2 / error.size)
    assert draws["H"].values[0] == pytest.approx(1000 / draws["B"].values[0])
    # A rule follows each year's own Hmsy, which walks on.
    assert (draws["H_Hmsy"].values[1] == 1).all()
    steps = np.diff(np.log(draws["H"].values[1])) / found.fit.posterior["productivity_sd"].values.reshape(-1, 1)
    assert abs(np.mean(steps**2) - 1) < 4 * np.sqrt(2 / steps.size)

    calm = spmframe.project(found.fit, scenarios[2:], 4, process_error=False).draws["depletion"].values[0]
    start = found.fit.posterior.sel(year=2024)
    now, r = calm[:, 2], (start["r"] * start["productivity"]).values.ravel()
    assert np.mean(now < 0.2) > 0.5
    assert calm[:, 3] == pytest.approx(now / 2 + r * now * (1 - now) * np.minimum(now / 0.2, 1))


def command(folder, *flags):
    data = (Path(spmframe.__file__).parent / "examples" / "simulated.csv").as_posix()
    (folder / "a.toml").write_text(f"[data]\ncatch = '{data}'\n[assess]\npeels = 0\ncuts = 0\n")
    return ["assess", str(folder / "a.toml"), "--out", str(folder / "out"), *flags]


def test_the_command(tmp_path):
    done = run_cli(*command(tmp_path, "--min-ess", "300"))
    assert (done.returncode, done.stdout[:21]) == (0, "In 2023 the stock was")
    assert "Not done: Hindcast. It is turned off by cuts = 0." in done.stderr
    assert run_cli("assess", tmp_path / "absent.toml", "--out", tmp_path / "out").returncode == 2


def test_a_fit_that_did_not_converge_is_reported_whole_with_status_3(tmp_path):
    @spmframe.register
    class Stuck(spmframe.Sampler):
        name = "stuck"

        def sample(self, target, settings):
            return spmframe.Draws(target, np.repeat(target.starts(np.random.default_rng(1), 2)[:, None], 10, axis=1))

    try:
        done = CliRunner().invoke(application(), command(tmp_path, "--sampler", "stuck"), catch_exceptions=False)
    finally:
        del registry.catalogue()["sampler", Stuck.name]
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert done.exit_code == 3
    assert page.index("Not converged: do not use these numbers") < page.index('<p class="status"')
    assert not spmframe.load_fit(tmp_path / "out").converged
