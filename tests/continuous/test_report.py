"""`assess` in continuous time."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import spmframe
from browser import opened
from quarterly_stock import EFFORT, MODEL, SURVEY, estimate, stock
from spmframe.assessment import Assessment
from spmframe.assessment.file import FitOptions
from spmframe.assessment.plan import Plan
from spmframe.diagnostics.estimates import along_time
from spmframe.report import plots, wording
from spmframe.report.analysing import analyse
from spmframe.report.checklist import checklist
from spmframe.report.continuous.sections import approximation

BRIEF = Plan(peels=0, cuts=0, years=2, catches=[0], Hmsy_multiples=[])


def analysed(model=MODEL, **fitting):
    assessment = Assessment(stock(), model, FitOptions(**{"sampler": "mle"} | fitting), BRIEF)
    fit = spmframe.fit(stock(), model, progress=False, **assessment.fit_options.model_dump())
    return analyse(assessment, fit, 1, lambda *_: None)


def on_size(found):
    return next(check for check in checklist(found) if check.check == "Information on stock size")


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    plan, out = BRIEF.model_copy(update={"peels": 1, "cuts": 1}), tmp_path_factory.mktemp("continuous")
    return spmframe.assess(Assessment(stock(), MODEL, FitOptions(sampler="mle"), plan), out, progress=False), out


def test_the_page(assessed):
    found, out = assessed
    text, widths = opened(out / "report.html")
    assert len(widths) == len(list((out / "figures").iterdir()))
    held = found.fit.to_dict()["ices_advice"]
    expected = [
        *(SURVEY, EFFORT, "<i>Prawn</i>", "in continuous time", "1 abundance index, and effort"),
        "In 2015.88 the stock was",
        f"The ICES rule advises {held['TAC']:.1f} t for 2016.",
        f"fished at {held['mean_F_over_target']:.2f} times the rule's target",
        *("SPiCT's conventions", "7. Start values", "against the stochastic set", "13% have a least p"),
    ]
    assert [each for each in expected if each not in text] == []
    annual = ["not drawn", "Harvest rate", "given the catches", "reported or not", "q_drift", "raise min_ess"]
    assert [each for each in annual if each in text] == []


def test_the_tables(assessed):
    found, out = assessed
    tables = {file.stem: pd.read_csv(file) for file in (out / "tables").iterdir()}
    assert tables["checklist"].set_index("check").loc["Information on stock size", "result"] == "passed"
    assert tables["residual_tests"]["series"].tolist() == ["catch", SURVEY, f"'{EFFORT}"]
    assert tables["catches"]["observed"].sum() == pytest.approx(stock().catches.sum(), rel=1e-5)
    assert tables["grid"]["time"].agg(["min", "max"]).tolist() == [2000, 2017]
    points = tables["reference_points"].set_index("quantity")["estimate"]
    assert points.tolist() == pytest.approx(found.fit.summary().loc[points.index, "estimate"].tolist(), rel=1e-5)


def test_the_grid_has_the_interval_that_is_asked_for():
    last = along_time(estimate(), 0.5).loc["B_Bmsy", estimate().posterior.attrs["current_time"]]
    assert last.tolist() == pytest.approx(estimate().summary(0.5).loc["B_Bmsy", last.index].tolist())


def test_the_production_curve_peaks_at_the_estimate():
    curve, best = plots.production(estimate()).axes[0].lines[0], estimate().summary()["estimate"]
    assert curve.get_ydata().max() == pytest.approx(best["MSY_deterministic"], rel=1e-3)


def test_advice_for_another_interval_says_so_and_is_not_projected():
    found = analysed(MODEL.replace(advice_interval=[2016.5, 2017]))
    sentences = " ".join(wording.advice_sentences(found))
    assert "for 2016.5 to 2017." in sentences
    assert "With that catch" not in sentences
    assert found.advised_scenario not in found.projection.draws["scenario"]


def test_a_size_that_is_the_priors_fails():
    size = estimate().summary().loc["K", "estimate"]
    check = on_size(analysed(MODEL.replace(priors={"K": {"family": "lognormal", "median": size, "log_sd": 0.01}})))
    assert check.result == "failed"
    assert "times the priors'" in check.finding


def test_where_the_approximation_differs_is_said(assessed):
    names = ["normal", "normal_lower", "normal_upper", "posterior", "posterior_lower", "posterior_upper", "differs"]
    rows = {"K": [10, 5, 20, 10, 5, 20, False], "p_overfished": [0.05, np.nan, np.nan, 0.3, np.nan, np.nan, True]}
    rows["TAC"] = [150, np.nan, np.nan, 100, np.nan, np.nan, True]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=names)
    sentence, shown = approximation(dataclasses.replace(assessed[0], tables={"approximation": table}))
    assert sentence.endswith("differs from the posterior in P(B < Bmsy), TAC. Its TAC is 50% higher.")
    assert shown.shown["Posterior"].tolist() == ["10.0 (5.00–20.0)", "30%", "100"]


@pytest.mark.slow
def test_the_report_of_a_posterior(tmp_path):
    found = spmframe.assess(Assessment(stock(), MODEL, FitOptions(min_ess=100), BRIEF), tmp_path, progress=False)
    text, _ = opened(tmp_path / "report.html")
    assert found.tables["approximation"].loc["K", "normal"] == pytest.approx(
        estimate().summary().loc["K", "estimate"], rel=1e-3
    )
    assert "The normal approximation and the posterior" in text
    assert "not drawn" not in text
    assert on_size(found).result == "passed"
    assert "MSY_deterministic" in found.tables["prior_posterior"].index
