"""Real assessments on real workers, from a script that has no main guard."""

import subprocess
import sys

import pandas as pd
import pytest

import spmframe
from spmframe.diagnostics import information
from spmframe.results.support import UNINFORMED, status_is_priors

SCRIPT = """
import os
import spmframe
from spmframe import Assessment
from spmframe.assessment.file import FitOptions
from spmframe.assessment.plan import Plan

def faulty(name, fault):
    members = {"name": name, "__init__": lambda self: fault(), "sample": lambda self, target, settings: None}
    spmframe.register(type(name, (spmframe.Sampler,), members))
    return Assessment(stock, fit_options=FitOptions(sampler=name))

stock = spmframe.example_stock()
stocks = {
    "dies": faulty("dies", lambda: os._exit(1)),
    "raises": faulty("raises", lambda: 1 / 0),
    "greedy": faulty("greedy", lambda: bytearray(2**62)),
    "good": Assessment(stock, plan=Plan(peels=0, cuts=0, interval=0.8)),
}
print(spmframe.assess_many(stocks, "out", workers=2).reused)
"""


@pytest.mark.slow
def test_a_stock_gets_the_numbers_that_it_has_alone_whatever_befalls_the_others(example_fit, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "again.py").write_text(SCRIPT.replace("(stocks,", '({"good": stocks["good"]},'))
    run = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert run.stdout == "0\n", run.stderr
    table = pd.read_csv(tmp_path / "out" / "status.csv", index_col="stock")
    assert table["result"].tolist() == ["failed"] * 3 + ["converged"]
    starts = ["It ended its worker", "ZeroDivisionError: division by zero (in <lambda>", "The memory ran out"]
    assert all(map(str.startswith, table["reason"], starts)), table["reason"].tolist()

    row, alone, informed = table.loc["good"], example_fit.summary(0.8), information(example_fit)
    for name in ("B_Bmsy", "H_Hmsy", "MSY"):
        given = row[[name, f"{name}_lower", f"{name}_upper"]].tolist()
        assert given == pytest.approx(alone.loc[name, ["median", "q10", "q90"]].tolist(), rel=1e-12)
    assert row["p_overfished"] == pytest.approx(example_fit.p_overfished)
    assert row["status_from_priors"] == status_is_priors(informed)
    assert row["size_from_priors"] == (informed["variance_ratio"]["K"] > UNINFORMED)
    assert spmframe.load_fit((tmp_path / "out" / row["report"]).parent).posterior.equals(example_fit.posterior)

    again = subprocess.run([sys.executable, "again.py"], cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert again.stdout == "1\n", again.stderr
