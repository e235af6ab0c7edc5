"""The report of a closed loop."""

import pandas as pd
import pytest

from browser import opened
from loop_studies import ON_A_FIT, RULES, loop, run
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
    assert len(widths) == 1 + 2 * 3 + 2
    assert min(widths) > 900
    assert all(name in text for name in [*NAMES, "<i>Cod</i> & co"])
    parts = [
        "<b>safe</b> and tiny meet the objectives",
        "Of those, <b>safe</b> takes the most catch, 40% of MSY",
        "of MSY more than tiny",
        "perfect (knows the truth)",
        "Higher and further left is better",
        "Thin lines are single replicates",
        "each Kobe zone, by year",
        "How each procedure fares in each scenario",
        "Risk and catch by q_creep",
    ]
    places = [text.replace("tiny and <b>safe</b>", "<b>safe</b> and tiny").index(each) for each in parts]
    assert places == sorted(places)


def test_no_procedure_is_said_to_take_the_most_catch_by_chance():
    twins = {"a": {"rule": "constant_catch", "catch": 30}, "b": {"like": "a", "implementation_sd": 0.2}}
    results = run(twins, management={"objectives": {"p_green": 0.1}}, replicates=12)
    lead = results.difference("s", "a", "b", "mean_catch")
    assert 0 < abs(lead.value) < 2 * lead.mcse
    assert "cannot tell them apart" in " ".join(repr(results).split())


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
