"""Each replicate's estimates beside its truths, and the errors by year."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from known_errors import scaled, study_of
from spmframe_sim import StudyResults, load_results, run_study


def test_known_errors_are_found_in_each_scenarios_own_years():
    def late(stock):
        """Draws from 0.9 to 1.3 times the truth, for the last two years only."""
        return {"B": stock["index"][0, -3:-1] * xr.DataArray(np.linspace(0.9, 1.3, 401), dims="draw")}

    estimators = {"drifting": {"method": scaled, "method_options": {"growing": 0.05}}, "late": late}
    scenarios = {"early": {}, "later": {"fishing": {"first_year": 1990, "years": 5}}}
    results = run_study(study_of(scenarios, estimators, replicates=3), progress=False)
    table = results.errors_by_year().set_index(["scenario", "estimator", "metric"]).sort_index()
    for scenario, years in {"early": np.arange(1, 9), "later": np.arange(1990, 1995)}.items():
        bias = table.loc[scenario, "drifting", "median_relative_error"]
        assert bias["year"].tolist() == years.tolist()
        assert bias["value"].to_numpy() == pytest.approx(0.05 * (years - years[0]), abs=2e-5)
        covered = table.loc[scenario, "late", "coverage_95"]
        assert covered[["year", "value", "n"]].to_numpy().tolist() == [[year, 1, 3] for year in years[-2:]]
    rows = results.estimates(by_year=True)
    assert len(rows) == 3 * (8 + 5 + 2 + 2)
    drawn = rows[rows["estimator"] == "late"]
    ratios = drawn[["lower_95", "estimate", "upper_95"]].div(drawn["truth"], axis=0)
    assert ratios.to_numpy() == pytest.approx(np.tile([0.91, 1.1, 1.29], (12, 1)), abs=2e-5)


def test_a_series_may_have_a_row_for_each_draw_of_each_year():
    def long(stock):
        return {"B": pd.concat([scaled(stock, by)["B"] for by in (0.5, 1.25, 2.0)])}

    rows = run_study(study_of({"s": {}}, {"long": long}, replicates=1), progress=False).estimates(by_year=True)
    assert rows["relative_error"].to_numpy() == pytest.approx([0.25] * 8, abs=2e-5)


def test_the_last_year_of_a_fits_trajectory_is_its_assessment(straight):
    results, keys = load_results(straight), ["estimator", "replicate", "quantity"]
    by_year = results.estimates(by_year=True)
    assert set(by_year["quantity"]) == {"depletion", "B_Bmsy", "H_Hmsy"}
    assert set(by_year["year"]) == set(range(1, 21))
    last = by_year[by_year["year"] == 20].set_index(keys)[["truth", "estimate", "lower_95", "upper_95"]]
    assert last.to_numpy() == pytest.approx(results.estimates().set_index(keys).loc[last.index, list(last)], rel=1e-5)


def test_the_metrics_follow_from_the_tidy_table(straight):
    rows, keys = pd.read_csv(straight / "estimates.csv"), ["estimator", "quantity"]
    rows["median_relative_error"] = rows["estimate"] / rows["truth"] - 1
    rows["coverage_80"] = rows["truth"].between(rows["lower_80"], rows["upper_80"])
    by_hand = rows.groupby(keys).agg({"median_relative_error": "median", "coverage_80": "mean"})
    metrics = pd.read_csv(straight / "metrics.csv").pivot_table("value", keys, "metric")
    assert len(rows) == 3 * 4 * 6
    assert metrics.loc[by_hand.index, list(by_hand)].to_numpy() == pytest.approx(by_hand)


def test_a_failed_fit_has_empty_rows():
    def fickle(stock, rng):
        return scaled(stock) if rng.uniform() < 0.5 else 1 / 0

    results = run_study(study_of({"s": {}}, {"fickle": fickle}, replicates=8), progress=False)
    failed = set(results.failures()["replicate"])
    assert 0 < len(failed) < 8
    for rows, each in ((results.estimates(), 1), (results.estimates(by_year=True), 8)):
        assert len(rows) == 8 * each
        assert set(rows[rows["estimate"].isna()]["replicate"]) == failed
    assert set(results.errors_by_year()["n"]) == {8 - len(failed)}


def test_unconverged_fits_can_be_left_out_of_every_year(straight):
    results = load_results(straight)
    status = results.replicates["status"].where(results.replicates["replicate"] > 0, "unconverged")
    doubted = StudyResults(results.study, results.replicates.assign(status=status), results.trajectories)
    assert set(doubted.errors_by_year()["n"]) == {4}
    assert set(doubted.converged_only().errors_by_year()["n"]) == {3}
