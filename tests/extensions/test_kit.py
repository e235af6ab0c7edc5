"""The checks of the newer kinds pass every built-in, and fail a component with each fault that they look for."""

import numpy as np
import pytest
from spmframe_example.delay_difference import DelayDifference
from spmframe_example.k_trend import KTrend

import spmframe
from spmframe import InputError, Model, testing
from spmframe.components.joint_priors import CorrelatedLognormal
from spmframe.components.process_errors import Lognormal
from spmframe.components.variations.productivity import RandomWalk
from spmframe.model import check_model
from spmframe.numerics import jnp
from spmframe.registry import catalogue
from spmframe_sim import Metric
from spmframe_sim.testing import check_method, check_metric

CHECKS = {
    "process": testing.check_process,
    "variation": testing.check_variation,
    "joint_prior": testing.check_joint_prior,
    "metric": check_metric,
    "dynamics": testing.check_dynamics,
}
JOINT = {"median": [0.3, 1e5], "log_sd": [0.5, 0.8], "correlation": -0.6}
OPTIONS = {"correlated_lognormal": JOINT} | {name: {"starts": [1970, 1990]} for name in ("regimes", "q_blocks")}
OPTIONS |= {name: {"cv": 0.2} for name in ("catch_error", "unreported_catch")}
BUILT_IN = [
    key for key, each in catalogue().items() if key[0] in CHECKS and key[0] != "dynamics" and ":" in each.source
]


@pytest.mark.parametrize(("kind", "name"), [*BUILT_IN, ("dynamics", "lagged")])
def test_a_built_in_conforms(kind, name):
    assert CHECKS[kind](catalogue()[kind, name].component(**OPTIONS.get(name, {}))) is None


def broken(base, **changes):
    return type("Broken", (base,), {"name": "broken", "__module__": __name__, **changes})


SILENTLY_WRONG = [
    (broken(Lognormal, deviation=lambda _, e, past, p: p["process_sd"] * (e[0] + e[1])), "past the end"),
    (broken(RandomWalk, log_factor=lambda _, year, e, past, p: past[1] + e[0]), "past the end"),
    (broken(RandomWalk, log_factor=lambda _, year, e, past, p: 0.8 * past[0] + e[0]), "level of its own"),
    (broken(KTrend, quantity="growth"), "has the quantity 'growth'"),
    (broken(DelayDifference, production=lambda _, P, p: 0.3 * P * (1 - P)), "under that steady catch"),
]


@pytest.mark.parametrize(
    ("component", "message"),
    [
        *SILENTLY_WRONG,
        (broken(Lognormal, deviation=lambda _, e, past, p: p["process_sd"] * e[0] - 0.5 * (e[0] > 2.1)), "jumps"),
        (broken(Lognormal, deviation=lambda _, e, past, p: 3 * p["process_sd"] * e[0]), "log_mean is"),
        (broken(Lognormal, noises=2), r"does not depend on noise\[1\]"),
        (
            broken(KTrend, by_year=lambda _, t: {"since_last_catch": t.years - t.years.mean()}),
            "a projection adds years",
        ),
        (broken(KTrend, log_factor=lambda _, year, e, past, p: jnp.log(year["since_last_catch"])), "not finite"),
        (
            broken(CorrelatedLognormal, log_density=lambda s, x: CorrelatedLognormal.log_density(s, x) + 0.2),
            "do not follow",
        ),
        (
            broken(
                CorrelatedLognormal,
                draw=lambda _, *given: CorrelatedLognormal(**JOINT | {"correlation": -0.3}).draw(*given),
            ),
            "do not follow",
        ),
        (broken(Metric, score=lambda _, v: 1.0 * (v["median"] > v["truth"])), "Fits that failed change it"),
        (
            broken(Metric, summarise=lambda _, v: (np.nanmean(v["median"]), np.nanstd(v["median"]), 1)),
            "from study to study",
        ),
        (broken(Metric), "has no score"),
    ],
)
def test_a_broken_component_fails(component, message):
    with pytest.raises(testing.ConformanceError, match=message):
        CHECKS[component.kind](component(**JOINT) if component.kind == "joint_prior" else component())


@pytest.mark.parametrize(("component", "message"), SILENTLY_WRONG)
def test_a_model_refuses_one_whose_numbers_would_be_wrong_without_a_word(example_stock, component, message):
    spmframe.register(component)
    model = Model(variations=["broken"]) if component.kind == "variation" else Model(**{component.kind: "broken"})
    with pytest.raises(InputError, match=message):
        check_model(example_stock, model)


def halving(stock):
    stock["catch"].values[:] /= 2
    return {"MSY": 1.0}


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (halving, "changed the stock"),
        (lambda stock: {"MSY": np.random.default_rng().normal(size=9)}, "same seed"),
        (lambda stock: {"B/Bmsy": 0.2}, "Did you mean 'B_Bmsy'"),
        (lambda stock: 900, "must return a table"),
    ],
)
def test_a_broken_method_fails(method, message):
    with pytest.raises(testing.ConformanceError, match=message):
        check_method(method)
