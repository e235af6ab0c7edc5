"""SPiCT's input lists and tables, from an assessment file and the command line."""

import json
from math import log

import pandas as pd
import pytest

import spict_cases as cases
from spmframe import InputError, Model, read_assessment, read_stock
from support import needs_shared, run_cli

YEARS = [2000, 2001, 2002, 2003]
DATA = {"obsC": [5, 7, 6, 8], "timeC": YEARS, "obsI": [[4, 3, 3, 2], [9, 8, 8, 6]], "timeI": [YEARS, YEARS]}
QUARTERS = {"timeC": [2000, 2000.25, 2000.5, 2000.75]}
EFFORT = {"obsE": [1, 2, 2, 3], "timeE": YEARS}
FILE = '[data]\ncatch = "inp.rds"\n{}\n[model]\ndefaults = "spict"\n{}\n'


def lognormal(median, log_sd):
    return {"family": "lognormal", "median": median, "log_sd": log_sd}


@pytest.fixture
def read(tmp_path):
    def read(settings, data="", model=""):
        cases.write_rds(tmp_path / "inp.rds", DATA | settings)
        (tmp_path / "a.toml").write_text(FILE.format(data, model))
        return read_assessment(tmp_path / "a.toml")

    return read


def write_case(folder, name, form):
    """A list holds its own settings. Beside a table they are in the assessment file."""
    data = cases.answers(name)["data"]
    if form == "list":
        cases.write_rds(folder / "inp.rds", data | cases.r_settings(name))
        return FILE.format("", "")
    columns = {key: each for key, each in data.items() if not key.endswith("I")}
    columns |= {f"{key}{at}": one for key in data if key.endswith("I") for at, one in enumerate(data[key], 1)}
    pd.DataFrame({key: pd.Series(each) for key, each in columns.items()}).to_csv(folder / "inp.csv", index=False)
    return '[data]\ncatch = "inp.csv"\n' + cases.model(name).to_toml()


QUICK = {("hake-tuned", "list"), ("albacore-schaefer-r-prior", "list"), ("hake-effort", "table")}
RUNS = [
    pytest.param(name, form, marks=() if (name, form) in QUICK else pytest.mark.slow)
    for name in cases.NAMES
    for form in ("list", "table")
]


@needs_shared
@pytest.mark.parametrize(("name", "form"), RUNS)
def test_the_command_line_gives_spicts_numbers(tmp_path, name, form):
    (tmp_path / "a.toml").write_text(write_case(tmp_path, name, form))
    run, given = run_cli("fit", tmp_path / "a.toml", "--sampler", "mle", "--json"), cases.answers(name)
    assert run.returncode == 0, run.stderr
    printed = json.loads(run.stdout)
    assert printed["converged"] is True
    assert printed["seconds"]["sample"] > 0
    assert printed["objective"] == pytest.approx(given["objective"], abs=0.001)
    found, last = printed["quantities"], given["last"]
    for key in ("estimate", "median"):
        assert log(found["K"][key]) == pytest.approx(given["estimates"]["logK"]["estimate"], abs=log(1.02))
    for ours, theirs in {"B_Bmsy": "B_Bmsy", "H_Hmsy": "F_Fmsy"}.items():
        wanted = [last[theirs][key] for key in ("estimate", "estimate", "low", "high")]
        assert [found[ours][key] for key in ("estimate", "median", "q2.5", "q97.5")] == pytest.approx(wanted, rel=0.02)


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({"dteuler": 1 / 4}, {"steps_per_year": 4}),
        ({"dteuler": 1}, {"steps_per_year": 1}),
        ({"msytype": "d"}, {"reference_points": "deterministic"}),
        ({"ini": {"logn": log(0.8)}}, {"reference_points": "deterministic"}),
        ({"maninterval": [2005, 2006]}, {"advice_interval": [2005, 2006]}),
        ({"mapsdi": [1, 1], "mapq": [1, 2]}, {"variance_groups": [["obsI1", "obsI2"]]}),
        ({"mapq": [1, 1]}, {"q_groups": [["obsI1", "obsI2"]]}),
    ],
)
def test_a_lists_options_are_the_models(read, settings, options):
    assert read(settings).model == Model(defaults="spict", **options)


@pytest.mark.parametrize(
    ("settings", "priors"),
    [
        ({"priors": {"logr": [log(0.3), 0.5]}}, {"r": lognormal(0.3, 0.5)}),
        ({"priors": {"logm": [log(6), 1, 1], "logK": [log(50), 1, 0]}}, {"MSY": lognormal(6, 1)}),
        (
            {"priors": {"logn": [0, 0, 0], "logbeta": [1, 1, 0]}},
            {"m": lognormal(2, 10), "catch_ratio": lognormal(1, 10)},
        ),
        ({"priors": {"logsdi": [[0, 0, 0], [log(0.2), 1, 1]]}}, {"observation_sd": {"obsI2": lognormal(0.2, 1)}}),
        (EFFORT | {"priors": {"logq": [0, 1]}}, {"q": dict.fromkeys(["obsI1", "obsI2"], lognormal(1, 1))}),
        (EFFORT | {"priors": {"logsde": [0, 1]}}, {"observation_sd": {"obsE": lognormal(1, 1)}}),
        ({"priors": {"logB": [log(30), 0.2, 2001]}}, {"B": {"2001": lognormal(30, 0.2)}}),
        ({"priors": {"logFFmsy": [0, 0.2, 1, 2001.5]}}, {"H_Hmsy": {"2001.5": lognormal(1, 0.2)}}),
        ({"phases": {"logn": -1, "logK": 2}}, {"m": 2}),
        ({"phases": {"logsdc": -1}, "ini": {"logsdc": log(0.05)}}, {"catch_sd": 0.05}),
        ({"phases": {"logq": -1}, "ini": {"logq": [0, log(2)]}}, {"q": {"obsI1": 1, "obsI2": 2}}),
        (QUARTERS | {"nseasons": 1}, {"season": 1}),
    ],
)
def test_a_lists_priors_and_fixed_values_are_the_models(read, settings, priors):
    assert read(settings).model == Model(defaults="spict", priors=priors)


def test_defaults_that_are_written_out_change_nothing(read):
    priors = {"logn": [log(2), 2, 1], "logalpha": [0, 2, 1], "logngamma": [1, 1, 0], "logB": [0, 0.2, 0, 0, 0]}
    phases = {"logsde": -1, "logqf": -1, "logphi": -1, "logsdu": -1, "logK": 1}
    flags = {"dteuler": 1 / 16, "msytype": "s", "robflagi": [0, 0], "timevaryinggrowth": False, "MSYregime": [1] * 4}
    found = read({"priors": priors, "phases": phases, "nseasons": 1, "seasontype": 0, "mapsdi": [1, 2]} | flags)
    assert found.model == Model(defaults="spict")
    assert found.stock.record_notices == ["inp.rds: start values and other entries that were not used: 'seasontype'."]


def test_the_notices_account_for_every_entry(read):
    fixed = {"phases": {"logn": -1}, "priors": {"logn": [0, 0, 0]}}
    stock = read({"dteuler": 0.125, "ini": {"logK": 4}, "reportall": False, "catchunit": "kt"} | fixed).stock
    taken, unused, constant = stock.record_notices
    assert taken.endswith("settings: steps_per_year = 8; m = 2.0.")
    assert unused.endswith("not used: 'ini$logK', 'reportall'.")
    assert "'m'. That changes the objective by a constant" in constant
    assert stock.attrs["units"] == "kt"


def test_the_file_comes_before_the_list(read):
    listed = {"dteuler": 0.125, "priors": {"logr": [0, 1], "logK": [0, 1], "logsdi": [0, 1]}}
    model = read(listed, model="steps_per_year = 4\n[priors]\nr = 0.5\nobservation_sd.obsI2 = 0.1").model
    priors = {"r": 0.5, "K": lognormal(1, 1), "observation_sd": {"obsI1": lognormal(1, 1), "obsI2": 0.1}}
    assert model == Model(defaults="spict", steps_per_year=4, priors=priors)


def test_a_prior_stays_with_its_index_when_another_is_left_out(read):
    model = read({"priors": {"logq": [[0, 1], [0, 2]]}}, data='indices = ["obsI2"]').model
    assert model.priors == {"q": {"obsI2": lognormal(1, 2)}}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"robflagc": 1}, r"robflagc is \(1\), but SPiCT's mixture"),
        ({"robflagi": [0, 1]}, "robflagi.*student_t"),
        ({"timevaryinggrowth": True}, "timevaryinggrowth"),
        ({"MSYregime": [1, 1, 2, 2]}, "MSYregime"),
        ({"stabilise": 0}, "stabilise"),
        ({"ffac": 0.75}, "ffac"),
        ({"nseasons": 2}, "nseasons"),
        ({"nseasons": 4}, "nseasons.*catches by quarter"),
        (QUARTERS | {"seasontype": 2}, "seasontype"),
        ({"dteuler": 0.3}, "dteuler.*whole number of steps"),
        ({"dteuler": "fine"}, "dteuler.*1 finite number"),
        ({"msytype": "x"}, "msytype"),
        ({"mapsdi": [0, 1]}, "mapsdi"),
        ({"maninterval": [2001, 2002]}, "with the settings in inp.rds: advice_interval is"),
        ({"priors": {"logngamma": [2, 1, 1]}}, r"priors\$logngamma.*no such prior"),
        ({"priors": {"logK": [5000, 1, 1]}}, r"priors\$logK.*logarithm"),
        ({"priors": {"logr": [0, 0, 1]}}, r"priors\$logr.*sd above 0"),
        ({"priors": {"logr": 0.3}}, r"priors\$logr.*2 or 3"),
        ({"priors": {"logB": [3, 0.2, 1]}}, "The prior for B: 1 is outside"),
        ({"phases": {"logK": -1}}, r"no ini\$logK"),
        ({"phases": {"logalpha": -1}}, r"phases\$logalpha.*narrow prior"),
    ],
)
def test_what_has_no_counterpart_is_refused_by_name(read, settings, message):
    with pytest.raises(InputError, match=message):
        read(settings)


@pytest.mark.parametrize("model", ["", 'time = "continuous"'])
def test_any_other_model_takes_only_the_data(tmp_path, model):
    cases.write_rds(tmp_path / "bare.rds", DATA)
    cases.write_rds(tmp_path / "inp.rds", DATA | {"dteuler": 0.3, "priors": {"logr": [0, 1]}})
    (tmp_path / "a.toml").write_text(f'[data]\ncatch = "inp.rds"\n[model]\n{model}')
    found = read_assessment(tmp_path / "a.toml")
    assert (found.model.priors, found.model.steps_per_year) == ({}, None)
    assert found.stock.equals(read_stock(tmp_path / "bare.rds"))
    assert "only the data were read, and not: 'dteuler', 'priors'" in found.stock.notices[0]
