import subprocess
import sys

import pytest

import spmframe
from support import SHARED, needs_shared

pytestmark = [needs_shared, pytest.mark.slow]

# Winker et al. (2017), IOTC-2017-WPM08-11, Table 4.
PUBLISHED_SWORDFISH = {"K": 272165, "r": 0.294, "MSY": 29282, "B_Bmsy": 1.023, "H_Hmsy": 1.080}


@pytest.mark.parametrize("case", sorted((SHARED / "cases").glob("*.toml")), ids=lambda case: case.stem)
def test_the_posterior_agrees_with_its_reference(case, monkeypatch):
    monkeypatch.setenv("SPMFRAME", f"'{sys.executable}' -m spmframe")
    for seed in "123":
        command = [sys.executable, SHARED / "check_case.py", case, "--seed", seed]
        run = subprocess.run(command, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout + run.stderr


def test_a_published_jabba_assessment_is_reproduced():
    case = spmframe.read_assessment(SHARED / "cases" / "indian-ocean-swordfish.toml")
    first_index = int(case.stock["index"].dropna("year", how="all")["year"][0])
    model = case.model.replace(depletion_bounds=[0.02, 1.2], process_start=first_index)
    result = spmframe.fit(case.stock, model, min_ess=4000)
    assert result.converged
    medians = result.summary()["median"][list(PUBLISHED_SWORDFISH)].to_dict()
    assert medians == pytest.approx(PUBLISHED_SWORDFISH, rel=0.05)


@pytest.mark.slow
def test_jabbas_defaults_give_what_jabba_does_when_run():
    """JABBA 2.3.5 with all its defaults, at an ESS of about 1,000."""
    stock = spmframe.read_stock(SHARED / "stocks" / "namibian-hake" / "stock.csv")
    fit = spmframe.fit(stock, spmframe.Model(defaults="jabba"), min_ess=2000)
    assert fit.p_overfished == pytest.approx(0.162, abs=0.04)
    assert fit.p_overfishing == pytest.approx(0.062, abs=0.025)
