"""A new user's ordinary slips each get a plain answer."""

import inspect
import pydoc

import numpy as np
import pandas as pd
import pytest

import spmframe
from spmframe import InputError, Model, advice, diagnostics
from spmframe.overview.gathering import Gathering
from spmframe_laplace.profiles import profile
from spmframe_sim import Estimator, Management, Procedure, Study, load_results, run_study
from spmframe_sim.design.doubts import slips
from spmframe_sim.design.identity import describe
from support import run_cli

PUBLIC = [getattr(module, name) for module in (advice, diagnostics) for name in module.__all__]
OF_A_FIT = [each for each in PUBLIC if inspect.isfunction(each) and "(fit: 'Fit'" in str(inspect.signature(each))]


@pytest.mark.parametrize("function", [*OF_A_FIT, spmframe.log_evidence, profile], ids=lambda each: each.__name__)
def test_a_stock_is_no_fit(function, example_stock):
    needed = [each for each in inspect.signature(function).parameters.values() if each.default is each.empty]
    with pytest.raises(InputError, match="Expected a Fit, and got a Stock"):
        function(example_stock, *[2030] * (len(needed) - 1))


@pytest.mark.parametrize(
    ("slip", "answer"),
    [
        (lambda fit: spmframe.project("fit.nc"), "load_fit"),
        (lambda fit: spmframe.load_fit(fit), "takes the path"),
        (lambda fit: spmframe.project(fit, [advice.Ramp]), r"as in Ramp\(...\)"),
        (lambda fit: Study.of_rules(fit.stock), "Expected a Fit or its file"),
        (lambda fit: load_results(fit), "path of a study's folder"),
        (lambda fit: Study.of_rules(fit, procedures={"rmp": "default"}), "Did you mean 'ramp'"),
        (lambda fit: Procedure(rule=advice.Ramp()).made_rule(), 'rule="ramp"'),
        (lambda fit: Estimator(Model()), "Estimator takes each option by its name"),
        (lambda fit: Model(dynamics=spmframe.Dynamics), "@spmframe.register"),
        (lambda fit: Model(production_limit=30), "For 30%, write 0.3"),
        (lambda fit: Model(r=0.3), "belongs among the priors"),
        (lambda fit: Model(timing={"survey": 6}), "fraction of the year"),
        (lambda fit: spmframe.assess(fit, "unused", plan={"interim": "100%"}), r'brackets: \["100%"\]'),
        (lambda fit: spmframe.project(fit, [lambda state: 40 if state.Bmsy < state.B else 20]), "np.where"),
        (lambda fit: spmframe.read_stock(pd.Series([3.0, 4.0], name="Catch"), pd.Series([1.0, 2.0])), "and no years"),
        (lambda fit: Study(scenarios={"s": {"factors": {"q_creep": [0, 0.02]}}}), r"as faults\.q_creep"),
        (lambda fit: Study(scenarios={"s": {"faults": {"q_creep": [0, 0.02]}}}), "put factors. in front"),
    ],
)
def test_the_answer_says_what_to_do(example_fit, slip, answer):
    with pytest.raises(InputError, match=answer):
        slip(example_fit)


def test_percentages_are_questioned(example_fit):
    rules = [advice.Ramp(80), advice.ConstantHarvest(of_Hmsy=50), advice.Ramp(0.8)]
    notices = spmframe.project(example_fit, rules, years=2).notices
    assert [each.rpartition("For ")[2] for each in notices] == ["80%, write 0.8.", "50%, write 0.5."]
    study = Study.of_rules(example_fit, management={"limit": 40}, procedures={"ices": {"max_increase": 25}})
    notices = slips(describe(study))
    assert [each.rpartition("For ")[2] for each in notices] == ["40%, write 0.4.", "25%, write 0.25."]
    assert Management(years=5, limit="0.5 Bmsy").limit == 0.5


def test_another_rule_does_not_inherit_the_old_ones_options(example_fit):
    study = Study.of_rules(example_fit, procedures={"index_slope": {"rule": "index_ratio"}})
    assert study.procedures["index_slope"] == study.procedures["index_ratio"]


def test_no_run_replaces_another_kinds_report(example_fit, tmp_path):
    runs = {"contents.csv": run_study, "study.json": spmframe.assess}
    for mark, run in runs.items():
        (folder := tmp_path / mark).mkdir()
        (folder / mark).touch()
        (folder / "report.html").write_text("earlier")
        with pytest.raises(InputError, match="would be replaced"):
            run(example_fit, folder)
        assert (folder / "report.html").read_text() == "earlier"


def test_a_file_is_no_folder(example_fit, tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="is a file, and a folder is needed"):
        spmframe.assess(example_fit, tmp_path / "out")
    with pytest.raises(InputError, match="it is a folder"):
        example_fit.save(tmp_path)


def test_a_saved_fit_is_assessed_as_it_is(example_fit, tmp_path):
    from spmframe.report.subjects import to_assess

    example_fit.save(file := tmp_path / "fit.nc")
    assert to_assess(file, None, None)[1]["main"].posterior.equals(example_fit.posterior)
    refused = run_cli("assess", file, "--out", tmp_path / "out", "--min-ess", 200)
    assert (refused.returncode, "--min-ess has no effect" in refused.stderr) == (2, True)


def test_a_curve_in_numpy(example_stock):
    @spmframe.register
    class InNumPy(spmframe.Dynamics):
        name = "written_in_numpy"

        def production(self, depletion, parameters):
            return -parameters["r"] * depletion * np.log(depletion)

    with pytest.raises(InputError, match="Write it with `jnp`"):
        spmframe.fit(example_stock, Model(dynamics=InNumPy.name))


def test_a_plots_help_has_its_options(example_fit):
    assert "quantities:" in pydoc.render_doc(example_fit.plot.trajectories, renderer=pydoc.plaintext)


def test_a_parameter_that_was_not_declared(example_stock):
    @spmframe.register
    class Undeclared(spmframe.Dynamics):
        name = "lacks_its_z"

        def production(self, depletion, parameters):
            return parameters["r"] * depletion * (1 - depletion ** parameters["z"])

    with pytest.raises(InputError, match=r"'lacks_its_z' asks for 'z'.*declare it"):
        spmframe.fit(example_stock, Model(dynamics=Undeclared.name))


def test_a_key_under_the_wrong_table(tmp_path):
    (file := tmp_path / "a.toml").write_text('[data]\ncatch = "c.csv"\n[fit]\nlimits = ["0.4 Bmsy"]')
    with pytest.raises(InputError, match=r"\[fit\]: Unknown key 'limits'. It belongs under \[assess\]"):
        spmframe.read_assessment(file)
    with pytest.raises(InputError, match="add --rules"):
        run_study(file)


def test_a_second_file_on_the_command_line():
    refused = run_cli("fit", "catch.csv", "cpue.csv")
    assert (refused.returncode, "--index FILE" in refused.stderr) == (2, True)


def test_init_takes_many_stocks_and_a_table_without_a_file_is_named(tmp_path):
    rows = [f"{name},{year},{year - 1990},1.{year % 7}" for name in ("Sole", "Ling") for year in range(2000, 2010)]
    for name in ("stocks.csv", "cod.csv"):
        (tmp_path / name).write_text("\n".join(["stock,year,catch,cpue", *rows]))
    assert "spmframe assess assessment.toml" in run_cli("init", "stocks.csv", cwd=tmp_path).stdout
    entries = (gathering := Gathering(None, None, {})).entries(tmp_path)
    assert [(each.name, each.assessment.stock.catches[0]) for each in entries] == [("Sole", 10), ("Ling", 10)]
    assert [each.partition(". ")[0] for each in gathering.notices] == ["No assessment file names 'cod.csv'"]


def test_one_panel_of_dynamic_B0(example_fit):
    (axes,) = example_fit.plot.dynamic_B0(quantities=["B_Bunfished"]).axes
    assert axes.lines[0].get_ydata()[0] == pytest.approx(1)
