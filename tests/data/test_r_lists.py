"""The shapes that SPiCT's input lists take in R."""

import numpy as np
import pandas as pd
import pytest
import rdata

from spmframe.data import read_stock
from spmframe.errors import InputError

YEARS = np.arange(2000.0, 2004.0)
VALUES, TIMES = [np.array([4.0, 3, 3, 2]), np.array([9.0, 8, 7, 6])], [YEARS, YEARS + 0.5]
LIST = {"obsC": np.array([5.0, 7, 6, 8]), "timeC": YEARS, "obsI": VALUES, "timeI": TIMES}
FORMS = {
    "a data frame": lambda series: pd.DataFrame(dict(zip("ab", series, strict=True))),
    "a matrix": np.column_stack,
    "a list with names": lambda series: dict(zip("ab", series, strict=True)),
}


@pytest.fixture
def saved(tmp_path):
    def saved(**changes):
        rdata.write_rds(tmp_path / "inp.rds", LIST | changes, compression=None)
        return tmp_path / "inp.rds"

    return saved


@pytest.mark.parametrize("form", FORMS)
def test_indices_stay_apart(saved, form):
    expected = read_stock(saved(), time="continuous")
    found = read_stock(saved(obsI=FORMS[form](VALUES), timeI=FORMS[form](TIMES)), time="continuous")
    assert found.index_names == ["obsI1", "obsI2"]
    assert found.records.equals(expected.records)


def test_indices_of_one_name_are_both_read(saved):
    expected, names = read_stock(saved()), ["survey", "SURVEY"]
    path = saved(obsI=dict(zip(names, VALUES, strict=True)), timeI=dict(zip(names, TIMES, strict=True)))
    path.write_bytes(path.read_bytes().replace(b"SURVEY", b"survey"))
    assert read_stock(path).equals(expected)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stdevfacI": [None, np.array([1.0, 2, 1, 1])]}, "stdevfacI is for 1 series, and obsI has 2"),
        ({"stdevfacC": np.array([2.0, 2, 1, 1, 3])}, "stdevfacC has 5 numbers for 4 values of obsC"),
        ({"dtc": np.ones(3)}, "dtc has 3 numbers for 4 values of obsC"),
    ],
)
def test_lengths_that_differ_stop_only_a_continuous_reading(saved, changes, message):
    with pytest.raises(InputError, match=message):
        read_stock(saved(**changes), time="continuous")
    annual = read_stock(saved(**changes))
    assert annual.equals(read_stock(saved()))
    assert any(message in each for each in annual.record_notices)
