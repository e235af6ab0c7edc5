"""A regular maximum, found by the stand-in likelihood, against the search in full."""

import numpy as np
import pytest

import spmframe
from spmframe import Model
from spmframe_laplace import search
from spmframe_laplace.integrated import IntegratedLikelihood
from spmframe_laplace.mle import MaximumLikelihood


def test_the_shortcut_gives_what_the_full_search_does(example_stock, monkeypatch):
    def fit_without(name, instead):
        with monkeypatch.context() as patch:
            patch.setattr(search, name, instead)
            return spmframe.fit(example_stock, sampler=MaximumLikelihood(priors=True), min_ess=20_000)

    quick, full = fit_without("_in_full", pytest.fail), fit_without("_shortcut", lambda *_: None)
    for key, tolerance in (("log_posterior", 1e-5), ("log_likelihood", 2e-3)):
        assert quick.details[key] == pytest.approx(full.details[key], abs=tolerance)
    ours, theirs = quick.summary(), full.summary()
    assert (abs(ours["estimate"] - theirs["estimate"]) < 1e-3 * theirs["se"]).all()
    np.testing.assert_allclose(ours["se"], theirs["se"], rtol=2e-3)
    # An end's Monte Carlo error is 0.5% of the interval's width in each.
    ends = ["q2.5", "median", "q97.5"]
    assert (abs(ours[ends] - theirs[ends]).max(axis=1) < 0.03 * (theirs["q97.5"] - theirs["q2.5"])).all()


def test_one_sided_differences_give_the_same_likelihood(example_stock):
    target = spmframe.make_target(example_stock, Model()).lightly_refined().likelihood()
    gentle, careful = (IntegratedLikelihood(target, each)(target.mode + 0.1) for each in (True, False))
    assert gentle.value == pytest.approx(careful.value, abs=1e-5)
    np.testing.assert_allclose(gentle.gradient, careful.gradient, atol=1e-3)
