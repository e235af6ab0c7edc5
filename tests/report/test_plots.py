"""Plots go where they are told, and leave the rest alone."""

import inspect
import io

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import spmframe
from spmframe import InputError
from spmframe.report import plots

NAMES = [name for name in plots.__all__ if name != "style"]


def results(found):
    return [found.fit, found.retrospective, found.hindcast, found.sensitivity, found.projection]


def drawn(axes):
    """What does not depend on the size of the axes."""
    return [
        (
            len(each.patches),
            len(each.collections),
            len(each.images),
            [line.get_xydata().tolist() for line in each.lines],
        )
        for each in axes
        if each.has_data() and each.get_label() != "<colorbar>"
    ]


def test_every_plot_takes_axes_and_belongs_to_a_result(assessed):
    assert all("ax" in inspect.signature(getattr(plots, name)).parameters for name in NAMES)
    assert {name for each in results(assessed.found) for name in dir(each.plot)} == set(NAMES)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "catches"])
def test_a_plot_on_the_users_axes_is_the_same_plot(assessed, name):
    plot = getattr(next(each.plot for each in results(assessed.found) if name in dir(each.plot)), name)
    options = {"residuals": assessed.found.tables["one_step_ahead"]} if name == "one_step_ahead" else {}
    plot = plots.one_step_ahead if options else plot
    settings, own = dict(matplotlib.rcParams), plot(**options)
    figure = Figure()
    spare, *given = figure.subplots(1, 17)
    assert plot(**options, ax=given) is given
    np.testing.assert_equal(drawn(given), drawn(own.axes))
    assert not any([spare.has_data(), figure.legends, figure.get_supxlabel(), figure.get_supylabel()])
    assert dict(matplotlib.rcParams) == settings


def test_plots_combine_in_one_figure_with_names_as_typed(assessed):
    fit, figure = assessed.found.fit, Figure((10, 8), layout="constrained")
    top, bottom = figure.subfigures(2)
    left, right = top.subplots(1, 2)
    right.set_title("$m^2$")
    assert fit.plot(ax=left) is left
    fit.plot.trajectories(quantities=["B"], ax=right)
    assert [each.get_title("left") for each in fit.plot.fits(ax=bottom)] == assessed.names
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(content := io.StringIO(), format="svg")
    assert "(t$_x$)</text>" in content.getvalue()
    assert right.title.get_parse_math()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.plot.trajectories(ax=Figure().subplots()), r"has \d panels, and ax has 1 axes"),
        (lambda fit: fit.plot(ax="left"), "ax takes Matplotlib axes.* got a str"),
        (lambda fit: fit.plot.trajectories(quantities=["BBmsy"]), "Did you mean 'B_Bmsy'"),
        (lambda fit: plots.hindcasts(fit), "'hindcasts' draws a Hindcast, and got a Fit"),
        (lambda fit: plots.kobe(spmframe.example_stock()), "'kobe' draws a Fit, and got a Stock"),
    ],
)
def test_mistakes_are_named(example_fit, call, message):
    with pytest.raises(InputError, match=message):
        call(example_fit)


def test_a_result_lists_its_plots(example_fit):
    assert ".plot.kobe(): The median trajectory" in repr(example_fit.plot)
    with pytest.raises(AttributeError, match="Did you mean 'traces'"):
        example_fit.plot.trace()
