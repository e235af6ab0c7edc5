"""A made-up stock, and the columns that stand beside its catch and index in real files."""

import numpy as np
import pandas as pd
import pytest

YEARS = np.arange(2001, 2009)
CATCH = np.array([410.0, 520, 640, 590, 700, 480, 450, 380])
INDEX = np.array([14.2, 11.9, 12.6, 9.4, 10.1, 7.3, 8.8, 8.1])
OTHER = np.array([2.9, 3.3, 2.1, 2.4, 1.5, 1.9, 1.4, 1.8])
SE = np.array([0.21, 0.18, 0.25, 0.2, 0.3, 0.22, 0.19, 0.26])
COUNT = np.array([31.0, 44, 38, 52, 47, 40, 58, 35])
TRAWL = np.array([300.0, 410, 380, 450, 520, 270, 330, 190])


def wide(**columns):
    return pd.DataFrame({"year": YEARS, **columns})


def long(label, value="value", **series):
    return pd.concat([wide(**{label: name, value: values}) for name, values in series.items()], ignore_index=True)


def check(stock, *indices, se=0.0):
    """That the stock is the known one, with these indices."""
    assert (stock.first_year, stock.catches.tolist()) == (2001, pytest.approx(CATCH))
    np.testing.assert_allclose(stock["index"].values[:, :-1], np.reshape(indices, (-1, len(YEARS))))
    np.testing.assert_allclose(stock["se"].values[:, :-1], np.broadcast_to(se, (len(indices), len(YEARS))))
