"""Reading data as a model in continuous time sees them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

from spmframe import read_assessment
from spmframe.cli import application
from spmframe.data import read_stock, stock_table
from spmframe.errors import InputError

SHARED = Path(__file__).resolve().parents[3] / "shared"
QUARTERS = 2000 + np.arange(8) / 4
CATCH = [11.0, 25, 32, 17, 13, 28, 36, 15]
SPICT = {
    "obsC": CATCH,
    "timeC": QUARTERS,
    "dtc": [0.25] * 8,
    "stdevfacC": [2] * 4 + [1] * 4,
    "obsI": [[5, 4, 4.5], [1.2, 1.1]],
    "timeI": [[1999.5, 2000.5, 2001.5], [2001.3, 2002.3]],
    "stdevfacI": [[1, 1, 1], [1.5, 0.5]],
    "obsE": [70, 85],
    "timeE": [2000, 2001],
    "dte": [0.5, 1],
    "stdevfacE": [3, 1],
}
CASES = {"own": SPICT} | {each.stem: json.loads(each.read_text())["data"] for each in SHARED.glob("continuous/*.json")}


def continuous(*sources, **options):
    sources = [pd.DataFrame(each) if isinstance(each, dict) else each for each in sources]
    return read_stock(*sources, time="continuous", **options)


def rows(stock, series="catch", columns=("time", "duration", "value")):
    records = stock.records
    return records.loc[records.series == series, list(columns)].values.tolist()


def table_of(spict):
    columns = {}
    for key, each in spict.items():
        columns |= {f"{key}{at}": one for at, one in enumerate(each, 1)} if key.endswith("I") else {key: each}
    return pd.DataFrame({key: pd.Series(each, dtype=float) for key, each in columns.items()})


def numbers_of(spict):
    """Time, duration, value and factor of each series."""
    keys = ("time", "dt", "obs", "stdevfac")
    for kind in (kind for kind in "CIE" if f"obs{kind}" in spict):
        own = [spict.get(key + (kind.lower() if key == "dt" else kind)) for key in keys]
        for at in range(len(own[0])) if kind == "I" else [None]:
            time, duration, value, factor = (each if at is None or each is None else each[at] for each in own)
            yield np.column_stack(np.broadcast_arrays(time, duration or 0, value, factor or 1))


@pytest.mark.parametrize("time", ["annual", "continuous"])
@pytest.mark.parametrize("form", ["csv", "rds"])
@pytest.mark.parametrize("case", CASES)
def test_spict_data_come_back_exactly(tmp_path, case, form, time):
    spict, path = CASES[case], tmp_path / f"inp.{form}"
    if form == "csv":
        table_of(spict).to_csv(path, index=False)
    else:
        vectors = {key: [*map(np.array, each)] if key.endswith("I") else np.array(each) for key, each in spict.items()}
        rdata.write_rds(path, vectors)
    listed = {"indices": ["obsE"]} if time == "annual" and "obsI" not in spict else {}
    stock = read_stock(path, time=time, **listed)
    found = stock.records[["time", "duration", "value", "factor"]].values
    np.testing.assert_array_equal(found, np.concatenate(list(numbers_of(spict))))
    assert (stock.records.kind == "effort").sum() == len(spict.get("obsE", ()))
    assert stock.record_notices == []


def test_an_annual_reading_keeps_its_arrays_and_notices():
    stock = read_stock(table_of(SPICT))
    assert (stock.catches.tolist(), stock.index_names, stock.annual_refusal) == ([85, 92], ["obsI1", "obsI2"], "")
    assert all(word in " ".join(stock.notices) for word in ("added up", "stdevfacC", "obsE", "before the first"))
    assert list(stock_table(stock)) == ["series", "time", "value", "se"]


@pytest.mark.parametrize("time", ["annual", "continuous"])
def test_plain_data_give_a_plain_stock(time):
    table = pd.DataFrame(
        {"time": [2000, 2000.5, 2001, 2001.5], "catch": [5, None, 6, None], "cpue": [None, 2, None, 3]}
    )
    stock = read_stock(table.assign(effort=[1, None, 2, None]), time=time)
    assert (list(stock.data_vars), list(stock.attrs)) == (
        ["catch", "index", "se", "timing"],
        ["name", "units", "notices"],
    )


YEARS, PARTS = np.repeat([2000, 2001], 4), np.tile([1, 2, 3, 4], 2)
BY_QUARTER = {
    "times": {"time": QUARTERS, "catch": CATCH},
    "numbers": {"year": YEARS, "quarter": PARTS, "catch": CATCH},
    "seasons": {"year": YEARS, "season": [f"{each}.0" for each in PARTS], "catch": CATCH},
    "labels": {"year": YEARS, "season": [f"Q{each}" for each in PARTS], "catch": CATCH},
    "columns": {"year": [2000, 2001], **{f"Q{at + 1}": CATCH[at::4] for at in range(4)}},
    "fleets": {"time": [*QUARTERS] * 2, "fleet": np.repeat(["a", "b"], 8), "catch": np.tile(CATCH, 2) / 2},
}


@pytest.mark.parametrize("time", ["annual", "continuous"])
@pytest.mark.parametrize("layout", BY_QUARTER)
def test_quarters_in_any_layout(layout, time):
    index = pd.DataFrame({"year": [2000, 2001], "cpue": [1.5, 1.2]})
    stock = read_stock(pd.DataFrame(BY_QUARTER[layout]), index, time=time)
    assert rows(stock) == [[start, 0.25, value] for start, value in zip(QUARTERS, CATCH, strict=True)]
    assert "added up" not in " ".join(stock.record_notices)


def test_seasons_that_cannot_be_placed_are_added_up():
    stock = continuous({"year": [2000, 2000, 2001, 2001], "season": ["summer", "winter"] * 2, "catch": 5}, indices=[])
    assert rows(stock) == [[2000, 1, 10], [2001, 1, 10]]
    assert "not known when" in stock.notices[0]


def test_fleets_are_added_over_the_longest_interval():
    table = {"time": [*QUARTERS, 2000], "fleet": ["a"] * 8 + ["b"], "catch": [*CATCH, 100]}
    stock = continuous(table, indices=[])
    assert rows(stock)[:2] == [[2000, 1, 185], [2001, 0.25, 13]]
    assert "counted as 0: 'b' (2001)" in " ".join(stock.notices)


def test_early_single_catches_are_whole_years():
    stock = continuous({"time": [1998, 1999, *QUARTERS], "catch": [80, 90, *CATCH]}, indices=[])
    assert rows(stock)[1:3] == [[1999, 1, 90], [2000, 0.25, 11]]


@pytest.mark.parametrize(
    ("table", "series", "expected"),
    [
        ({"year": [2000, 2001, 2002], "catch": [5, None, 7]}, "catch", [[2000, 1, 5], [2002, 1, 7]]),
        (
            {"time": [2000, 2000.5, 2001], "catch": [5, 6, 7]},
            "catch",
            [[2000, 0.5, 5], [2000.5, 0.5, 6], [2001, 0.5, 7]],
        ),
        ({"year": [2000, 2001], "catch": [5, 7], "dtc": [0.5, None]}, "catch", [[2000, 0.5, 5], [2001, 0.5, 7]]),
        (
            {"time": [2000, 2000.5, 2001], "catch": [5, None, 7], "cpue": [1, 2, 0]},
            "cpue",
            [[2000, 0, 1], [2000.5, 0, 2]],
        ),
        ({"year": [2000, 2001], "catch": [5, 7], "effort": [3, 4]}, "effort", [[2000, 1, 3], [2001, 1, 4]]),
    ],
)
def test_what_only_continuous_time_can_use(table, series, expected):
    options = {"indices": []} if series == "catch" else {}
    with pytest.raises(InputError, match='time = "continuous"'):
        read_stock(pd.DataFrame(table), **options)
    stock = continuous(table, **options)
    assert rows(stock, series) == expected
    assert stock.annual_refusal


def test_effort_beside_an_index_must_be_listed():
    table = {"year": [2000, 2001], "catch": [5, 7], "cpue": [1, 2], "days": [3, 4]}
    assert rows(continuous(table), "days") == []
    assert rows(continuous(table, indices=["cpue", "days"]), "days", ["kind"]) == [["effort"]] * 2


def test_each_value_has_its_own_error_and_factor():
    catch = {"year": [2000, 2001], "catch": [5, 7], "stdevfac": [4, 1]}
    index = {"time": [2000.1, 2000.6], "cpue": [1, 2], "se": [0.2, None], "stdevfac": [2, 3]}
    stock = continuous(catch, index)
    assert rows(stock, "cpue", ["se", "factor"]) == [[0.2, 2], [0, 3]]
    assert rows(stock, "catch", ["factor"]) == [[4], [1]]


def test_a_factor_stays_with_its_index():
    stock = continuous(table_of(SPICT).drop(columns="stdevfacI1"), indices=["obsI1"])
    assert rows(stock, "obsI1", ["factor"]) == [[1]] * 3


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"dtc": [1.5, 1]}, "Two catch intervals overlap: 2000 to 2001.5, and 2001 to 2002"),
        ({"dtc": [1, 0]}, "'dtc': the interval is 0 years long"),
        ({"stdevfacC": [1, -2]}, "'stdevfacC': the factor is -2"),
        ({"obsE": [3, 4], "dte": 2}, "effort 'obsE' overlap"),
        ({"timeC": ["2000-06-30", "2000-12-31"]}, "first day of each period"),
        ({"obsC": [5, None]}, "fewer than two catches"),
    ],
)
def test_refusals(columns, message):
    with pytest.raises(InputError, match=message):
        continuous({"timeC": [2000, 2001], "obsC": [5, 7], "obsI": [1, 2]} | columns)


def test_a_fault_in_the_records_stops_no_annual_model():
    stock = read_stock(table_of(SPICT).assign(stdevfacC=0))
    assert stock.catches.tolist() == [85, 92]
    assert "the factor is 0" in stock.record_notices[-1]


def test_settings_in_an_r_list_are_named(tmp_path):
    vectors = {key: np.array(SPICT[key]) for key in ("obsC", "timeC", "obsE", "timeE")}
    rdata.write_rds(tmp_path / "inp.rds", vectors | {"dte": np.array([0.5]), "priors": {"logn": np.ones(3)}})
    stock = continuous(tmp_path / "inp.rds")
    assert "not: 'priors'" in stock.notices[0]
    assert rows(stock, "obsE") == [[2000, 0.5, 70], [2001, 0.5, 85]]


@pytest.mark.parametrize("dropped", [[], ["kind"]])
def test_the_listing_reads_back(dropped):
    stock = continuous(table_of(SPICT))
    assert_frame_equal(continuous(stock_table(stock).drop(columns=dropped)).records, stock.records)


def test_the_model_sets_the_reading(tmp_path):
    table_of(SPICT).drop(index=2).to_csv(tmp_path / "inp.csv", index=False)
    file, runner = tmp_path / "a.toml", CliRunner()
    made = runner.invoke(
        application(), ["init", str(tmp_path / "inp.csv"), "--set", "time=continuous", "--out", str(file)]
    )
    assert made.exit_code == 0, made.output
    assert read_assessment(file).stock.records.equals(continuous(tmp_path / "inp.csv").records)
    shown = runner.invoke(application(), ["data", str(file), "--roles"])
    assert "effort,obsE,2000.0,0.5,70.0,3.0,\n" in shown.output
    assert "on the sd of 'obsC'" in shown.output
    assert read_assessment(tmp_path / "inp.csv", time="continuous").model.time == "continuous"


@pytest.mark.skipif(not SHARED.is_dir(), reason="the real files are kept outside the project, in ../shared")
def test_real_files():
    given = pd.read_csv(SHARED / "files" / "spict-table.txt", sep=r"\s+")
    stock = continuous(SHARED / "files" / "spict-table.txt")
    assert rows(stock, "catch", ["value", "time"]) == given[["obsC", "timeC"]].values.tolist()
    assert rows(stock, "obsI", ["value", "time"]) == given.loc[given.obsI > 0, ["obsI", "timeI"]].values.tolist()
    found = continuous(SHARED / "files" / "survey-timing.csv").records[["time", "duration", "value", "factor"]]
    np.testing.assert_array_equal(found, np.concatenate(list(numbers_of(CASES["six-surveys"]))))
