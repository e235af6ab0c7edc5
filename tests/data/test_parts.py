"""A year that lacks a part is never passed off as whole."""

import numpy as np
import pandas as pd
import pytest
import rdata

from known_stock import CATCH, INDEX, TRAWL, YEARS, check, long, wide
from spmframe.data import read_stock
from spmframe.errors import InputError

SHARES = np.array([0.1, 0.4, 0.3, 0.2])
QUARTERS = pd.DataFrame(
    {"year": np.repeat(YEARS, 4), "quarter": np.tile([1, 2, 3, 4], 8), "catch": np.outer(CATCH, SHARES).ravel()}
)


def decimal_times(table):
    return pd.DataFrame({"timeC": table["year"] + (table["quarter"] - 1) / 4, "obsC": table["catch"]})


LAYOUTS = {
    "decimal times": (decimal_times, {}),
    "dtc": (lambda table: decimal_times(table).assign(dtc=0.25), {}),
    "a column of quarters": (lambda table: table, {}),
    "quarters as series": (lambda table: table, {"series_column": "quarter"}),
    "one fleet's quarters": (lambda table: table.assign(fleet="trawl"), {"series_column": ["fleet", "quarter"]}),
    "a column for each": (
        lambda table: table.pivot(index="year", columns="quarter", values="catch").add_prefix("Q"),
        {},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_whole_years_are_added_up(layout):
    arrange, options = LAYOUTS[layout]
    check(read_stock(arrange(QUARTERS), wide(cpue=INDEX), **options), INDEX)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("blank", [False, True])
@pytest.mark.parametrize(("rows", "year"), [([0, 1, 2], 2001), ([1, 2, 3], 2001), ([9], 2003), ([31], 2008)])
def test_a_year_without_a_quarter_is_refused_by_name(layout, blank, rows, year):
    arrange, options = LAYOUTS[layout]
    table = QUARTERS.assign(catch=QUARTERS["catch"].drop(rows)) if blank else QUARTERS.drop(rows)
    with pytest.raises(InputError, match=f"{year} (has catches for only part|cover 0.[27]5 of a year)"):
        read_stock(arrange(table), wide(cpue=INDEX), **options)


def test_periods_may_change_where_dtc_says_so():
    last = pd.DataFrame({"timeC": [2008], "obsC": CATCH[-1], "dtc": 1})
    table = pd.concat([decimal_times(QUARTERS[:-4]).assign(dtc=0.25), last], ignore_index=True)
    check(read_stock(table, wide(cpue=INDEX)), INDEX)


def test_a_short_dtc_in_an_r_list(tmp_path):
    spict = {"obsC": CATCH, "timeC": YEARS, "obsI": INDEX, "timeI": YEARS, "dtc": np.array([1] * 7 + [0.5])}
    rdata.write_rds(tmp_path / "inp.rds", spict)
    with pytest.raises(InputError, match=r"2008 cover 0\.5 of a year"):
        read_stock(tmp_path / "inp.rds")


@pytest.mark.parametrize("blank", [False, True])
def test_a_fleet_that_lacks_a_year_or_a_quarter_is_named(blank):
    def without(table, row):
        return table.assign(catch=table["catch"].drop(row)) if blank else table.drop(row)

    stock = read_stock(without(long("fleet", "catch", trawl=TRAWL, line=CATCH - TRAWL), 7), wide(cpue=INDEX))
    assert stock.catches[-1] == 190
    assert any("counted as 0: 'trawl' (2008)" in notice for notice in stock.notices)
    fleets = pd.concat([QUARTERS.assign(fleet="trawl"), QUARTERS.assign(fleet="line")], ignore_index=True)
    notices = read_stock(without(fleets, 9), wide(cpue=INDEX)).notices
    assert any("warning: missing parts" in notice and "'trawl' (2003)" in notice for notice in notices)
