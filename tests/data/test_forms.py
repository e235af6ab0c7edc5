"""Sources other than text tables: pandas objects, workbooks, R files and ASPIC files."""

import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata

from spmframe.data import read_stock, stock_table
from spmframe.errors import InputError

YEARS = [1990, 1991, 1992]
CATCH = pd.DataFrame({"Year": YEARS, "Total": [10.0, 20.0, 30.0]})
CPUE = pd.DataFrame({"Year": YEARS, "cpue": [3.0, np.nan, 1.0]})
SE = pd.DataFrame({"Year": YEARS, "cpue": [0.1, np.nan, 0.2]})
ONE_TABLE = pd.DataFrame({"catch": CATCH["Total"].values, "cpue": CPUE["cpue"].values}, index=YEARS)
EXPECTED = {"catch": {1990: 10, 1991: 20, 1992: 30}, "cpue": {1990: 3, 1992: 1}}


@pytest.mark.parametrize(
    "sources",
    [
        (CATCH, CPUE[::-1]),
        (ONE_TABLE,),
        (ONE_TABLE.convert_dtypes().rename_axis("Año"),),
        (ONE_TABLE.set_axis(pd.period_range("1990", periods=3, freq="Y")),),
        (ONE_TABLE.set_axis(pd.date_range("1990", periods=3, freq="YE")),),
        (ONE_TABLE.reset_index(names="year").set_axis([7, 3, 5]),),
        (pd.Series([10, 20, 30], index=YEARS), pd.Series({1992: 1, 1990: 3}, name="cpue")),
    ],
)
def test_pandas(values, sources):
    assert values(read_stock(*sources)) == EXPECTED


def test_rows_are_not_years():
    with pytest.raises(InputError, match="no column of years"):
        read_stock(ONE_TABLE.reset_index(drop=True))
    with pytest.raises(InputError, match="got a list"):
        read_stock([1, 2, 3])


def test_stock_table_prints_whole_years_as_integers_and_reads_back():
    stock = read_stock(CATCH, pd.DataFrame({"time": [1990, 1991.62], "cpue": [3, 1], "se": [0.1, 0.2]}))
    table = stock_table(stock)
    lines = table.to_csv(index=False).splitlines()
    assert lines[:2] + lines[-2:] == [
        "series,time,value,se",
        "catch,1990,10.0,",
        "cpue,1990,3.0,0.1",
        "cpue,1991.62,1.0,0.2",
    ]
    assert read_stock(table).equals(stock)


def test_name_and_units(tmp_path):
    ONE_TABLE.to_csv(tmp_path / "hake.csv")
    assert read_stock(tmp_path / "hake.csv").attrs["name"] == "hake"
    attributes = read_stock(tmp_path / "hake.csv", name="Merluza", units="t").attrs
    assert (attributes["name"], attributes["units"]) == ("Merluza", "t")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes on these data"])
    for name, frame in sheets.items():
        sheet = book.create_sheet(name)
        for row in [list(frame), *frame.astype(object).where(frame.notna(), None).values.tolist()]:
            sheet.append(row)
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


def test_sheets_named_for_their_roles(tmp_path, values):
    stock = read_stock(workbook(tmp_path, SE=SE, CPUE=CPUE, Catch=CATCH))
    assert (values(stock), values(stock, "se")) == (EXPECTED, {"cpue": {1990: 0.1, 1992: 0.2}})


def test_other_sheets_must_be_named(tmp_path, values):
    path = workbook(tmp_path, one=CPUE, two=CATCH, three=SE)
    with pytest.raises(InputError, match=r'several tables.*sheet = "NAME"'):
        read_stock(path)
    with pytest.raises(InputError, match="Did you mean 'two'"):
        read_stock(path, sheet="twoo")
    stock = read_stock(path, sheet="two", index_sheet="one", se_sheet="three")
    assert (values(stock), values(stock, "se")) == (EXPECTED, {"cpue": {1990: 0.1, 1992: 0.2}})


def test_a_formula_without_a_result_is_not_a_blank(tmp_path):
    with pytest.raises(InputError, match="sheet 'cpue', row 3, column 'cpue': the formula '=B2/2'"):
        read_stock(workbook(tmp_path, catch=CATCH, cpue=CPUE.assign(cpue=[3, "=B2/2", 1])))


def test_jabba_lists(tmp_path, values):
    stocks = {"bet": {"catch": CATCH, "cpue": CPUE, "se": SE}, "swo": {"catch": CATCH.assign(Total=1.0), "cpue": SE}}
    rdata.write_rda(tmp_path / "iccat.RData", {"iccat": stocks})
    with pytest.raises(InputError, match="several tables"):
        read_stock(tmp_path / "iccat.RData")
    stock = read_stock(tmp_path / "iccat.RData", sheet="bet")
    assert (values(stock), values(stock, "se")) == (EXPECTED, {"cpue": {1990: 0.1, 1992: 0.2}})


def test_spict_list(tmp_path, values):
    spict = {"obsC": np.array([10.0, 20, 30]), "timeC": np.array(YEARS), "obsI": [np.array([3.0, 1]), np.array([7.0])]}
    rdata.write_rds(tmp_path / "inp.rds", spict | {"timeI": [np.array([1991.5, 1992.5]), np.array([1990.0])]})
    stock = read_stock(tmp_path / "inp.rds")
    assert values(stock) == {"catch": EXPECTED["catch"], "obsI1": {1991.5: 3, 1992.5: 1}, "obsI2": {1990: 7}}
    rdata.write_rds(tmp_path / "inp.rds", spict)
    with pytest.raises(InputError, match="timeI must give one time for each value"):
        read_stock(tmp_path / "inp.rds")


ASPIC_SERIES = """\
"Trawl"
CE
1990 4 8
1991 -1 15
"Line, north"  ## CPUE and catch
'CC'
1990 -9.9 2
1991 1.5d0 5
"Autumn"
I2
1990 7
1991 6
"Summer"
B1
1990 100
1991 -1
"""
ASPIC_5 = 'FIT\n"Title"\nLOGISTIC YLD SSE\n' + "0\n" * 8 + "4 ## series\n" + "1\n" * 9 + "2 ## years\n" + ASPIC_SERIES
ASPIC_7 = 'ASPIC-V7\n# A comment\n"Title"\nFIT 2 0\nLOGISTIC YLD SSE\n2 4\n0 100\nDATA\n' + ASPIC_SERIES


@pytest.mark.parametrize("text", [ASPIC_5, ASPIC_7], ids=["5", "7"])
def test_aspic_series_types(read, values, text):
    assert values(read(text)) == {
        "catch": {1990: 10, 1991: 20},
        "Trawl": {1990: 2},
        "Line, north": {1991: 1.5},
        "Autumn": {1991: 7, 1992: 6},
        "Summer": {1990.5: 100},
    }


@pytest.mark.parametrize("title", ["Trawl effort, total landings", "Total", "Lower bay SE", "cpue"])
def test_aspic_titles_decide_nothing(read, title):
    stock = read(ASPIC_5.replace("Trawl", title))
    assert (stock.catches.tolist(), stock.index_names[0]) == ([10, 20], title)


def test_a_missing_aspic_catch_is_named(read):
    stock = read(ASPIC_5.replace("1991 -1 15", "1991 -1 -1"), missing=[-1])
    assert any("counted as 0: 'Trawl' (1991)" in notice for notice in stock.notices)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ASPIC_5.removesuffix("1991 -1\n"), "has 1 rows, but the file declares 2 years"),
        (ASPIC_5.partition('"Summer"')[0], "declares 4 series, but holds 3"),
        (ASPIC_5.replace("1.5d0", "1,5"), "row 30: a CC series needs 3 numbers"),
    ],
    ids=["row", "series", "comma"],
)
def test_damaged_aspic(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_reading_a_csv_imports_nothing_heavy(tmp_path):
    ONE_TABLE.to_csv(tmp_path / "stock.csv")
    script = "import sys; from spmframe.data import read_stock; read_stock(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, tmp_path / "stock.csv"], text=True).split()
    assert {"jax", "arviz_stats", "matplotlib", "openpyxl", "rdata"}.isdisjoint(loaded)
