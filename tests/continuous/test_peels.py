"""A stock and a model in continuous time, with fewer years or without one series."""

import numpy as np
import pandas as pd
import pytest

from fine_worlds import lognormal, quarterly
from spmframe import Model, Stock
from spmframe.model import check_model, peel
from spmframe.model.specification.reductions import without_index

PRIOR, OTHER = lognormal(1.0, 0.5), lognormal(2.0, 0.5)


@pytest.fixture(scope="module")
def stock():
    """With a second index, which begins late and runs past the catches."""
    late = {"kind": "index", "series": "late", "time": [2005.0, 2006.0, 2007.0, 2007.3], "duration": 0.0, "value": 2.0}
    return Stock.from_records(pd.concat([quarterly().records, pd.DataFrame(late)]))


@pytest.mark.parametrize("last_year", [2002, 2004, 2005])
def test_every_series_is_cut_at_the_end_of_the_year(stock, last_year):
    cut, model = peel(stock, Model(defaults="spict", advice_interval=[2008, 2009]), last_year)
    assert cut.records.equals(stock.records.query("time < @last_year + 1").reset_index(drop=True))
    assert (cut.last_year, model) == (last_year, Model(defaults="spict"))
    check_model(cut, model)


def test_a_catch_that_runs_into_the_next_year_goes():
    table = {"kind": "catch", "series": "catch", "time": 2000.5 + np.arange(5), "value": 1.0}
    assert peel(Stock.from_records(table), Model(time="continuous"), 2003)[0].records["time"].max() == 2002.5


def test_priors_on_later_times_go(stock):
    priors = {"B": {"2003.9": PRIOR, "2004": PRIOR}, "H": {"2005.5": PRIOR}, "H_Hmsy": {"2002": PRIOR}}
    _, model = peel(stock, Model(time="continuous", priors=priors), 2003)
    assert model.priors == {"B": {"2003.9": PRIOR}, "H_Hmsy": {"2002": PRIOR}}


def test_an_index_with_no_value_left_takes_its_options_and_priors_with_it(stock):
    by_index = {"late": PRIOR, "survey": OTHER}
    priors = {"q": by_index, "observation_ratio": by_index}
    whole = Model(defaults="spict", timing={"late": 0.5}, observation={"late": "student_t"}, priors=priors)
    cut, model = peel(stock, whole, 2003)
    assert model.priors == {name: {"survey": OTHER} for name in priors}
    check_model(cut, model)


def test_a_season_goes_with_the_last_quarterly_catch():
    times = [2000, 2001, 2002, 2002.25, 2002.5, 2002.75]
    table = {"kind": "catch", "series": "catch", "time": times, "duration": [1, 1, *[0.25] * 4], "value": 1.0}
    assert peel(Stock.from_records(table), Model(time="continuous", priors={"season": PRIOR}), 2001)[1].priors == {}


@pytest.mark.parametrize("name", ["survey", "late", "days"])
def test_any_series_can_be_left_out(stock, name):
    priors = {"q": dict.fromkeys(["survey", "late", "days"], PRIOR), "observation_ratio": {"survey + late": OTHER}}
    whole = Model(time="continuous", variance_groups=[["survey", "late"]], priors=priors)
    rest, model = without_index(stock, whole, name)
    assert rest.records.equals(stock.records.query("series != @name").reset_index(drop=True))
    assert set(model.priors["q"]) == {"survey", "late", "days"} - {name}
    assert list(model.priors["observation_ratio"].values()) == [OTHER]
    check_model(rest, model)
