"""How extensions are asked for, refused, peeled and named."""

import tomllib

import numpy as np
import pytest

import spmframe
from spmframe import Dynamics, InputError, Model, ProcessError, Variation, advice
from spmframe.components.dynamics import Fox
from spmframe.model import changed_components, check_model, fingerprint, peel
from spmframe.model.specification.reductions import without_index
from spmframe.registry import find

JOINT = {"family": "correlated_lognormal", "median": [0.3, 1e5], "log_sd": [0.5, 0.8], "correlation": -0.6}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"process": "studentt"}, "no process named 'studentt'. Did you mean 'student_t'"),
        ({"process": "student_t", "bias_correction": True}, "bias_correction needs.*'student_t' gives none"),
        ({"dynamics": "lagged", "production_limit": 0.2}, "production_limit is for.*'lagged'"),
        ({"priors": {"process_df": 5}}, 'It needs process = "student_t"'),
        ({"priors": {"K_trend": 0}}, r'It needs variations = \["k_trend"\]'),
        ({"productivity": "k_trend"}, "acts on K. List it under variations"),
        ({"variations": "k_trend"}, "a list of names or tables"),
        ({"variations": [{"name": "k_trend", "indices": ["cpue"]}]}, "not on an index"),
        ({"variations": [{"name": "q_blocks", "start": [2000]}]}, "takes no 'start'"),
        ({"variations": [{"name": "q_drift", "indices": ["cpeu"]}]}, "Did you mean 'cpue'"),
        ({"variations": ["random_walk"], "productivity": "random_walk"}, "asked for twice"),
        ({"observation": {"cpeu": "student_t"}}, "observation names the index 'cpeu'"),
        ({"priors": {"r, K": JOINT, "K": 1e5}}, "two priors on K"),
        ({"priors": {"r, q": JOINT}}, "'q' is none"),
        ({"priors": {"r": JOINT}}, "is a joint prior"),
        ({"priors": {"r, K, initial_depletion": JOINT}}, "lists 3 parameters"),
        ({"priors": {"r, K": JOINT | {"correlation": 1}}}, "between -1 and 1"),
        ({"priors": {"r, K": JOINT | {"bounds": [[5, 6], [0, 1e9]]}}}, "only 0.0% of it"),
    ],
)
def test_refusals(example_stock, options, message):
    with pytest.raises(InputError, match=message):
        check_model(example_stock, Model(**options))


def test_the_new_options_survive_toml():
    model = Model(
        observation={"cpue": "hyperstable"},
        variations=["k_trend", {"name": "catch_error", "cv": {1900: 0.2}}],
        priors={"r, K": JOINT},
    )
    tables = tomllib.loads(model.to_toml())
    assert Model(**tables["model"], priors=tables["priors"]) == model
    assert Model(priors={"r": 0.3, "K": 9}).replace(priors={"r, K": JOINT}).priors == {"r, K": JOINT}


def test_a_short_option_is_its_variation(example_stock):
    short = Model(catch_cv=0.2, productivity="regimes", regime_starts=[2000], q_changes={"cpue": [2005]})
    tables = [{"name": "catch_error", "cv": 0.2}, {"name": "regimes", "starts": [2000]}]
    long = Model(variations=[*tables, {"name": "q_blocks", "indices": ["cpue"], "starts": [2005]}])
    first, second = (spmframe.simulate_stock(example_stock, each)[1] for each in (short, long))
    assert first.identical(second)


def test_a_peel_and_an_index_left_out_drop_what_is_gone(example_stock):
    model = Model(
        observation={"cpue": "hyperstable"},
        variations=[
            {"name": "regimes", "starts": [2000, 2020]},
            {"name": "q_blocks", "indices": ["survey"], "starts": [2021]},
            {"name": "q_drift", "indices": ["cpue"]},
        ],
        priors={"regime_productivity": {"2000": 2, "before 2020": 3}, "index_power": 0.5, "q_drift_sd": 0.1}
        | {"q": {"survey before 2021": 1e-5, "survey from 2021": 2e-5}},
    )
    earlier = peel(example_stock, model, 2015)[1]
    assert earlier.variations == [{"name": "regimes", "starts": [2000]}, model.variations[2]]
    assert (earlier.priors["regime_productivity"], earlier.priors["q"]) == ({"2000": 2}, {"survey": 1e-5})
    rest = without_index(example_stock, model, "cpue")[1]
    assert (rest.observation, rest.variations, set(rest.priors)) == (
        {},
        model.variations[:2],
        {"regime_productivity", "q"},
    )


def test_each_index_has_its_own_observation(example_stock):
    priors = {"index_power": 0.3, "observation_sd": 1e-9, "q": 2.0}
    exact = example_stock.assign(se=0 * example_stock["se"], timing=0 * example_stock["timing"])
    stock, truth = spmframe.simulate_stock(exact, Model(observation={"cpue": "hyperstable"}, priors=priors))
    for name, power in {"cpue": 0.3, "survey": 1.0}.items():
        ratios = (stock["index"].sel(series=name) / (2 * truth["K"] * truth["depletion"] ** power)).dropna("year")
        np.testing.assert_allclose(ratios, 1, rtol=1e-7)


def test_a_script_keeps_a_name_that_has_since_been_built_in(example_stock):
    built_in = find("dynamics", "lagged")

    @spmframe.register
    class Own(Fox):
        name, memory = "lagged", "a helper's own attribute"

        def surplus(self):
            raise AssertionError("This is no DelayedDynamics.")

    fit = spmframe.fit(example_stock, Model(dynamics="lagged"), min_ess=50)
    assert fit.posterior["Bmsy_K"].values == pytest.approx(1 / np.e)
    assert np.isfinite(advice.project(fit, [0], 2).draws["B"]).all()
    spmframe.registry.catalogue().pop(("dynamics", "lagged"))
    spmframe.register(built_in)
    for attrs in (fit.posterior.attrs, {}):
        fit.posterior.attrs = attrs
        with pytest.raises(InputError, match="'lagged' no longer gives the values"):
            advice.project(fit)


def test_the_names_behind_released_options_cannot_be_taken():
    for kind, name in ((Dynamics, "fox"), (ProcessError, "ar1"), (Variation, "regimes")):
        with pytest.raises(InputError, match="already taken"):
            spmframe.register(type("Own", (kind,), {"name": name, "production": None, "deviation": None}))


def test_a_change_in_any_new_kind_is_seen(example_stock, monkeypatch):
    draws = np.random.default_rng(1).lognormal([-1, 12], 0.3, (30, 2))
    model = Model(
        dynamics="delay_difference",
        process="die_offs",
        variations=["k_trend"],
        priors={"natural_mortality, K": {"family": "from_draws", "draws": draws}},
    )
    before = fingerprint(example_stock, model)
    for kind, name, method in [
        ("dynamics", "delay_difference", "surplus"),
        ("process", "die_offs", "deviation"),
        ("variation", "k_trend", "log_factor"),
        ("joint_prior", "from_draws", "log_density"),
    ]:
        with monkeypatch.context() as patch:
            old = getattr(find(kind, name), method)
            patch.setattr(find(kind, name), method, lambda *given, old=old: 1.001 * old(*given))
            assert [each.split("'")[1] for each in changed_components(before, fingerprint(example_stock, model))] == [
                name
            ]
