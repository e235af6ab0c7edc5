"""What is allowed, but gives a plausible wrong number if it was a slip, is questioned. Its right form is not."""

import warnings

import pandas as pd
import pytest

import loop_studies
import spmframe
from spmframe import Model, advice
from spmframe.model.equations.premises import curve_warnings
from spmframe.model.specification.problem import resolve
from spmframe_sim import Study, run_study


def scaled(stock, variable, factors):
    changed = stock.copy(deep=True)
    for year, factor in factors.items():
        changed[variable].loc[{"year": year}] *= factor
    return changed


@pytest.mark.parametrize("time", ["annual", "continuous"])
@pytest.mark.parametrize(
    ("variable", "factors", "said"),
    [
        ("catch", {2010: 1000}, "The catch of 2010 "),
        ("catch", dict.fromkeys(range(2017, 2024), 1000), "and 2 more years is over 100 times"),
        ("catch", {2010: 0.001}, "about a thousandth"),
        ("index", {2021: 1000}, "The index 'cpue' of 2021 "),
        ("catch", {2010: 0, 2011: 5}, None),
        ("catch", dict.fromkeys([1985, 2005, 2006, 2007], 0.001), None),
    ],
)
def test_a_value_in_other_units(example_stock, time, variable, factors, said):
    found = resolve(Model(time=time), scaled(example_stock, variable, factors)).warnings
    assert said in found[0] if said else found == []


def test_a_hidden_value_is_not_named(example_stock):
    assert resolve(Model(), scaled(example_stock, "index", {2021: 1000}), hide_after=2019).warnings == []


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"scenarios": [0.8]}, 'write "80%"'),
        ({"scenarios": [6000], "interim": [1.0]}, 'write "100%"'),
        ({"scenarios": [lambda state: 0.8 * state.Hmsy]}, "state.catch_at"),
        ({"scenarios": {2024: 9000, 2025: 8000}}, "labelled as years"),
        ({"scenarios": pd.Series({2025: 9000, 2026: 8000})}, "labelled as years"),
        ({"scenarios": [advice.Ramp(threshold=25000)]}, "not an amount"),
        ({"scenarios": [0, 2024, 2025, "1%", [9000, 0], lambda state: 0.0, lambda state: state.catch_at(0.1)]}, None),
    ],
)
def test_a_projection(example_fit, options, said):
    if said is None:
        options = {"scenarios": dict(enumerate(options["scenarios"]))}
    found = spmframe.project(example_fit, years=3, **options).notices
    assert [said in each for each in found] == [True] * bool(said)


def test_a_bare_number_comes_with_a_warning(example_fit):
    for search in (advice.ices_advice, lambda fit, **options: advice.largest_catch(fit, 2026, 0.3, **options)):
        with pytest.warns(UserWarning, match='interim: A catch of 1 is taken as 1 t.*"100%"'):
            search(example_fit, interim=[1.0])
        with warnings.catch_warnings(action="error", category=UserWarning):
            search(example_fit, interim=["100%"])


def test_a_curve_of_biomass_in_place_of_depletion(example_stock):
    def warned(name, production):
        spmframe.register(type("Curve", (spmframe.Dynamics,), {"name": name, "production": production}))
        return curve_warnings(resolve(Model(dynamics=name), example_stock))

    (said,) = warned("over_K_twice", lambda _, P, given: given["r"] * P * (1 - P / given["K"]))
    assert "is 0.2 at K, and not 0" in said
    assert warned("over_K_once", lambda _, P, given: given["r"] * P * (1 - P)) == []
    assert curve_warnings(resolve(Model(dynamics="lagged"), example_stock)) == []


def test_a_study_is_questioned_before_it_runs_and_after(capsys):
    procedures = {"p": {"rule": "index_ratio", "max_increase": 1.25}}
    study = loop_studies.loop(procedures, {"truth": {"priors": {"observation_sd": 20}}}, {"overrun": 0.1, "years": 2})
    shown, before = " ".join(repr(run_study(study)).split()), capsys.readouterr().err
    for remedy in ("For 20%, write 0.2.", "For 10% over it, write 1.1.", "For 25%, write 0.25."):
        assert remedy in before
        assert remedy in shown


def test_fewer_replicates_than_the_folder_holds(tmp_path):
    def guess(stock):
        return {"MSY": 70}

    scenario = {"truth": {"priors": loop_studies.PRIORS}, "fishing": "recovery"}
    studies = loop_studies.loop(), Study(scenarios={"s": scenario}, estimators={"e": guess})
    for at, study in enumerate(studies):
        shown = [repr(run_study(study, tmp_path / str(at), replicates=count, progress=False)) for count in (3, 2, 3)]
        assert ["The folder holds 3" in " ".join(each.split()) for each in shown] == [False, True, False]
