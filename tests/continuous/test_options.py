"""In continuous time each option of a Model has an effect, or is refused by name. Nothing here is fitted."""

import numpy as np
import pandas as pd
import pytest

from quarterly_stock import records
from spmframe import InputError, Model, Stock, fit
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.specification.problem import resolve
from spmframe.numerics import jax

YEARS = np.arange(2000.0, 2008.0)
CATCH = records("catch", "catch", YEARS, 1.0, 50 + 5 * np.arange(8))
INDICES = [records("index", name, YEARS + 0.5, 0.0, 20.0 - np.arange(8)) for name in "ab"]
EFFORT = records("effort", "days", YEARS, 1.0, 10.0 + np.arange(8))
USED = {
    "dynamics": "fox",
    "observation": {"a": "student_t"},
    "process": "none",
    "min_se": 0.1,
    "missing_se": 0.1,
    "shared_variance": True,
    "variance_groups": [["a", "b"]],
    "q_groups": [["a", "b"]],
    "q_changes": {"a": [2004]},
    "timing": {"a": 0.25},
    "effort": ["b"],
    "production_limit": 0.25,
    "defaults": "spict",
    "steps_per_year": 1,
    "reference_points": "stochastic",
    "advice_interval": [2009, 2010],
    "priors": {"fishing_sd": 0.3},
}
REFUSED = [
    {"process_start": 2003},
    {"bias_correction": True},
    {"smoother_cv": 0.1},
    {"q_drift": ["a"]},
    {"catch_cv": 0.1},
    {"catch_cv": 0},
    {"catch_error": "under"},
    {"harvest_from": "reported_catch"},
    {"productivity": "random_walk"},
    {"productivity": "regimes", "regime_starts": [2004]},
    {"variations": [{"name": "q_blocks", "indices": ["a"], "starts": [2004]}]},
    {"depletion_bounds": [0.1, 1.5]},
    {"soft_bounds": {"K": [1, 1000]}},
    {"process": "ar1"},
    {"defaults": "jabba"},
]


def resolved(*parts, **options):
    stock = Stock.from_records(pd.concat(parts or (CATCH, *INDICES)))
    return resolve(Model(time="continuous", **options), stock)


def compiled(**options):
    equations = FineEquations.of(resolved(**options))
    return equations.structure.identity, [np.asarray(each).tobytes() for each in jax.tree.leaves(equations.data)]


def test_no_option_is_missing_here():
    covered = {*USED, *(key for each in REFUSED for key in each)}
    assert set(Model.model_fields) - covered == {"time", "harvest_label"}


@pytest.mark.parametrize("key", USED)
def test_an_option_reaches_the_equations(key):
    assert compiled() == compiled() != compiled(**{key: USED[key]})


@pytest.mark.parametrize("options", REFUSED, ids=str)
def test_an_annual_option_is_refused_by_name(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))} = .* cannot be used in continuous time"):
        resolved(**options)


@pytest.mark.parametrize("key", ["steps_per_year", "reference_points", "advice_interval"])
def test_and_the_reverse(key):
    with pytest.raises(InputError, match=f"{key} has no meaning with annual steps"):
        Model(**{key: USED[key]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effort": ["dayz"]}, "effort names the series 'dayz'.*Did you mean 'days'"),
        ({"effort": ["a"]}, "one series of effort"),
        ({"timing": {"days": 0.5}}, "timing names 'days', which is effort"),
        ({"steps_per_year": 1000}, "has 9,001 points, and the limit is 8,000"),
        ({"advice_interval": [2008, 2600]}, "The grid from 2000 to 2600.*advice_interval"),
        ({"advice_interval": [2007, 2009]}, "no earlier than the data end, at 2008"),
        ({"advice_interval": [2008, 2008.01]}, "hold a step of the grid"),
        ({"dynamics": "fox", "reference_points": "stochastic"}, "shape above 1"),
        ({"defaults": "spict", "priors": {"logn": 2}}, "Here that is 'm'"),
        ({"defaults": "spict", "priors": {"F_Fmsy": {"2004": 1}}}, "Here that is 'H_Hmsy'"),
        ({"defaults": "spict", "priors": {"catch_ratio": 1}}, "catch_ratio.*cannot be fixed"),
        ({"defaults": "spict", "process": "none"}, "observation_ratio, which is undefined where process_sd is 0"),
    ],
)
def test_a_message_names_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        resolved(CATCH, *INDICES, EFFORT, **options)


def test_overlapping_catches_are_named():
    with pytest.raises(InputError, match=r"Two catch intervals overlap: 2000 to 2001\.5, and 2001 to 2002"):
        resolved(CATCH.assign(duration=1.5), *INDICES)


def test_months_need_a_grid_that_fits_them():
    months = records("catch", "catch", np.round(2000 + np.arange(96) / 12, 3), np.nan, 5.0)
    with pytest.raises(InputError, match="steps_per_year = 24"):
        resolved(months, *INDICES)
    catches = resolved(months, *INDICES, steps_per_year=24).continuous.catches
    assert (catches.first.tolist(), catches.after.tolist()) == ([*range(0, 192, 2)], [*range(2, 194, 2)])


def test_an_advice_interval_that_the_grid_shortens_is_announced():
    early = INDICES[0].assign(time=YEARS - 0.55)
    (notice,) = resolved(CATCH, early, defaults="spict").notices
    assert "that is 2008.0125 to 2008.95, so its catch is that of 94% of the time" in notice
    assert resolved(CATCH, early).notices == []


def test_catches_need_an_error():
    with pytest.raises(InputError, match="catch_sd is 0"):
        fit(resolved().stock, Model(time="continuous", priors={"catch_sd": 0}), sampler="mle")


def test_with_spicts_defaults_a_bounded_r_is_a_parameter():
    free = resolved(defaults="spict", priors={"r": {"family": "uniform", "bounds": [0.1, 0.3]}}).free
    assert [(slot.prior.low, slot.prior.high) for slot in free if slot.name in ("r", "MSY")] == [(0.1, 0.3)]
