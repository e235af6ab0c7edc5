"""What the answer rests on is said wherever the answer is."""

import dataclasses
import json

import numpy as np
import pytest

import hard_stocks
import spmframe
from spmframe import Fit, diagnostics
from spmframe.assessment.plan import Plan
from spmframe.report import plots, wording
from spmframe.report.analysing import analyse
from spmframe.report.checklist import checklist
from support import SHARED, needs_shared

BRIEF = Plan(peels=0, cuts=0, years=3, catches=["100%"])


def findings(stock, model):
    assessment = spmframe.Assessment(stock, model, plan=BRIEF)
    return analyse(assessment, spmframe.fit(stock, model), None, lambda *_: None)


def results(found):
    return {check.check: check.result for check in checklist(found)}


@pytest.fixture(scope="module")
def noise():
    return findings(hard_stocks.trendless(), hard_stocks.MODEL)


def test_information_is_measured_against_the_prior_given_the_catches(noise):
    K, _, _, alive = hard_stocks.prior_worlds(noise.fit.stock, 200_000)
    ratio = np.log(noise.fit.posterior["K"].values).var() / np.log(K[alive]).var()
    table = diagnostics.information(noise.fit)
    assert table.loc["K", "variance_ratio"] == pytest.approx(ratio, rel=4 * np.sqrt(2 / 3000))
    assert table.loc["K", "prior_median"] == pytest.approx(np.median(K[alive]), rel=0.05)
    # Against the prior as stated, noise would seem to inform.
    assert diagnostics.prior_posterior(noise.fit).loc["K", "variance_ratio"] < 0.7
    assert results(noise)["Information on stock size"] == results(noise)["Information on status"] == "failed"


def test_every_statement_of_a_prior_driven_status_says_so(noise):
    said = wording.status_sentence(noise.fit)
    assert "probably" not in said
    assert "Mostly from the priors" in said
    top = str(noise.fit).partition("\n\n")[0]
    for text in (top, json.dumps(noise.fit.to_dict()["cautions"]), " ".join(wording.cautions(noise))):
        assert "add little about the stock's size" in " ".join(text.split())
        assert "add little about current status" in " ".join(text.split())
    for text in (top, " ".join(wording.summary(noise))):
        assert "Default priors: K, r, initial_depletion, process_variance, q[survey]." in text


def test_an_informed_fit_has_no_such_cautions(example_fit):
    assert example_fit.to_dict()["cautions"] == []
    assert example_fit.to_dict()["information"]["K"]["variance_ratio"] < 0.5
    assert "probably overfished" in wording.status_sentence(example_fit)


def test_an_unconverged_fit_gets_no_odds_in_words(example_fit):
    tree = example_fit.tree.copy()
    tree.attrs = tree.attrs | {"failures": '["It did not mix."]'}
    assert "probably" not in wording.status_sentence(Fit(tree))


def test_advice_far_above_any_catch_is_named(noise):
    def said(advised):
        return " ".join(wording.advice_sentences(dataclasses.replace(noise, largest_catch=50.0, ices_advice=advised)))

    assert "ever taken" not in said(90.0)
    assert "is above any catch ever taken: 1.10 times" in said(1.1 * noise.fit.stock.catches.max())
    assert "is far above any catch ever taken: 3.00 times" in said(3 * noise.fit.stock.catches.max())


def test_the_plot_has_the_prior_given_the_catches_also_for_status(noise):
    figure = plots.posteriors(noise.fit)
    assert "Prior given the catches" in [text.get_text() for text in figure.legends[0].get_texts()]
    (status,) = [axes for axes in figure.axes if axes.get_title("left").startswith("B/Bmsy")]
    assert [line.get_linestyle() for line in status.lines] == ["--"]


def test_a_stock_far_above_k_is_not_explained(noise):
    stock = hard_stocks.trendless(values=hard_stocks.N)
    stock["index"] = stock["index"] * 0 + np.exp(np.linspace(0, 3.5, hard_stocks.N + 1))
    found = findings(
        stock.assign(catch=stock["catch"] * 0 + 100),
        hard_stocks.MODEL.replace(
            priors={"observation_sd": 0.1, "K": {"family": "lognormal", "median": 5000, "log_sd": 0.1}}
        ),
    )
    assert (results(found)["Biomass above K"], results(noise)["Biomass above K"]) == ("failed", "passed")
    assert "does not explain this stock" in str(found.fit)
    assert "probably" not in wording.status_sentence(found.fit)


def test_an_average_and_a_fit_without_the_stored_prior_are_measured_too(noise):
    table = diagnostics.information(noise.fit)
    older = Fit(noise.fit.tree.drop_nodes("prior_given_catches"))
    assert older.to_dict()["information"] is None
    assert diagnostics.information(older).equals(table)
    both = spmframe.average({"a": noise.fit, "b": noise.fit}, "equal")
    assert "Mostly from the priors" in wording.status_sentence(both)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("case", ["hake-observation-only", "albacore-meyer-millar"])
def test_real_stocks_with_contrast_inform_their_size(case):
    assessment = spmframe.read_assessment(SHARED / "cases" / f"{case}.toml")
    assert results(findings(assessment.stock, assessment.model))["Information on stock size"] == "passed"
