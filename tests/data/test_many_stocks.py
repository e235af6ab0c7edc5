"""A table of many stocks, divided."""

import pandas as pd
import pytest

from spmframe import InputError, read_stock
from spmframe.data.splitting import StockTables, holds_many

YEARS = [2001, 2002, 2003]


def wide(*names, column="stock"):
    """The nth stock has catches of 100 n + 1, 2 and 3."""
    rows = [(name, y, 100 * n + y % 10, n + y % 10 / 8) for n, name in enumerate(names, 1) for y in YEARS]
    return pd.DataFrame(rows, columns=[column, "year", "catch", "cpue"])


def catches(*sources, **options):
    tables = StockTables(*sources, **options)
    return {name: read_stock(**tables.keys(name)).catches.tolist() for name in tables.names}


def expected(*names):
    return {name: [100 * n + 1, 100 * n + 2, 100 * n + 3] for n, name in enumerate(names, 1)}


@pytest.mark.parametrize("is_long", [False, True])
def test_any_text_is_a_name_and_each_stock_is_what_rows_gives(tmp_path, is_long):
    names = [
        "Cod",
        "cod",
        "..",
        "NA",
        "a/b",
        "=1+2",
        "<b>x</b>",
        "鰹",
        "27.4",
        "2.74",
        "cod-1",
        "cod1",
        "Total",
        "1999",
    ]
    table = wide(*names).melt(["stock", "year"], var_name="series") if is_long else wide(*names)
    table.sample(frac=1, random_state=1).to_csv(file := tmp_path / "all.csv", index=False)
    assert catches(file) == expected(*names)
    tables = StockTables(file)
    assert "differ only in case" in tables.notices[0]
    for name in names:
        assert read_stock(**tables.keys(name)).identical(read_stock(file, rows={"stock": name}, name=name))


def test_a_slip_in_case_does_not_cut_a_series_short():
    table = wide("cod", "ling")
    table.loc[2, "stock"] = "Cod"
    assert catches(table) == expected("cod", "ling")
    assert StockTables(table).notices == ["'cod', 'Cod' were taken as one stock."]


def test_a_fault_or_a_notice_stays_with_its_stock():
    table = wide("cod", "ling", "sole").astype({"catch": object})
    table.loc[1, "catch"], table.loc[4, "cpue"] = "12 t", 0
    tables = StockTables(table)
    with pytest.raises(InputError, match="row 2, column 'catch'"):
        read_stock(**tables.keys("cod"))
    assert [len(read_stock(**tables.keys(name)).notices) for name in ("ling", "sole", "ling")] == [1, 0, 1]


def test_no_stock_gets_the_index_of_another():
    table = wide("Cod", "cod", "ling")
    catch, index = table.drop(columns="cpue"), table.drop(columns="catch")[3:]
    tables = StockTables(catch, index)
    assert read_stock(**tables.keys("ling"))["index"].values[0, :3].tolist() == table["cpue"][6:].tolist()
    with pytest.raises(InputError, match="index table has no rows for this stock"):
        tables.keys("Cod")
    with pytest.raises(InputError, match="has no column 'stock'"):
        StockTables(catch, index[3:].drop(columns="stock"))


def test_the_column_is_guessed_only_where_that_is_sure():
    table = wide("north", "south", "east").assign(species=["cod"] * 6 + ["ling"] * 3)
    assert catches(table) == expected("north", "south", "east")
    crossed = table.assign(stock=["north"] * 3 + ["south"] * 6)
    with pytest.raises(InputError, match="stock_column"):
        StockTables(crossed)
    assert catches(crossed, stock_column=["species", "stock"]) == expected("cod / north", "cod / south", "ling / south")
    assert not holds_many(wide("cod").drop(columns="stock").assign(stock_status=["good", "good", "poor"]))


def test_stock_column_names_any_column_and_rows_then_chooses_among_its_stocks():
    table = wide("a", "b", "c", column="lake")
    with pytest.raises(InputError, match='stock_column = "lake"'):
        read_stock(table)
    with pytest.raises(InputError, match="holds several stocks"):
        read_stock(table, stock_column="lake")
    assert catches(table, stock_column="lake", rows={"lake": ["a", "b"]}) == expected("a", "b")


def test_a_row_of_no_stock_is_refused():
    table = wide("cod", "ling")
    table.loc[2, "stock"] = None
    with pytest.raises(InputError, match=r"row 3.*Fill in the label"):
        StockTables(table)
