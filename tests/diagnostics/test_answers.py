"""Against R: coda, loess and JABBA's runs test."""

import json

import numpy as np
import pandas as pd
import pytest

import spmframe
from spmframe.diagnostics import coda
from spmframe.diagnostics.runs import runs_test
from spmframe.model.specification.problem import resolve
from support import SHARED, needs_shared

pytestmark = needs_shared
# The answers have six significant digits.
DIGITS = {"rel": 6e-6}


def answers(part):
    return json.loads((SHARED / "answers" / "diagnostics.json").read_text())[part]["values"]


@pytest.mark.parametrize("name", ["mixed", "sticky", "apart", "drifting"])
def test_tests_of_chains_are_codas(name):
    table = pd.read_csv(SHARED / "answers" / "chains.csv")
    chains, expected = table.pivot(index="chain", columns="draw", values=name).to_numpy(), answers("convergence")[name]
    assert coda.psrf(chains) == pytest.approx((expected["psrf"], expected["psrf_upper"]), **DIGITS)
    found = {"geweke_z": coda.geweke(chains[0]), **coda.heidelberger_welch(chains[0])._asdict()}
    assert found == pytest.approx(expected["chain_1"], **DIGITS)


def test_runs_tests_are_jabbas():
    for expected in answers("runs_test").values():
        found = runs_test(expected["residuals"])
        assert round(found.p_value, 3) == expected["p_value"]
        assert found.three_sigma == pytest.approx(expected["three_sigma"], **DIGITS)


@pytest.mark.parametrize("floor", [0.0, 0.25])
def test_the_models_smoother_cvs_are_rs_loess_or_the_floor(floor):
    folder, expected = SHARED / "stocks" / "atlantic-blue-marlin", answers("smoother_cv")
    stock = spmframe.read_stock(folder / "catch.csv", index=folder / "cpue.csv")
    rows = resolve(spmframe.Model(smoother_cv=floor), stock).rows
    assert [row.series for row in rows] == list(expected)
    for row in rows:
        assert row.seen.sum() == expected[row.series]["n"]
        assert np.unique(row.se[row.seen]) == pytest.approx([max(expected[row.series]["residual_sd"], floor)], **DIGITS)
