import shutil
from pathlib import Path

import pandas as pd

from spmframe_sim import StudyResults, load_results, run_study

STORED = Path(__file__).with_name("stored")


def test_results_in_format_version_1_still_open():
    results = load_results(STORED)
    assert results.tally() == "Fits: 12 converged."
    pd.testing.assert_frame_equal(results.table(), pd.read_csv(STORED / "metrics.csv"))
    assert "coverage_95" in repr(results)


def test_and_they_resume(small_file, tmp_path, monkeypatch):
    monkeypatch.setattr("spmframe_sim.report.page._figures", lambda *_: [])
    more = run_study(small_file, shutil.copytree(STORED, tmp_path / "old"), replicates=5, progress=False)
    assert more.tally() == "Fits: 15 converged."
    assert more.replicates.isel(replicate=slice(4)).equals(load_results(STORED).replicates)


def test_the_report_has_its_figures_and_users_text_stays_text(tmp_path):
    stored, names = load_results(STORED), ["<script>", "=1+1", r"_$\bad{$"]
    results = StudyResults(stored.study | {"title": "<script>"}, stored.replicates.assign_coords(estimator=names))
    results.write(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert page.count("<img") == 4
    assert "behind_best" in page
    assert page.index("no estimator can be called best") < page.index("<table")
    for text in (page, results._repr_html_()):
        assert "<script>" not in text
        assert "&lt;script&gt;" in text
    assert "'=1+1" in set(pd.read_csv(tmp_path / "metrics.csv")["estimator"])


def test_a_study_in_which_every_fit_failed_still_gets_its_report(tmp_path):
    stored = load_results(STORED)
    failed = stored.replicates.assign(status=stored.replicates["status"].where(False, "failed"))
    results = StudyResults(stored.study, failed).converged_only()
    results.write(tmp_path)
    assert set(results.table()["quantity"]) == {"fit"}
    assert "Fits: 12 failed." in (tmp_path / "report.html").read_text()
    assert "12 failed" in repr(results)
