"""Each remedy that a refusal advises is followed, and must end in the right stock."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

from known_stock import CATCH, COUNT, INDEX, OTHER, SE, TRAWL, YEARS, check, long, wide
from spmframe import read_assessment
from spmframe.data import read_stock
from spmframe.errors import InputError
from spmframe.model.specification.problem import resolve

SETTING = re.compile(r'\b[a-z_]+ = (?:\[[^\]]*\]|\{[^}]*\}|"[^"]*")')
CATCH_TABLE, CPUE_TABLE = wide(catch=CATCH), wide(cpue=INDEX)
STOCKS = pd.concat([wide(Stock="sole", ct=CATCH, bt=INDEX), wide(Stock="ling", ct=TRAWL, bt=OTHER)], ignore_index=True)
AREAS = long("Region", "Landings", **{"2J": TRAWL, "3K": CATCH - TRAWL})
SEASONS = pd.concat([wide(quarter=1, cpue=INDEX), wide(quarter=3, cpue=OTHER)], ignore_index=True)


def remedies(read, *sources, **options):
    with pytest.raises(InputError) as refusal:
        read(*sources, **options)
    return SETTING.findall(str(refusal.value))


def followed(read, *sources, name=None, choice=0, **options):
    """The stock after one remedy. `name` is what the user writes for the placeholder, which must be there if given."""
    line = remedies(read, *sources, **options)[choice]
    assert ("NAME" in line) == (name is not None), line
    return read(*sources, **options | tomllib.loads(line.replace("NAME", name or "")))


CASES = {
    "stocks": ([STOCKS], {}, [INDEX]),
    "stocks as series": ([STOCKS], {"series_column": "Stock", "catch_columns": "sole"}, [INDEX]),
    "stocks under another name": ([STOCKS.rename(columns={"Stock": "key"})], {}, [INDEX]),
    "species of a survey": ([CATCH_TABLE, long("species", "cpue", sole=INDEX, ling=OTHER)], {}, [INDEX]),
    "species by fleet": ([long("Especie", "catch", a=CATCH, b=TRAWL).assign(gear="LL"), CPUE_TABLE], {}, [INDEX]),
    "areas": ([AREAS, CPUE_TABLE], {}, [INDEX]),
    "coded areas": ([AREAS.replace({"2J": 7, "3K": 8}), CPUE_TABLE], {}, [INDEX]),
    "areas by fleet": ([AREAS.assign(fleet="LL"), CPUE_TABLE], {}, [INDEX]),
    "seasons of an index": ([CATCH_TABLE, SEASONS], {}, [INDEX, OTHER]),
    "abbreviated catch": ([wide(ssb=OTHER, land=CATCH, cpue=INDEX)], {}, [INDEX]),
    "fleets beside the index": ([wide(trawl=TRAWL, line=CATCH - TRAWL, cpue=INDEX)], {}, [INDEX]),
    "a total by its values": ([wide(LL=TRAWL, PS=CATCH - TRAWL, hake=CATCH), CPUE_TABLE], {}, [INDEX]),
    "catch and landings": ([wide(landings=TRAWL, catch=CATCH), CPUE_TABLE], {}, [INDEX]),
    "unknown catch": ([wide(ssb=OTHER, Fang=CATCH), CPUE_TABLE], {"name": "Fang"}, [INDEX]),
    "unknown index": ([wide(catch=CATCH, evhoe=INDEX, Aufwand=COUNT)], {"name": "evhoe"}, [INDEX]),
    "no index": ([wide(catch=CATCH, index_log=INDEX)], {"name": "index_log"}, [INDEX]),
    "a raw index": ([wide(catch=CATCH, raw_cpue=OTHER, cpue=INDEX)], {}, [INDEX]),
    "two factors": ([wide(catch=CATCH, ix=INDEX, hx=CATCH / INDEX)], {"name": "ix"}, [INDEX]),
    "values": ([CATCH_TABLE, long("survey", "kgkm", a=INDEX, b=OTHER).assign(z1=3)], {"name": "kgkm"}, [INDEX, OTHER]),
    "years": ([pd.DataFrame({"a": YEARS, "b": YEARS + 1, "catch": CATCH, "cpue": INDEX})], {"name": "a"}, [INDEX]),
    "a mark": ([wide(catch=CATCH, cpue=["shut", *INDEX[1:]])], {}, [[np.nan, *INDEX[1:]]]),
    "nines": ([wide(catch=CATCH, cpue=[9999, *INDEX[1:]])], {}, [[np.nan, *INDEX[1:]]]),
    "a negative mark": ([wide(catch=CATCH, cpue=[-5, *INDEX[1:]])], {}, [[np.nan, *INDEX[1:]]]),
    "catch alone": ([CATCH_TABLE], {"choice": 1}, []),
}


@pytest.mark.parametrize("case", CASES)
def test_following_the_remedy(case):
    tables, options, indices = CASES[case]
    check(followed(read_stock, *tables, **options), *indices)


@pytest.mark.parametrize(
    ("tables", "name", "se"),
    [
        ([wide(ibts=INDEX, sei=SE, evhoe=OTHER, see=SE / 2)], None, [SE, SE / 2]),
        ([wide(ibts=INDEX, evhoe=OTHER, se=SE)], "ibts", [SE, 0 * SE]),
        ([long("survey", a=INDEX, b=OTHER).assign(se=np.tile(SE, 2), sd=3)], "se", [SE, SE]),
        ([wide(ibts=INDEX, evhoe=OTHER), wide(x=SE)], "ibts", [SE, 0 * SE]),
    ],
)
def test_following_the_remedy_for_standard_errors(tables, name, se):
    check(followed(read_stock, CATCH_TABLE, *tables, name=name), INDEX, OTHER, se=se)


def test_following_the_remedies_for_times_decimals_and_sheets(read, tmp_path):
    timed = wide(catch=CATCH, cpue=np.roll(INDEX, 1), time=np.roll(YEARS, 1))
    check(followed(read_stock, timed), INDEX)
    check(followed(read_stock, timed, choice=1), np.roll(INDEX, 1))
    text = "year;catch;cpue\n1990;1.200;5\n1991;950;4\n"
    assert [followed(read, text, choice=choice).catches[0] for choice in (0, 1)] == [1.2, 1200]
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        wide(catch=TRAWL, cpue=OTHER).to_excel(book, sheet_name="old", index=False)
        wide(catch=CATCH, cpue=INDEX).to_excel(book, sheet_name="new", index=False)
    check(followed(read_stock, tmp_path / "book.xlsx", name="new"), INDEX)


def test_each_remedy_for_rows_that_could_be_parts_or_stocks():
    assert followed(read_stock, AREAS, CPUE_TABLE, choice=1).catches.tolist() == TRAWL.tolist()
    named = long("name", "catch", cod=CATCH, haddock=TRAWL)
    check(followed(read_stock, named, CPUE_TABLE, name="cod"), INDEX)
    check(followed(read_stock, named, CPUE_TABLE, choice=1), INDEX)
    both = read_stock(STOCKS, rows={"Stock": ["sole", "ling"]}, series_column="Stock")
    assert (both.catches.tolist(), both.index_names) == ((CATCH + TRAWL).tolist(), ["sole", "ling"])
    check(read_stock(STOCKS, series_column="Stock", catch_columns="sole", indices="sole"), INDEX)


@pytest.mark.parametrize(
    "table",
    [
        wide(catch=CATCH, effort=COUNT),
        wide(gear="LL", catch=CATCH, hooks=COUNT),
        long("series", catch=CATCH, days=COUNT),
    ],
)
def test_the_remedy_for_effort_is_whole(tmp_path, table):
    table.to_csv(tmp_path / "stock.csv", index=False)
    data, model, continuous = remedies(read_stock, tmp_path / "stock.csv")
    records = read_stock(tmp_path / "stock.csv", **tomllib.loads(continuous)).records
    assert records["value"][records["kind"] == "effort"].tolist() == list(COUNT)
    start = f'[data]\ncatch = "stock.csv"\n{data}\n[model]\n'
    for text, warned in ((start + model, False), (start, True)):
        (tmp_path / "a.toml").write_text(text)
        found = read_assessment(tmp_path / "a.toml")
        check(found.stock, COUNT)
        assert (model in "".join(resolve(found.model, found.stock).warnings)) == warned


def test_a_second_table_is_sent_to_its_own_file(read):
    first, second = CATCH_TABLE.to_csv(index=False), CPUE_TABLE.to_csv(index=False)
    with pytest.raises(InputError, match=r"a second table begins at row 11. Give it its own file"):
        read(f"{first}\n{second}")
    check(read(first, second), INDEX)


@pytest.mark.parametrize(
    ("table", "rows", "message"),
    [
        (STOCKS, {"Stock": "sol"}, "Did you mean 'sole'"),
        (STOCKS, {"Stok": "sole"}, "rows: no table has a column|holds several"),
        (STOCKS.assign(Stock=STOCKS["Stock"].drop_duplicates()), {"Stock": "sole"}, "row 2.*no label"),
    ],
)
def test_rows_that_cannot_be_picked(table, rows, message):
    with pytest.raises(InputError, match=message):
        read_stock(table, rows=rows)
