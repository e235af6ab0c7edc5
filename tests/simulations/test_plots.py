"""The plots of studies and of closed loops, on their own figures and on the user's."""

import inspect
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import spmframe_sim
from known_errors import scaled, study_of
from loop_studies import RULES, loop
from spmframe import InputError
from spmframe_sim import LoopResults, StudyResults, load_results, replay, run_study

PLOTS = [(kind, name) for kind in (StudyResults, LoopResults) for name in dir(kind.plot)]


@pytest.fixture(scope="module")
def results(straight):
    return {StudyResults: load_results(straight), LoopResults: load_results(Path(__file__).parents[1] / "loops/stored")}


@pytest.mark.parametrize(("kind", "name"), PLOTS)
def test_every_plot_draws_on_the_users_axes(results, kind, name):
    figure = Figure()
    axes = figure.subplots(1, 6)
    assert getattr(results[kind].plot, name)(ax=axes) is axes
    assert axes[0].has_data()
    assert figure.legends == figure.texts == []


def test_a_factor_is_along_the_axis_at_its_own_values():
    scenarios = {"s": {"factors": {"faults.q_shift.factor": [2.0, 1.0, 1.25]}, "faults": {"q_shift": {"year": 3}}}}
    estimators = {"e": {"method": scaled, "factors": {"method_options.by": [1.0, 0.5]}}}
    found = run_study(study_of(scenarios, estimators, replicates=2), progress=False)
    bias = found.plot().axes[0]
    for line, by in zip(bias.containers, (1.0, 0.5), strict=True):
        x, y = (np.asarray(each, float) for each in line[0].get_data())
        assert x == pytest.approx([1, 1.25, 2], abs=0.02)
        assert y == pytest.approx(100 * (by * np.array([1, 1.25, 2]) - 1), abs=1e-4)
    rows = found.plot.by_factor("by").axes[::2]
    assert [each.get_title("left") for each in rows] == list(found.study["scenarios"])
    assert np.asarray(rows[0].containers[0][0].get_ydata(), float) == pytest.approx([0, 100], abs=1e-4)
    assert found.plot.errors("s/factor=1.25").get_supxlabel().endswith("in s/factor=1.25")


@pytest.mark.parametrize(
    ("kind", "draw", "message"),
    [
        (StudyResults, lambda plot: plot("noise"), "no factor 'noise'"),
        (StudyResults, lambda plot: plot(quantity="msy"), "no estimates of 'msy'.*MSY"),
        (StudyResults, lambda plot: plot.errors("tirp"), "no scenario 'tirp'.*trip"),
        (StudyResults, lambda plot: plot.errors_by_year(quantities="K"), "no panel 'K'"),
        (LoopResults, lambda plot: plot.over_time(procedures="x"), "no procedure 'x'"),
        (LoopResults, lambda plot: plot(scenarios=["x"]), "no scenario 'x'"),
    ],
)
def test_what_the_study_lacks_is_refused(results, kind, draw, message):
    with pytest.raises(InputError, match=message):
        draw(results[kind].plot)


def test_a_replay_is_a_list_that_shows_its_decisions():
    decisions = replay(loop({"p": RULES["perfect"]}, management={"years": 2}), "p")
    assert isinstance(decisions, list)
    for text in (repr(decisions), decisions._repr_html_()):
        assert f"{decisions[1].quota:#.4g}" in text
        assert "B_Bmsy" in text


@pytest.mark.parametrize("name", [name for name in spmframe_sim.__all__ if name != "NoAnswer"])
def test_a_signature_is_readable(name):
    text = str(inspect.signature(getattr(spmframe_sim, name)))
    assert not any(noise in text for noise in ("numpy.", "spmframe.", "spmframe_sim.", "collections.abc", "Strict("))


@pytest.mark.parametrize("name", ["Study", "Scenario", "Estimator", "Management", "Procedure"])
def test_help_gives_every_option_a_meaning(name):
    assert all(each.description for each in getattr(spmframe_sim, name).model_fields.values())
