"""The report of a closed loop."""

import pandas as pd
import pytest

from browser import opened
from loop_studies import ON_A_FIT, RULES, loop
from spmframe_sim import load_results, run_study

NAMES = ["<b>safe</b>", "=$1+2$", r"_$\bad{$"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    procedures = {
        NAMES[1]: {"rule": "constant_catch", "catch": 120},
        "tiny": {"rule": "constant_catch", "catch": 10},
        NAMES[0]: {"rule": "constant_catch", "catch": 30},
        NAMES[2]: ON_A_FIT | {"target": 3.0},
        "perfect": RULES["perfect"] | {"target": 0.7},
    }
    study = loop(
        procedures,
        {"factors": {"faults": {"q_creep": [0.0, 0.02]}}},
        {"years": 20},
        estimators={"fit": lambda stock: {"B_Bmsy": 1.0, "MSY": 75}},
        title="<i>Cod</i> & co",
        replicates=60,
    )
    run_study(study, folder := tmp_path_factory.mktemp("report"), progress=False)
    return folder


def test_the_report_in_a_browser(folder):
    text, widths = opened(folder / "report.html")
    assert len(widths) == 1 + 2 * 3 + 1
    assert min(widths) > 900
    assert all(name in text for name in [*NAMES, "<i>Cod</i> & co"])
    parts = [
        "<b>safe</b> and tiny meet the objectives",
        "Of those, <b>safe</b> takes the most catch, 40% of MSY",
        "perfect (knows the truth)",
        "Higher and further left is better",
        "Thin lines are single replicates",
        "each Kobe zone, by year",
        "How each procedure fares in each scenario",
    ]
    places = [text.replace("tiny and <b>safe</b>", "<b>safe</b> and tiny").index(each) for each in parts]
    assert places == sorted(places)


def test_users_text_stays_text(folder):
    assert "'=$1+2$" in set(pd.read_csv(folder / "performance.csv")["procedure"])
    for text in ((folder / "report.html").read_text(), load_results(folder)._repr_html_()):
        assert "<b>safe" not in text
        assert "&lt;b&gt;safe" in text


def test_a_run_with_one_replicate_and_no_objective_or_with_none_still_has_a_report(tmp_path):
    results = run_study(loop(management={"years": 1, "objectives": {}}, replicates=1), tmp_path, progress=False)
    assert "No objectives are stated" in repr(results)
    (tmp_path / "replicates.jsonl").unlink()
    load_results(tmp_path).write(tmp_path)
    assert "Only 0 of the 1 replicates" in (tmp_path / "report.html").read_text()
