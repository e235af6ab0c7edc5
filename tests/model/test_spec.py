import json
import math
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spmframe
from spmframe import InputError, Model
from spmframe.model import peel
from spmframe.model.coordinates.transforms import constrain, unconstrain
from spmframe.model.equations.assembly import bounds_of
from spmframe.model.specification.priors import make_prior
from spmframe.model.specification.problem import resolve

names, years = st.text(min_size=1, max_size=6), st.integers(1900, 2100)
positive = st.floats(1e-9, 1e9)
tables = st.fixed_dictionaries(
    {"family": st.just("lognormal"), "median": positive, "cv": positive},
    optional={"bounds": st.tuples(positive, st.just(math.inf))},
)
priors = st.one_of(positive, tables)
models = st.builds(
    Model,
    dynamics=st.sampled_from(["schaefer", "fox"]),
    process=st.sampled_from(["lognormal", "ar1"]),
    process_start=st.none() | years,
    bias_correction=st.booleans(),
    q_groups=st.lists(st.lists(names, max_size=2), max_size=2),
    q_changes=st.dictionaries(names, st.lists(years, max_size=2), max_size=2),
    timing=st.none() | st.floats(0, 0.99) | st.dictionaries(names, st.floats(0, 0.99), max_size=2),
    catch_cv=st.none() | positive | st.dictionaries(years, positive, max_size=2),
    priors=st.fixed_dictionaries(
        {},
        optional={
            "K": priors,
            "q": st.dictionaries(names, priors, max_size=2),
            "depletion": st.dictionaries(years, tables, max_size=2),
        },
    ),
)
RANGE = {"family": "lognormal", "range": [0.2, 0.6]}


@given(models)
def test_a_specification_survives_its_file_and_json(model):
    file = tomllib.loads(model.to_toml())
    assert Model(**file["model"], priors=file["priors"]) == model
    assert Model(**json.loads(json.dumps(model.to_dict(), allow_nan=False))) == model


def test_replace_merges_priors():
    model = Model(priors={"r": 0.3, "K": 10, "process_variance": 0.01})
    changed = model.replace(dynamics="fox", priors={"process_sd": 0.2, "K": None})
    assert changed == Model(dynamics="fox", priors={"r": 0.3, "process_sd": 0.2})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"dinamics": "fox"}, "Did you mean 'dynamics'"),
        ({"dynamics": "Foxx"}, "Did you mean 'fox'"),
        ({"process": "AR2"}, "no process named 'AR2'"),
        ({"min_se": -1}, "min_se: got -1"),
        ({"min_se": True}, "min_se: got True"),
        ({"timing": 1.5}, "timing: got 1.5"),
        ({"timing": {"surveys": 0.5}}, "Did you mean 'survey'"),
        ({"process": "none", "process_start": 1990}, "process_start has no meaning"),
        ({"process": "none", "priors": {"process_sd": 0.1}}, "no parameter 'process_sd'. It needs process"),
        ({"process_start": 1900}, "1900 is outside"),
        ({"priors": {"m": 1.5}}, 'needs dynamics = "pella_tomlinson"'),
        ({"dynamics": "pella_tomlinson", "priors": {"z": 0.5}}, "pella_tomlinson_z"),
        ({"dynamics": "pella_tomlinson", "priors": {"m": 1.5, "Bmsy_K": 0.4}}, "Bmsy_K follows from m"),
        ({"priors": {"k": 5}}, "Did you mean 'K'"),
        ({"priors": {"r": -0.2}}, "prior for r: it is fixed at -0.2"),
        ({"priors": {"r": True}}, "prior for r: got True"),
        ({"priors": {"r": [0.2, 0.5]}}, "a table with a family"),
        ({"priors": {"r": 0.2, "Hmsy": 0.1}}, "Hmsy follows from r"),
        ({"priors": {"K": 1e5, "MSY": 1e4, "Hmsy": 0.1}}, "follows from"),
        ({"priors": {"process_sd": 0.1, "process_variance": 0.01}}, "both process_sd and process_variance"),
        ({"priors": {"q": {"cpu": 1}}}, "Did you mean 'cpue'"),
        ({"shared_variance": True, "priors": {"observation_sd": {"cpue": 0.1, "survey": 0.2}}}, "different priors"),
        ({"priors": {"observation_sd": 0}}, "no error at all"),
        ({"q_groups": [["cpue", "survey"]], "q_changes": {"cpue": [2000]}}, "share a q"),
        ({"q_groups": [["cpue"], ["cpue"]]}, "twice"),
        ({"regime_starts": [2000]}, "go together"),
        ({"catch_error": "under"}, "Add catch_cv"),
        ({"catch_cv": {2000: 0.1}}, "Add a CV for 1985"),
        ({"depletion_bounds": [1.2, 0.1]}, "low below high"),
        ({"soft_bounds": {"q": [1, 2]}}, "soft_bounds: 'q'"),
        ({"priors": {"depletion": RANGE}}, "stated by year"),
        ({"priors": {"depletion": {2050: RANGE}}}, "2050 is outside"),
        ({"priors": {"B_Bmsy": {2000: {"family": "uniform", "bounds": [0, 1]}}}}, "hard bounds"),
    ],
)
def test_a_bad_model_is_refused_by_name(example_stock, options, words):
    with pytest.raises(InputError, match=words):
        resolve(Model(**options), example_stock)


def test_catch_alone_needs_a_prior_on_status(example_stock):
    with pytest.raises(InputError, match="give a prior on status"):
        spmframe.fit(example_stock.sel(series=[]))


def test_an_edited_stock_is_checked(example_stock):
    stock = example_stock.copy(deep=True)
    stock["index"].loc["cpue", 2000] = 0
    with pytest.raises(InputError, match="cpue is 0 in 2000"):
        resolve(Model(), stock)
    assert resolve(Model(), example_stock.sel(year=slice(1990, 2010))).stock.last_year == 2010


def test_default_priors_scale_with_the_units(example_stock):
    scaled = example_stock.assign(catch=example_stock["catch"] * 1e6, index=example_stock["index"] * 1e-5)
    before, after = (
        {slot.name: slot.prior.quantile([0.1, 0.9]) for slot in resolve(Model(), stock).slots}
        for stock in (example_stock, scaled)
    )
    for name, factor in {"K": 1e6, "q": 1e-11, "r": 1, "observation_variance": 1}.items():
        np.testing.assert_allclose(after[name], before[name] * factor, rtol=1e-9)


def test_a_peel_drops_what_is_said_of_later_years(example_stock):
    model = Model(
        q_changes={"cpue": [2021]},
        productivity="regimes",
        regime_starts=[2022],
        priors={"depletion": {2000: RANGE, 2023: RANGE}, "q": {"cpue before 2021": 1e-5, "cpue from 2021": 2e-5}},
    )
    stock, earlier = peel(example_stock, model, 2019)
    assert stock.last_year == 2019
    assert stock["index"].sel(year=2020).isnull().all()
    assert earlier == Model(q_changes={"cpue": []}, priors={"depletion": {2000: RANGE}, "q": {"cpue": 1e-5}})
    resolve(earlier, stock)


@given(st.floats(-3, 3), st.sampled_from([[0, 1], [0.5, 0.6], [-1, 1], [0.1, math.inf], [-math.inf, math.inf]]))
def test_constraining_can_be_undone(coordinate, ends):
    bounds = bounds_of([make_prior({"family": "normal", "mean": 0, "sd": 1, "bounds": ends})], np.ones(1))
    position = unconstrain(np.array([np.clip(0.55, *ends)]), bounds) + coordinate * bounds.softness
    value = np.array(constrain(position, bounds)[0])
    assert ends[0] < value[0] < ends[1]
    np.testing.assert_allclose(unconstrain(value, bounds), position, atol=1e-9)
