"""The points on which ICES accepts a fit."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest

import spict_cases
import spmframe
from quarterly_stock import SURVEY, estimate, estimated, peeled, stock
from spmframe import InputError, diagnostics
from spmframe.diagnostics.acceptance import judged_points
from support import needs_shared

PASSING = pd.DataFrame({"n": 30, "bias_p": 0.5, "shapiro_p": 0.5, "acf_p": 0.5, "box_p": 0.5}, ["catch"])


def altered(attrs=None, **estimates):
    """The fit, with these (estimate, se of the log, flag) in its summary."""
    tree = estimate().tree.copy(deep=True)
    for name, row in estimates.items():
        for column, value in zip(("estimate", "log_se", "flag"), row, strict=True):
            tree["estimates"][column] = tree["estimates"][column].where(tree["estimates"]["quantity"] != name, value)
    tree.attrs |= {key: json.dumps(value) for key, value in (attrs or {}).items()}
    return spmframe.Fit(tree)


def point(number, fit=None, tests=PASSING, peels="None were asked for."):
    return judged_points(fit or estimate(), tests, peels).iloc[number - 1]


@needs_shared
def test_other_starts_agree_on_hake():
    assert point(7, spict_cases.estimate("hake"))["result"] == "passed"


def test_a_good_fit_passes_but_for_a_far_minimum():
    """One start ends at a true minimum with an r of 16, where the grid's steps are too coarse."""
    table = diagnostics.ices_checklist(estimate(), peeled())
    assert table["result"].tolist() == ["passed"] * 6 + ["failed"], table["detail"].tolist()
    assert "1 of 10 other starts reached another minimum, up to 30.81 higher" in table["detail"].iloc[-1]
    assert "Bmsy/K is 0.50" in table.loc["5. Production curve", "detail"]
    assert f"{peeled().mohns_rho().loc['B_Bmsy', 'rho']:.2f} for B/Bmsy" in table.loc["4. Peels", "detail"]


def test_a_survey_that_changes_its_gear_fails_on_its_residuals():
    table = stock().records
    later = (table["series"] == SURVEY) & (table["time"] > 2009)
    fit = estimated(spmframe.Stock.from_records(table.assign(value=table["value"].mask(later, 4 * table["value"]))))
    points = diagnostics.ices_checklist(fit, peels=0)
    assert points.loc[["3. Residuals", "4. Peels"], "result"].tolist() == ["failed", "not done"]


def test_one_lag_is_reported_but_does_not_fail():
    found = point(3, tests=PASSING.assign(acf_p=0.01))
    assert found["result"] == "passed"
    assert "13%" in found["detail"]


@pytest.mark.parametrize(("low", "high", "result"), [(0.09, 1.04, "failed"), (0.11, 9.9, "passed")])
def test_orders_of_magnitude_are_counted_as_spict_counts_them(low, high, result):
    fit = altered(H_Hmsy=(np.sqrt(low * high), np.log(high / low) / (2 * 1.959964), ""))
    assert point(6, fit)["result"] == result


def test_an_error_at_its_bound_or_too_large():
    table = judged_points(altered(catch_sd=(1e-4, np.nan, "at its bound"), fishing_sd=(1.5, 0.1, "")), PASSING, "")
    assert "catch_sd (at its bound)" in table.loc["2. Finite uncertainty", "detail"]
    assert "fishing_sd is 1.5" in table.loc["6. Size of the uncertainty", "detail"]


def test_a_better_minimum_from_other_starts_fails():
    details = estimate().details
    found = point(7, altered({"details": details | {"objective": details["objective"] + 3}}))
    assert found["result"] == "failed"
    assert "up to 3.00 lower" in found["detail"]


def test_peels_that_drift_fail():
    table = peeled().trajectories.copy()
    peel, quantity = (table.index.get_level_values(name) for name in ("peel", "quantity"))
    table["median"] *= np.where((peel > 0) & (quantity == "H_Hmsy"), 3, 1)
    found = point(4, peels=dataclasses.replace(peeled(), trajectories=table))
    assert "F/Fmsy drifts" in found["detail"]
    assert "F/Fmsy leaves the full fit's 95% interval in peel 1, 2" in found["detail"]
    assert "B/Bmsy drifts" not in found["detail"]


def test_another_fits_peels_are_refused():
    with pytest.raises(InputError, match="another fit"):
        diagnostics.ices_checklist(altered(), peeled())
