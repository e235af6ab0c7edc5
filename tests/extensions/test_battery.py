"""Every registered component, built in or the example's, goes through everything that a model is used for.

The n-th model takes the n-th component of each kind, so that a new one is tried without a line here, unless it needs
options. `.ci/example-plugin` runs this file against the built wheel, and so it imports only public names.
"""

import dataclasses
import importlib.util
import itertools

import numpy as np
import pytest
import spmframe_example
import xarray as xr

import spmframe
from spmframe import Model, Stock, advice, diagnostics
from spmframe.model import peel
from spmframe.registry import catalogue
from spmframe_sim import Estimator, Scenario, Study, load_results, run_study

pytestmark = pytest.mark.slow

FIRST, YEARS = 1990, 23
EXAMPLES = [(each.kind, each.name) for each in spmframe_example.spmframe_components()]
KEYS = list(dict.fromkeys([*EXAMPLES, *(key for key, each in catalogue().items() if ":" in each.source)]))
DRAWS = np.random.default_rng(1).lognormal(np.log([0.9, 1000]), 0.1, (40, 2))
OPTIONS = {
    ("variation", "regimes"): {"starts": [2000, 2012]},
    ("variation", "q_blocks"): {"starts": [2001], "indices": ["cpue"]},
    ("variation", "q_drift"): {"indices": ["cpue"]},
    ("variation", "q_covariate"): {"indices": ["cpue"]},
    ("variation", "catch_error"): {"cv": 0.05},
    ("variation", "unreported_catch"): {"cv": {FIRST: 0.1, 2012: 0.05}},
    ("joint_prior", "correlated_lognormal"): {"median": [0.9, 1000], "log_sd": [0.1, 0.1], "correlation": -0.5},
    ("joint_prior", "from_draws"): {"draws": DRAWS},
    # These are all for one index's observation_sd, which any positive family can be cut down to.
    ("prior", "beta"): {"mean": 0.15, "cv": 0.3},
    ("prior", "gamma"): {"mean": 0.15, "cv": 0.3},
    ("prior", "half_normal"): {"sd": 0.2},
    ("prior", "inverse_gamma"): {"mean": 0.15, "cv": 0.3},
    ("prior", "lognormal"): {"median": 0.15, "cv": 0.3},
    ("prior", "normal"): {"mean": 0.15, "cv": 0.3},
    ("prior", "from_mortality"): {"natural_mortality": 0.1},
    ("prior", "life_history"): {"natural_mortality": 0.2, "steepness": 0.7, "age_at_maturity": 5, "max_age": 20}
    | {"growth_rate": 0.15},
}


def names(kind):
    return [name for each, name in KEYS if each == kind]


def nth(kind, number):
    name = names(kind)[number % len(names(kind))]
    return name, OPTIONS.get((kind, name), {})


COUNT = max(len(names(kind)) for kind in ("dynamics", "process", "variation", "observation", "joint_prior"))


def nth_model(number):
    (variation, options), (joint, arguments) = nth("variation", number), nth("joint_prior", number)
    errors = (nth("prior", 2 * number + extra) for extra in (0, 1))
    sds = [{"family": family, "bounds": [0.1, 0.3], **own} for family, own in errors]
    return Model(
        dynamics=nth("dynamics", number)[0],
        process=nth("process", number)[0],
        observation={"cpue": nth("observation", number)[0]},
        variations=[{"name": variation, **options}],
        priors={
            "initial_depletion, K": {"family": joint, **arguments},
            "observation_sd": dict(zip(("cpue", "survey"), sds, strict=True)),
            "q": {"family": "lognormal", "median": 1e-3, "log_sd": 0.2},
        },
    )


@pytest.fixture(scope="module")
def design():
    catches, present = np.interp(np.arange(YEARS), [0, 12, YEARS], [5, 35, 15]), np.append(np.ones(YEARS), np.nan)
    covariates = {"sst": 14 + np.sin(np.arange(YEARS))}
    return Stock.from_arrays(FIRST, catches, ["cpue", "survey"], present, covariates=covariates)


def report(stock, model, folder, refits):
    usual = spmframe.Assessment(stock, model)
    brief = dataclasses.replace(usual, plan=usual.plan.model_copy(update={"peels": refits, "cuts": refits}))
    return spmframe.assess(brief, out=folder, progress=False)


def test_no_component_is_left_out():
    assert len(names("prior")) <= 2 * COUNT
    assert {kind for kind, _ in KEYS} == {
        *("dynamics", "process", "variation", "observation", "prior", "joint_prior"),
        *("sampler", "operating_model", "metric", "method", "procedure"),
    }


@pytest.mark.parametrize("number", range(COUNT), ids=lambda number: nth_model(number).variations[0]["name"])
def test_a_model(number, design, tmp_path, monkeypatch):
    monkeypatch.setattr("spmframe.compiling.rowwise.Rowwise._by_xla", lambda *_: pytest.fail("It is not in lanes."))
    model = nth_model(number)
    stock, truth = spmframe.simulate_stock(design, model)
    fit = spmframe.fit(stock, model, min_ess=200)
    assert fit.converged, fit.failures
    for name in ("B", "B_Bmsy", "H_Hmsy"):
        draws = np.log(fit.posterior[name].sel(year=stock.last_year))
        assert abs(draws.mean() - np.log(truth[name].sel(year=stock.last_year))) < 4 * draws.std()

    fit.save(tmp_path / "fit.nc")
    loaded = spmframe.load_fit(tmp_path / "fit.nc")
    xr.testing.assert_identical(loaded.posterior, fit.posterior)
    assert (loaded.model, str(loaded)) == (model, str(fit))

    projected = advice.project(loaded, [0, 30], 8)
    xr.testing.assert_identical(projected.draws, advice.project(fit, [0, 30], 8).draws)
    np.testing.assert_allclose(projected.draws["B"][0, :, 0], fit.posterior["B"][..., -1].values.ravel(), rtol=1e-12)
    unfished, fished = projected.draws["B"].median("draw").values
    assert np.all(unfished[1:] > fished[1:])

    predicted = spmframe.hindcast(loaded, [stock.last_year - 3])
    assert len(predicted.predictions) == 6
    assert np.isfinite(predicted.scores([]).to_numpy(float)).all()
    assert np.isfinite(spmframe.retrospective(loaded, 1).mohns_rho()["rho"]).all()
    assert len(diagnostics.prior_posterior(loaded)) >= 6

    if "r" not in fit.posterior:
        assert report(stock, model, tmp_path, refits=0).skipped.keys() == {"Retrospective analysis", "Hindcast"}

    scenarios = {
        "given catches": Scenario(truth=model, stock=design),
        "posterior": Scenario(operating_model="posterior", truth={"fit": loaded}),
    }
    estimators = {"own": Estimator(model=model, min_ess=50)}
    results = run_study(Study(scenarios=scenarios, estimators=estimators, replicates=1, horizon=2), progress=False)
    assert "failed" not in results.tally(), results.failures()["reason"].tolist()
    assert results.replicates["crps"].notnull().all()

    procedures = {"ices": {"rule": "ices", "estimator": "own"}, "ratio": {"rule": "index_ratio"}}
    management = {"years": 6, "interval": 3, "lag": 1}
    loop = Study(scenarios=scenarios, estimators=estimators, replicates=1, management=management, procedures=procedures)
    managed = run_study(loop, progress=False)
    assert not len(managed.failures()), managed.failures()["reason"].tolist()
    assert np.isfinite(managed.table()["value"]).all()


@pytest.fixture
def everything_new(design):
    model = Model(
        dynamics="lagged",
        process="die_offs",
        productivity="covariate",
        observation={"cpue": "hyperstable"},
        variations=["k_trend"],
        priors={
            "initial_depletion, K": {"family": "from_draws", "draws": DRAWS},
            "die_off_size": 0.2,
            "r": 0.2,
            "process_sd": 0.04,
            "observation_sd": 0.2,
            "q": {"family": "lognormal", "median": 1e-3, "log_sd": 0.2},
        },
    )
    return peel(spmframe.simulate_stock(design, model)[0], model, FIRST + 13)


def test_the_examples_in_every_back_end_and_the_report(everything_new, tmp_path):
    found = report(*everything_new, tmp_path, refits=1)
    assert (found.converged, found.skipped) == (True, {})
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(each in page for each in ("was known in the hidden years", "is assumed to be at its mean", "K_trend"))
    first, second = (spmframe.log_evidence(found.fit, method) for method in ("importance", "bridge"))
    assert abs(first.log_evidence - second.log_evidence) < 4.5 * np.hypot(first.mcse, second.mcse)

    for sampler in (name for name in names("sampler") if name not in ("numpyro", "mle")):
        if all(map(_is_installed, catalogue()["sampler", sampler].component.requires)):
            fit = spmframe.fit(*everything_new, sampler=sampler, min_ess=100)
            for name in ("MSY", "K_trend", "productivity_effect", "index_power"):
                own, known = (each.summary().loc[name] for each in (fit, found.fit))
                error = 1.25 * found.fit.posterior[name].std() * np.sqrt(1 / own["ess"] + 1 / known["ess"])
                assert abs(own["median"] - known["median"]) < 4.5 * error, (sampler, name)
    maximum = spmframe.fit(*everything_new, sampler=catalogue()["sampler", "mle"].component(starts=1, priors=True))
    assert any("is not normal" in each for each in maximum.warnings)
    low, high = found.fit.summary().loc["MSY", ["q2.5", "q97.5"]]
    assert low < maximum.summary().loc["MSY", "estimate"] < high


def test_the_examples_in_a_study_on_workers(everything_new, tmp_path):
    stock, model = everything_new
    fishing = {"history": "one_way_trip", "years": stock.catches.size - 1, "first_year": FIRST}
    world = {"fishing": fishing, "indices": stock.index_names, "covariates": {"sst": stock.covariates["sst"][:-1]}}
    methods = {name: Estimator(method=name) for name in names("method") if name != "function"}
    study = Study(
        scenarios={
            "production": Scenario(truth=model, **world),
            "ages": Scenario(operating_model="age_structured", truth={"K": 1000}, **world),
        },
        estimators={"model": Estimator(model=model, min_ess=50), "function": lambda data: {"MSY": data.catches.mean()}}
        | methods,
        metrics=[name for kind, name in EXAMPLES if kind == "metric"],
        replicates=2,
        horizon=1,
    )
    results = run_study(study, tmp_path, workers=1 if _is_installed("distributed") else None, progress=False)
    assert "failed" not in results.tally(), results.failures()["reason"].tolist()
    table = load_results(tmp_path).table()
    assert set(names("metric")) <= set(table["metric"])
    cells = table[(table["metric"] == "asymmetric_loss") & (table["quantity"] == "MSY")]
    assert set(zip(cells["scenario"], cells["estimator"], strict=True)) == set(
        itertools.product(study.scenarios, study.estimators)
    )
    assert table.equals(run_study(study, progress=False).table())


def _is_installed(module):
    return importlib.util.find_spec(module) is not None
