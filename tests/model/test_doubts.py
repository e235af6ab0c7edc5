"""Priors that are not what was meant, and options that can have no effect, are named."""

import re

import numpy as np
import pytest

import spmframe
from spmframe import Model, Stock
from spmframe.model import peel
from spmframe.model.specification.problem import resolve


def prior(family, **arguments):
    return {"family": family, **arguments}


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"priors": {"initial_depletion": prior("lognormal", median=90, cv=0.1)}}, "initial_depletion.*fraction of K"),
        ({"priors": {"initial_depletion": 50}}, "initial_depletion.*fraction of K"),
        ({"priors": {"depletion": {2020: prior("lognormal", range=[20, 60])}}}, r"depletion\[2020\].*fraction of K"),
        ({"priors": {"r": prior("uniform", bounds=[10, 60])}}, "for r.*percentage"),
        ({"priors": {"process_sd": 10}}, "process_sd.*percentage"),
        ({"priors": {"r": prior("lognormal", median=0.3, cv=30)}}, "cv = 30"),
        ({"catch_cv": 10}, "catch_cv is 10"),
        ({"depletion_bounds": [2, 130]}, "depletion_bounds.*percentages"),
        ({"priors": {"r": prior("normal", mean=-1.2, sd=0.5)}}, "99% of its mass below 0.*lognormal"),
        ({"priors": {"q": prior("uniform", bounds=[-5, 5])}}, "50% of its mass below 0.*log_uniform"),
        ({"priors": {"K": prior("lognormal", median=1e5, cv=0.3, bounds=[1, 6e4])}}, "9.% of its mass above 60000"),
    ],
)
def test_a_prior_that_was_not_meant(example_stock, options, said):
    assert re.search(said, resolve(Model(**options), example_stock).warnings[0])


@pytest.mark.parametrize(
    "priors",
    [
        {
            "initial_depletion": prior("uniform", bounds=[0.1, 1.5]),
            "r": prior("normal", mean=0, sd=1000, bounds=[0, 2]),
        },
        {"observation_variance": prior("inverse_gamma", shape=0.001, scale=0.001, bounds=[1e-6, 1])},
        {"process_sd": prior("uniform", bounds=[0, 100]), "K": prior("lognormal", median=1e5, cv=2)},
    ],
)
def test_a_vague_prior_is_no_mistake(example_stock, priors):
    assert resolve(Model(priors=priors, defaults="jabba"), example_stock).warnings == []


@pytest.mark.parametrize(
    ("options", "series", "named"),
    [
        ({"harvest_from": "reported_catch"}, ["cpue"], ["harvest_from"]),
        ({"harvest_from": "reported_catch", "catch_cv": 0.1, "missing_se": 0.2}, ["cpue"], []),
        ({"shared_variance": True, "q_groups": [["cpue"]]}, ["cpue"], ["shared_variance", "q_groups"]),
        ({"min_se": 0.1, "timing": 0.5, "observation": "student_t"}, [], ["min_se", "timing", "observation"]),
        ({"soft_bounds": {"K": [1, 1e6]}, "priors": {"K": 1e5}}, ["cpue"], ["soft_bounds"]),
    ],
)
def test_an_option_with_no_effect_is_named(example_stock, options, series, named):
    notices = resolve(Model(**options), example_stock.sel(series=series)).notices
    assert [notice.split()[0] for notice in notices if "has no effect" in notice] == named


@pytest.mark.slow
def test_a_soft_bound_that_holds_the_answer_is_named(example_stock):
    def warnings(K, depletion):
        return spmframe.fit(
            example_stock, Model(soft_bounds={"K": K}, depletion_bounds=depletion), min_ess=300
        ).warnings

    assert not [each for each in warnings([1000, 1e7], [0.02, 3]) if "bound" in each]
    said = " ".join(warnings([1000, 90_000], [0.5, 3]))
    assert "K is pressed against its upper bound in soft_bounds, 90000" in said
    assert "its lower bound in depletion_bounds, 0.5" in said


def test_jabbas_bounds_follow_the_units_of_catch(example_stock):
    problems = [
        resolve(Model(defaults="jabba"), example_stock.assign(catch=example_stock["catch"] * unit)) for unit in (1, 1e6)
    ]
    mean = example_stock.catches.mean()
    assert [each.options.soft_bounds["K"][1] for each in problems] == pytest.approx([1e10 * mean, 1e16 * mean])
    assert [each.slots[-1].prior.high for each in problems] == pytest.approx([1e3 / mean, 1e-3 / mean])
    assert (problems[0].options.min_se, problems[0].options.harvest_from) == (0.001, "estimated_catch")


@pytest.mark.parametrize("k", [0, 1, 3])
def test_each_series_loses_k_years_in_a_peel(k):
    index = np.array([[1.0] * 11, [1.0] * 10 + [np.nan]])
    stock = Stock.from_arrays(2000, [100.0] * 10, ["ahead", "level"], index)
    model = Model(q_changes={"ahead": [2007], "level": [2007]})
    peeled, earlier = peel(stock, model, 2009 - k)
    assert peeled["index"].count("year").values.tolist() == [11 - k, 10 - k]
    assert earlier.q_changes == {"ahead": [2007], "level": [2007] * (k < 3)}


def test_a_slip_that_kills_every_stock_is_named_in_the_refusal(example_stock):
    with pytest.raises(
        spmframe.InputError, match=r"Next to no stock.*initial_depletion, 90.0, looks like a percentage"
    ):
        spmframe.fit(example_stock, Model(priors={"initial_depletion": 90}))
