"""A new user's ordinary slips each get a plain answer."""

import inspect
import pydoc

import numpy as np
import pytest

import spmframe
from spmframe import InputError, Model, advice, diagnostics
from spmframe_laplace.profiles import profile
from spmframe_sim import Estimator, Management, Procedure, Study, load_results, run_study
from spmframe_sim.design.doubts import percentages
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
    notices = percentages(describe(study))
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
