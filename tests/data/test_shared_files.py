"""Real users' files, against the results that their README states."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spmframe.data import read_stock
from spmframe.errors import InputError

SHARED = Path(__file__).resolve().parents[3] / "shared"
FILES = SHARED / "files"
pytestmark = pytest.mark.skipif(not FILES.is_dir(), reason="the real files are kept outside the project, in ../shared")


def counts(stock):
    return stock["index"].count("year").values.tolist()


def notice(stock, word):
    (found,) = [each for each in stock.notices if word in each]
    return found


def test_north_atlantic_swordfish():
    stock = read_stock(*(FILES / "north-atlantic-swordfish" / f"{kind}SWO_NA.csv" for kind in ("Catch", "cpue", "se")))
    assert (stock.first_year, stock.last_year) == (1950, 2015)
    assert stock.catches.sum() == pytest.approx(683_968.05, abs=0.01)
    assert (len(counts(stock)), sum(counts(stock))) == (11, 214)
    assert stock["index"].sel(series="CAN_LL", year=2016) == 65.27
    warning = notice(stock, "percentages")
    assert [name for name in stock.index_names if name in warning] == ["TAI_LL1", "TAI_LL2", "TAI_LL3"]


def test_bare_carriage_returns():
    stock = read_stock(FILES / "bare-cr.csv")
    assert stock.catches.sum() == pytest.approx(2754.26)
    assert (len(stock.catches), counts(stock), stock.notices) == (12, [12], [])


def test_spict_table():
    stock = read_stock(FILES / "spict-table.txt")
    assert (len(stock.catches), stock.catches.sum(), counts(stock)) == (44, 79_285, [25])
    assert "1978-1996" in notice(stock, "zero")


def test_interleaved_standard_errors():
    with pytest.raises(InputError, match=r"'ses', 'sef', 'sem' may be standard errors.*se_columns"):
        read_stock(FILES / "interleaved-se.csv")
    stock = read_stock(
        FILES / "interleaved-se.csv", se_columns={"surveysummer": "ses", "surveyfall": "sef", "mpdh": "sem"}
    )
    assert (stock.catches.sum(), counts(stock)) == (5_807_359, [24, 16, 18])
    np.testing.assert_allclose(stock["se"], 0.3 * stock["index"].notnull())


def test_survey_timing():
    stock = read_stock(FILES / "survey-timing.csv")
    assert (stock.first_year, stock.last_year, counts(stock)) == (1978, 2017, [26, 10, 11, 14, 7, 6])
    assert stock.catches.sum() == pytest.approx(354_512.28, abs=0.01)
    assert stock["timing"].max("year").values.tolist() == [0.125, 0.625, 0.875, 0.875, 0.125, 0.125]


def test_ragged_workbook():
    stock = read_stock(FILES / "ragged-catch.xlsx")
    assert (stock.first_year, stock.last_year, len(stock.index_names)) == (1994, 2024, 7)
    assert stock["index"].sel(year=2025).count() == 3
    assert "'arsaspr' (1993)" in notice(stock, "before the first catch")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"year_column": "Time", "series_column": "Fleet", "value_column": "Obs", "se_columns": {"Obs": "SE"}},
        {"series_column": "Fleet_name", "value_column": "Obs", "catch_columns": ["Obs"]},
    ],
)
def test_long_tables(options):
    stock = read_stock(FILES / "long-catch.csv", FILES / "long-index.csv", **options)
    catch, index = pd.read_csv(FILES / "long-catch.csv"), pd.read_csv(FILES / "long-index.csv")
    assert (stock.first_year, stock.last_year, len(counts(stock)), sum(counts(stock))) == (1974, 2022, 7, 165)
    np.testing.assert_allclose(stock.catches, catch.groupby(catch["Time"] // 1)["Obs"].sum())
    assert float(stock["se"].sum()) == pytest.approx(index["SE"].sum())
    assert float(stock["timing"].sum()) == pytest.approx((index["Time"] % 1).sum())


def test_aspic():
    stock = read_stock(FILES / "bigeye-aspic.inp")
    assert (stock.first_year, stock.last_year, counts(stock)) == (1950, 2009, [48])
    assert (stock.catches[0], stock["index"].sel(year=1961).item()) == (808, 1.0675)


@pytest.mark.parametrize("case", sorted(SHARED.glob("cases/*.toml")), ids=lambda case: case.stem)
def test_cases_agree_with_pandas(case):
    options = tomllib.loads(case.read_text())["data"]
    paths = {role: case.parent / options.pop(role) for role in ("catch", "index", "se") if role in options}
    stock = read_stock(**paths, **options)
    tables = {role: pd.read_csv(path, index_col=0) for role, path in paths.items()}
    index = tables.get("index", tables["catch"].iloc[:, 1:])
    index = index[options.get("indices", index.columns)].reindex(stock["year"].values)
    np.testing.assert_allclose(stock.catches, tables["catch"].iloc[:, 0])
    np.testing.assert_allclose(stock["index"], index.T)
    if "se" in tables:
        se = tables["se"].reindex(index.index).to_numpy()
        np.testing.assert_allclose(stock["se"], np.where(index.notna(), se, 0).T)
