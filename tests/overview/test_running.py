"""What a run does with its stocks and its folder. Fitting takes long, so here a quick job stands in for it."""

import csv
import json
import sys

import pandas as pd
import pytest
from filelock import FileLock
from matplotlib.figure import Figure

import spmframe
from browser import opened
from spmframe import InputError, Model, assess_many
from spmframe.assessment.plan import Plan
from spmframe.cli import main
from spmframe.overview import assessing
from spmframe.overview.job import Outcome
from spmframe.overview.rows import COLUMNS, failure
from spmframe.workers import Workers

NAMES = ["Cod", "cod", "../..", "=1+2", "<b>$x_$</b>", "鰹", "bad"]


def table(*names):
    rows = [(name, year, 10 * n + year % 10, 1.5) for n, name in enumerate(names, 1) for year in (2001, 2002, 2003)]
    return pd.DataFrame(rows, columns=["stock", "year", "catch", "cpue"])


@pytest.fixture
def done(monkeypatch):
    """The assessments that were run, by name. B/Bmsy is a tenth of a stock's last catch."""
    tasks = {}

    def run(self, task):
        tasks[task.name] = task.assessment
        if task.name == "bad":
            return Outcome(task.name, failure("A <i>reason</i>."))
        blank = {name: {"str": "", "boolean": False, "Int64": 2013}.get(kind, 0.5) for name, kind in COLUMNS.items()}
        row = blank | {"year": 2003, "B_Bmsy": task.assessment.stock.catches[-1] / 10, "harvest_label": "H"}
        row |= {"result": "not converged" if task.name == "cod" else "converged"}
        row |= {"status_from_priors": task.name == "鰹"}
        return Outcome(task.name, row, {"report.html": task.name.encode()})

    monkeypatch.setattr(assessing.Job, "run", run)
    monkeypatch.setattr(assessing, "Workers", type("Here", (Workers,), {"_start": lambda self: here(self._job)}))
    return tasks


def here(job):
    return lambda tasks, suspects: map(job.run, tasks)


def test_each_stock_has_its_row_its_mark_and_its_own_report(done, tmp_path):
    found = assess_many(table(*NAMES), out := tmp_path / "in" / "out")
    assert found.table["B_Bmsy"].dropna().to_dict() == dict(zip(NAMES, [1.3, 2.3, 3.3, 4.3, 5.3, 6.3], strict=False))
    assert (found.failures, found.converged) == ({"bad": "A <i>reason</i>."}, False)
    reports = found.table["report"][:-1]
    assert [(out / each).read_text("utf-8") for each in reports] == NAMES[:-1]
    assert len({(out / each).resolve().parent.name.casefold() for each in reports}) == len(reports)
    assert all((out / each).resolve().parents[1] == out / "reports" for each in reports)
    rows = list(csv.DictReader((out / "status.csv").read_text("utf-8-sig").splitlines()))
    assert [rows[3]["stock"], rows[1]["result"], rows[5]["status_from_priors"]] == ["'=1+2", "not converged", "True"]
    assert "7 stocks: 5 converged, 1 did not converge, 1 failed.\nThe data give the status of 4 stocks" in repr(found)
    assert "&lt;b&gt;" in found._repr_html_()
    axes = found.plot(ax=Figure().subplots())
    points = {tuple(line.get_xdata()) for line in axes.lines if line.get_marker() != "None"}
    assert points == {(1.3, 3.3, 4.3, 5.3), (6.3,), (2.3,)}
    labels = [each.get_text() for each in axes.get_legend().get_texts()]
    assert labels == ["From the data (4)", "Status from priors (1)", "Not converged (1)"]
    text, _ = opened(out / "report.html")
    assert all(each in text for each in [*NAMES, "A <i>reason</i>.", "not converged", "status from priors"])


def test_a_stopped_run_resumes_and_redoes_only_what_changed_or_was_damaged(done, tmp_path):
    def interrupt(message, fraction):
        if fraction > 0.7:
            raise KeyboardInterrupt

    stocks = table("a", "b", "c", "d", "e", "f")
    with pytest.raises(KeyboardInterrupt):
        assess_many(stocks, tmp_path, progress=interrupt)
    assert pd.read_csv(tmp_path / "status.csv")["result"].tolist() == ["converged"] * 5 + ["not run"]
    stocks.loc[2, "catch"] = 99
    b, c, d = (next(tmp_path.glob(f"reports/{name}-*")) for name in "bcd")
    (b / "report.html").write_text("Another's.")
    (c / "record.json").write_text("{")
    record = json.loads((d / "record.json").read_text())
    (d / "record.json").write_text(json.dumps(record | {"row": record["row"] | {"B_Bmsy": 1.0}}))
    done.clear()
    found = assess_many(stocks, tmp_path)
    assert (list(done), found.reused) == (["a", "b", "c", "d", "f"], 1)
    assert found.table["B_Bmsy"].tolist() == [9.9, 2.3, 3.3, 4.3, 5.3, 6.3]


def test_a_folder_in_use_or_with_other_results_is_left_alone(done, tmp_path):
    with FileLock(tmp_path / ".lock"), pytest.raises(InputError, match="is running in"):
        assess_many(table("a", "b"), tmp_path)
    for name in ("status.csv", "report.html"):
        (tmp_path / name).write_text("Mine.")
        with pytest.raises(InputError, match=f"{name} is not from a run of many"):
            assess_many(table("a", "b"), tmp_path)
        assert (tmp_path / name).read_text() == "Mine."
    assert not done


@pytest.fixture
def command(monkeypatch, tmp_path, capsys):
    table("a", "b").to_csv(tmp_path / "all.csv", index=False)
    table("a").to_csv(tmp_path / "one.csv", index=False)
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["spmframe", "assess", *arguments, "--out", "out"])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, "".join(capsys.readouterr())

    return run


def test_a_folder_gives_each_file_its_own_settings_and_a_bad_one_stops_no_other(done, command, tmp_path):
    files = {
        "plain.toml": '[data]\ncatch = "one.csv"',
        "same.toml": '[data]\ncatch = "one.csv"\nname = "plain"\n[fit]\nseed = 4\nmin_ess = 7',
        "lakes/all.TOML": '[data]\ncatch = "../all.csv"\n[model]\ndynamics = "fox"\n[assess]\nyears = 3',
        "torn.toml": "[data",
        ".hidden.toml": "[data",
    }
    (tmp_path / "lakes").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    status, said = command(".", "--seed", "9", "--set", "units=t")
    assert status == 4
    assert "Failed: torn. torn.toml is not valid TOML" in said
    found = {name: (x.model.dynamics, x.plan.years, x.fit_options.min_ess) for name, x in done.items()}
    assert found == {
        **dict.fromkeys("ab", ("fox", 3, 1000)),
        "plain (plain.toml)": ("schaefer", 10, 1000),
        "plain (same.toml)": ("schaefer", 10, 7),
    }
    assert {(each.fit_options.seed, each.stock.attrs["units"]) for each in done.values()} == {(9, "t")}


@pytest.mark.parametrize(("names", "status"), [(("a", "b"), 0), (("a", "cod"), 3)])
def test_the_exit_status_of_a_table(done, command, tmp_path, names, status):
    table(*names).to_csv(tmp_path / "all.csv", index=False)
    assert command("all.csv")[0] == status
    assert tuple(done) == names


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["one.csv", "--workers", "2"], "--workers has no effect"),
        (["one.csv", "--scheduler", "x"], "--scheduler has no effect"),
        ([".", "--index", "one.csv"], "--index has no effect"),
        ([".", "--set", "name=x"], "name has no place"),
        ([".", "--set", "seed=2"], "Unknown key 'seed'"),
        (["."], "holds no assessment file"),
        (["all.csv", "--set", "name=x"], "takes its name from the table"),
        (["all.csv", "--sampler", "numpiro"], "Did you mean 'numpyro'"),
        (["all.csv", "--workers", "0"], "workers is 0"),
    ],
)
def test_flags_that_do_not_suit_the_input_are_refused(command, tmp_path, arguments, message):
    status, said = command(*arguments)
    assert (status, message in said, (tmp_path / "out").exists()) == (2, True, False), said


def test_stocks_by_name_keep_their_own_settings_beside_those_for_all(done, example_stock, tmp_path):
    own = spmframe.Assessment(example_stock, Model(dynamics="fox"), plan=Plan(years=4, peels=3))
    found = assess_many({"own": own, "plain": example_stock, "lost": "nowhere.toml"}, tmp_path, plan={"peels": 1})
    settings = {name: (x.model.dynamics, x.plan.years, x.plan.peels, x.stock.attrs["name"]) for name, x in done.items()}
    assert settings == {"own": ("fox", 4, 1, "own"), "plain": ("schaefer", 10, 1, "plain")}
    assert "Cannot read nowhere.toml" in found.failures["lost"]


def test_arguments_that_would_be_ignored_or_misapplied_are_refused(example_stock, tmp_path):
    for stocks, options, message in (
        ({"a": spmframe.Assessment(example_stock)}, {"model": Model()}, "model is for data alone"),
        ({"a": example_stock}, {"units": "t"}, "units has no place"),
        (table("a", "b"), {"plan": {"sensitivity": {"catch": {"high": "x.csv"}}}}, "every stock the same catches"),
        (table("a", "b"), {"plan": {"yeers": 2}}, "plan: Unknown key 'yeers'"),
        (example_stock, {}, "got a Stock"),
    ):
        with pytest.raises(InputError, match=message):
            assess_many(stocks, tmp_path, **options)
