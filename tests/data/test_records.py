"""A Stock's records: how they are made and stored, and how they follow edits of the annual arrays."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

from spmframe.data import Stock
from spmframe.errors import InputError


def rows(kind, series, time, value, **more):
    return pd.DataFrame({"kind": kind, "series": series, "time": time, "value": value, **more})


def catches(time, value=10.0, **more):
    return rows("catch", "catch", time, value, **more)


def of(stock, series, column="value"):
    records = stock.records
    return records[column][records.series == series].tolist()


@pytest.fixture
def stock():
    parts = [
        rows("effort", "days", [2000, 2001, 2002, 2003], [5, 6, 7, 8]),
        catches(2000 + np.arange(8) / 2, [1, 3, 2, 2, 0, 0, 4, 6], factor=2.0),
        rows("index", "a", [1999.5, 2000.25, 2000.75, 2001.5, 2002.5, 2003.5, 2004.5], [7, 1, 4, 3, 5, 6, 9]),
        rows("index", "b", [2001, 2004], [2, 3], se=0.2),
    ]
    return Stock.from_records(pd.concat(parts))


def test_the_annual_arrays_are_a_view(stock):
    assert stock.catches.tolist() == [4, 4, 0, 10]
    assert stock.index_names == ["a", "b"]
    np.testing.assert_allclose(stock["index"].values[0], [2, 3, 5, 6, np.nan])
    assert list(stock.records) == ["kind", "series", "time", "duration", "value", "factor", "se"]
    assert stock.records.series.unique().tolist() == ["catch", "a", "b", "days"]
    assert stock.records.groupby("series").duration.max().to_dict() == {"catch": 0.5, "a": 0, "b": 0, "days": 1}


def test_a_plain_stock_stores_nothing_more():
    plain = Stock.from_arrays(2000, [1, 0, 3], ["a"], [[1, np.nan, 2, 3]], 0.0, [[0.3, 0, 0.7, 0]])
    assert of(plain, "a", "time") == [2000.3, 2002.7, 2003]
    assert Stock.from_records(plain.records).identical(plain)
    assert plain.annual_refusal == ""


def test_records_survive_storage(stock, tmp_path):
    stock.to_netcdf(tmp_path / "stock.nc", engine="h5netcdf")
    data = xr.load_dataset(tmp_path / "stock.nc", engine="h5netcdf")
    copies = [
        Stock(data.data_vars.variables, data.coords, data.attrs),
        pickle.loads(pickle.dumps(stock)),
        stock.transpose("year", ..., "series").copy(deep=True),
        stock.reindex(year=np.arange(1995, 2010)),
        Stock.from_records(stock.records),
    ]
    for each in copies:
        assert_frame_equal(each.records, stock.records, check_exact=True)


def test_slices_drop_records(stock):
    assert stock.sel(series=["b"]).records.series.unique().tolist() == ["catch", "b", "days"]
    assert stock.sel(series=["b", "a"]).records.series.unique().tolist() == ["catch", "b", "a", "days"]
    cut = stock.sel(year=slice(2001, 2003)).copy(deep=True)
    cut["catch"][-1] = cut["index"][:, -1] = np.nan
    assert (of(cut, "catch"), of(cut, "a"), of(cut, "days")) == ([2, 2, 0, 0], [3, 5], [6, 7])


def test_effort_on_the_series_axis_goes_with_it(stock):
    listed = Stock.from_records(stock.records, series=["a", "b", "days"])
    assert_frame_equal(listed.records, stock.records)
    assert of(listed.sel(series=["a"]), "days") == []


def test_edits_are_carried_over(stock):
    assert of(stock.assign(catch=("year", [8, 0, 5, 10, 7])), "catch") == [2, 6, 0, 0, 5, 4, 6, 7]
    assert of(stock.assign(index=stock["index"] * 2), "a") == [14, 2, 8, 6, 10, 12, 18]
    assert of(stock.assign(index=stock["index"] * 0 + 2), "a") == pytest.approx([1, 4, 2, 2, 2])
    assert of(stock.assign_coords(series=["x", "y"], year=stock.years + 10), "y", "time") == [2011, 2014]
    stock["index"][0, 0], stock["index"][1, 2], stock["se"][1, 1], stock["timing"][1, 1] = np.nan, 8, 0.5, 0.25
    assert of(stock, "a") == [7, 3, 5, 6, 9]
    assert (of(stock, "b", "time"), of(stock, "b", "se")) == ([2001.25, 2002, 2004], [0.5, 0, 0.2])


def test_an_interval_across_years_is_shared_out():
    stock = Stock.from_records(catches([2000.75, 2001.75], [8, 4]))
    assert stock.catches.tolist() == [2, 7, 3]
    assert of(stock.assign(catch=stock["catch"] * [3, 1, 1, 1]), "catch") == [12, 4]
    assert of(stock.sel(year=slice(None, 2001)), "catch") == [8]


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (catches([2000, 2001, 2002], [1, np.nan, 1]), "no catch for 2001"),
        (catches([2000, 2000.5, 2001]), "catches of 2001 cover only part"),
        (catches([2000.5, 2001.5]), "2000.5 to 2001.5 runs across years"),
        (pd.concat([catches([2000, 2001]), rows("index", "a", [2001, 2001.5], 1)]), "'a' has several values in 2001"),
        (pd.concat([catches([2000, 2001]), rows("effort", "e", [2000, 2001], 1)]), "effort 'e' and no index"),
    ],
)
def test_annual_refusals(table, reason):
    assert reason in Stock.from_records(table).annual_refusal


@pytest.mark.parametrize("duration", [np.nan, 0.08, 0.0833, 1 / 12])
def test_rounded_months_are_whole_years(duration):
    stock = Stock.from_records(catches(np.round(2000 + np.arange(30) / 12, 2), duration=duration))
    assert stock.catches.tolist() == [120, 120, 60]
    assert "2002 cover only part" in stock.annual_refusal
    assert stock.sel(year=slice(None, 2001)).annual_refusal == ""


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (catches([2000, 2000.5], duration=1), "catch intervals overlap: 2000 to 2001, and 2000.5 to 2001.5"),
        (catches([2000, 2000]), "overlap"),
        (pd.concat([catches([2000]), rows("effort", "e", [2000, 2001], 1, duration=2)]), "effort 'e' overlap"),
        (catches([2000, 2001], factor=[1, 0]), "factor of 'catch' at 2001 is 0"),
        (catches([2000, 2001], duration=0), "duration of 'catch' at 2000 is 0"),
        (catches([2000, np.nan]), "time of 'catch' is nan"),
        (catches([2000, 20010]), "more than 1,000 years"),
        (catches([2000], "many"), "'value' must hold numbers"),
        (catches([2000], 0), "No record is a catch above 0"),
        (catches([2000], durations=1), "unknown column 'durations'"),
        (catches([2000]).drop(columns="kind"), "no column 'kind'"),
        (rows("landings", "catch", [2000], 1), "kind is 'landings'"),
        (rows("catch", "trawl", [2000], 1), "add up the fleets"),
        ("file.csv", "must be a table"),
    ],
)
def test_faulty_records(table, message):
    with pytest.raises(InputError, match=message):
        Stock.from_records(table)
