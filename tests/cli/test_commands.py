import codecs
import json
import re

import pytest

import spmframe
from spmframe import InputError, read_assessment
from spmframe.schema import read_toml
from support import run_cli

TABLE = "year,catch,cpue\n2000,10,1.5\n2001,0,\n2002,12,1.25\n"
DATA = '[data]\ncatch = "stock.csv"\n'
HEAVY = {"jax", "jaxlib", "numpyro", "arviz", "arviz_stats", "matplotlib", "pymc", "emcee", "dask"}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "stock.csv").write_text(TABLE)
    return tmp_path


def test_fit_prints_json_alone_and_writes_the_fit(example_fit, tmp_path):
    run = run_cli("fit", "example", "--json", "--out", tmp_path / "out")
    assert run.returncode == 0, run.stderr
    printed = json.loads(run.stdout)
    assert printed["converged"] is True
    assert printed["seconds"]["sample"] > 0
    assert printed["quantities"] == example_fit.to_dict()["quantities"]
    assert {"K", "r", "MSY", "depletion", "B_Bmsy", "H_Hmsy", "process_sd"} <= printed["quantities"].keys()
    assert {"q2.5", "median", "q97.5", "ess", "rhat"} <= printed["quantities"]["K"].keys()
    assert spmframe.load_fit(tmp_path / "out").p_overfished == printed["p_overfished"]


def test_a_fit_that_did_not_converge_exits_with_3_and_is_still_written(example_fit, tmp_path, monkeypatch, capsys):
    from spmframe.cli import main
    from spmframe_numpyro.sampler import NumPyro

    monkeypatch.setattr("spmframe.fitting.make_sampler", lambda name: NumPyro(max_draws=100))
    monkeypatch.setattr("sys.argv", ["spmframe", "fit", "example", "--out", str(tmp_path)])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 3
    assert "NOT CONVERGED" in capsys.readouterr().out
    assert not spmframe.load_fit(tmp_path).converged


def test_data_prints_what_was_read(folder):
    run = run_cli("data", "stock.csv", "--set", "indices=[cpue]", cwd=folder)
    header, *rows = [line.split(",") for line in run.stdout.splitlines()]
    assert header == ["series", "time", "value", "se"]
    read = [(series, time, float(value)) for series, time, value, _ in rows]
    catches = [("catch", "2000", 10), ("catch", "2001", 0), ("catch", "2002", 12)]
    assert read == [*catches, ("cpue", "2000", 1.5), ("cpue", "2002", 1.25)]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--help"], 0, "simulate"),
        (["fit", "bad.csv"], 2, "bad.csv"),
        (["assess", "bad.toml", "--out", "out"], 2, "Did you mean 'log_sd'"),
        (["fit", "stock.csv", "--sampler", "numpiro"], 2, "Did you mean 'numpyro'"),
    ],
)
def test_help_and_bad_input_import_nothing_heavy(folder, arguments, status, words):
    (folder / "bad.csv").write_text(TABLE.replace("12", "-12"))
    (folder / "bad.toml").write_text(DATA + '[priors]\nr = { family = "lognormal", median = 1, logsd = 1 }')
    run = run_cli(*arguments, cwd=folder, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert run.returncode == status
    assert words in run.stdout + run.stderr
    assert "Traceback" not in run.stderr
    imported = set(re.findall(r"import time:.*\| +(\w+)", run.stderr))
    assert "typer" in imported
    assert not imported & HEAVY


def test_init_writes_a_file_whose_every_suggestion_is_valid(tmp_path):
    assert run_cli("init", "example", "--out", "run/a.toml", cwd=tmp_path).returncode == 0
    file = tmp_path / "run" / "a.toml"
    written = read_assessment(file)
    assert written.model == spmframe.Model()
    assert written.stock.identical(spmframe.example_stock())
    text = file.read_text()
    file.write_text(re.sub(r"^# (?=[\w.]+ = |\[)", "", text, flags=re.MULTILINE))
    everything = read_assessment(file)
    assert everything.model.q_changes == {"cpue": [2004]}
    assert everything.alternatives["fox"].dynamics == "fox"
    again = run_cli("init", "example", "--out", "run/a.toml", cwd=tmp_path)
    assert again.returncode == 2
    assert "already there" in again.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DATA + 'defaults = "spict"', r"Unknown key 'defaults'. It belongs under \[model\]"),
        (DATA + "[modle]", "Unknown key 'modle'. Did you mean 'model'"),
        ('dynamics = "fox"\n' + DATA, r"belongs under \[model\]"),
        (DATA + 'indexs = "x.csv"', r"\[data\]: Unknown key 'indexs'. Did you mean 'index'"),
        (DATA + "[model]\nmin_sd = 0.1", r"\[model\]: Unknown key 'min_sd'. Did you mean 'min_se'"),
        (DATA + "[model]\nm = 1.5", r"under \[priors\]"),
        (DATA + "[fit]\nseed = -1", r"\[fit\]: seed"),
        (DATA + "[alternatives.other]\npriors.rr = 1", r"\[alternatives.other\].*Did you mean 'r'"),
        (DATA + "[model]\nmin_se = 0,1", "not valid TOML.*line 4"),
        ("[data]\ncatch = 5", "a file's name"),
        ('[data]\ncatch = "absent.csv"', "absent.csv"),
        ("", r"no \[data\] table"),
    ],
)
def test_a_bad_assessment_file_is_explained(folder, text, words):
    (folder / "a.toml").write_text(text)
    with pytest.raises(InputError, match=rf"a\.toml.*{words}"):
        read_assessment(folder / "a.toml")


@pytest.mark.parametrize(("mark", "encoding"), [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le")])
def test_an_assessment_file_saved_on_windows_is_read(folder, mark, encoding):
    (folder / "a.toml").write_bytes(mark + (DATA + 'name = "Atún"\n').replace("\n", "\r\n").encode(encoding))
    assert read_assessment(folder / "a.toml").stock.attrs["name"] == "Atún"


def test_catch_alone_is_read_only_with_a_prior_on_status(folder):
    (folder / "stock.csv").write_text("year,catch\n2000,10\n2001,12\n")
    (folder / "a.toml").write_text(DATA)
    with pytest.raises(InputError, match="no usable abundance index"):
        read_assessment(folder / "a.toml")
    (folder / "a.toml").write_text(DATA + '[priors]\ndepletion.2001 = { family = "lognormal", range = [0.2, 0.6] }')
    assert read_assessment(folder / "a.toml").stock.index_names == []


def test_roles_go_to_standard_error_and_init_writes_them(tmp_path):
    (tmp_path / "a.csv").write_text("yr,catch,cpue,cv,days\n2001,9,1.4,.2,7\n2002,8,1.3,.3,5\n")
    plain, explained = (run_cli("data", "a.csv", *flag, cwd=tmp_path) for flag in ((), ("--roles",)))
    assert explained.stdout == plain.stdout
    assert "  cv      standard error  of 'cpue'\n" in explained.stderr
    run_cli("init", "a.csv", cwd=tmp_path)
    roles = {"year_column": ["yr"], "catch_columns": ["catch"], "indices": ["cpue"], "se_columns": {"cpue": "cv"}}
    assert read_toml(tmp_path / "assessment.toml")["data"] == {"catch": "a.csv"} | roles
    run_cli("init", "a.csv", "--set", "indices=days", "--out", "effort.toml", cwd=tmp_path)
    assert spmframe.read_assessment(tmp_path / "effort.toml").model.effort == ["days"]
