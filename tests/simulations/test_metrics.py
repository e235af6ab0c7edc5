"""Metrics against small cases worked out by hand, and their errors against repeated sampling."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from spmframe_sim import StudyResults
from spmframe_sim.scoring import montecarlo
from spmframe_sim.scoring.forecasts import FORECAST_FIELDS, draw_scores, random_walk_scores
from spmframe_sim.scoring.outcome import rank
from spmframe_sim.scoring.replicates import tabulate

STUDY = {
    "title": "By hand",
    "scenarios": {"s": {}},
    "estimators": {name: {"choose": None, "average": None} for name in "ab"},
    "replicates": 5,
    "quantities": ["K"],
    "horizon": 1,
}
TRUTHS = [100, 200, 100, 50]


def outcome(truth, error, status="converged"):
    """Intervals of ±5, ±15 and ±30% of the truth. The naive forecast is always out by 0.5."""
    median = truth * (1 + error)
    ends = {f"lower_{level}": median - half * truth for level, half in ((50, 0.05), (80, 0.15), (95, 0.3))}
    ends |= {key.replace("lower", "upper"): 2 * median - value for key, value in ends.items()}
    scores = [error**2, abs(error), abs(error), 1 + error, error < 0.3, 0.25, 0.5, 0.4, 2, 1]
    return {
        "status": status,
        "reason": "",
        "seconds": 1.0,
        "quantities": {"K": {"truth": truth, "median": median, "rank": 3, **ends}},
        "decisions": {"zone_correct": error < 0.3, "p_overfished": 0.5 + error, "overfished": 1.0},
        "forecasts": {"index": {field: [each] for field, each in zip(FORECAST_FIELDS, scores, strict=True)}},
    }


@pytest.fixture(scope="module")
def results():
    a = [outcome(truth, error) for truth, error in zip(TRUTHS, [-0.1, 0.0, 0.2], strict=False)]
    a += [outcome(TRUTHS[3], 0.5, "unconverged"), {"status": "failed", "reason": "No."}]
    b = [outcome(truth, error) for truth, error in zip([*TRUTHS, 10], [0.2, 0.1, 0.4, 0.5, 9.0], strict=True)]
    records = [{"scenario": "s", "replicate": n, "estimators": {"a": a[n], "b": b[n]}} for n in (3, 0, 4, 1, 2)]
    return StudyResults(STUDY, tabulate(STUDY, records))


@pytest.mark.parametrize(
    ("quantity", "metric", "value", "mcse", "n"),
    [
        ("K", "mean_relative_error", 0.15, 0.07**0.5 / 2, 4),
        ("K", "median_relative_error", 0.1, None, 4),
        ("K", "empirical_sd", 0.07**0.5, None, 4),
        ("K", "rmse", 0.075**0.5, (0.0417 / 3) ** 0.5 / 2 / (2 * 0.075**0.5), 4),
        ("K", "median_absolute_relative_error", 0.15, None, 4),
        ("K", "interval_width", 0.6, 0, 4),
        ("K", "coverage_50", 0.25, 3**0.5 / 8, 4),
        ("K", "coverage_80", 0.5, 0.25, 4),
        ("K", "coverage_95", 0.75, 3**0.5 / 8, 4),
        ("status", "kobe_zone_correct", 0.75, 3**0.5 / 8, 4),
        ("status", "brier_overfished", (0.36 + 0.25 + 0.09) / 4, None, 4),
        ("index", "forecast_rmse", 0.075**0.5, None, 4),
        ("index", "naive_rmse", 0.5, 0, 4),
        ("index", "mase", 0.4, (0.14 / 3) ** 0.5, 4),
        ("index", "crps_ratio", 0.5, None, 4),
        ("index", "log_score_difference", -0.85, 0.07**0.5 / 2, 4),
        ("fit", "share_converged", 0.6, (0.24 / 5) ** 0.5, 5),
        ("fit", "share_failed", 0.2, (0.16 / 5) ** 0.5, 5),
    ],
)
def test_metrics_match_a_case_worked_by_hand(results, quantity, metric, value, mcse, n):
    found = results.metrics.sel(scenario="s", estimator="a", quantity=quantity, metric=metric)
    found = found.sel(horizon=int(quantity == "index"))
    assert (found["value"], found["n"]) == (pytest.approx(value), n)
    assert mcse is None or found["mcse"] == pytest.approx(mcse)


def test_ranking_pairs_the_replicates_that_both_have(results):
    found = results.ranking().query("quantity == 'K'").set_index("estimator")
    assert found["rank"].to_dict() == {"a": 1, "b": 2}
    assert found.loc["b", ["value", "behind_best", "paired_mcse", "n"]].tolist() == pytest.approx(
        [0.3, 0.1, (0.02 / 3) ** 0.5 / 2, 4]
    )


def test_failures_are_listed_and_still_counted_without_their_estimates(results):
    assert results.failures()[["replicate", "status"]].values.tolist() == [[3, "unconverged"], [4, "failed"]]
    table = results.converged_only().table().query("estimator == 'a'").set_index("metric")
    assert table.loc["mean_relative_error", ["value", "n"]].tolist() == pytest.approx([0.1 / 3, 3])
    assert table.loc["share_converged", ["value", "n"]].tolist() == [0.6, 5]


def test_the_medians_error_is_that_of_every_possible_resample():
    values = np.array([1.0, 2, 4, 8, 30])
    medians = np.median(list(itertools.product(values, repeat=5)), axis=1)
    assert montecarlo.median(values).mcse == pytest.approx(medians.std())


@pytest.mark.parametrize(
    "statistic",
    [montecarlo.mean, montecarlo.median, montecarlo.sd, montecarlo.root_mean, lambda x: montecarlo.ratio(x**2, x)],
)
def test_errors_match_the_spread_over_repeated_studies(statistic):
    repeats = 1000
    values, errors, _ = np.array([statistic(x) for x in np.random.default_rng(1).gamma(3, size=(repeats, 2000))]).T
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(values.std(), rel=4 / np.sqrt(2 * repeats))


def test_ranks_are_uniform_only_for_a_calibrated_posterior():
    rng = np.random.default_rng(1)

    def ranks(draw):
        return np.array([rank(draw(400), draw(1)[0] * scale, rng) for _ in range(1000)], dtype=float)

    scale = 1.0
    calibrated, tied = ranks(rng.standard_normal), ranks(lambda size: rng.integers(2, size=size))
    assert min(montecarlo.uniformity(each).value for each in (calibrated, tied)) > 0.001
    counts, _ = np.histogram(calibrated, bins=20, range=(0, 100))
    assert montecarlo.uniformity(calibrated).value == pytest.approx(stats.chisquare(counts).pvalue)
    scale = 1.3
    assert montecarlo.uniformity(ranks(rng.standard_normal)).value < 0.001


def test_the_naive_forecast_is_a_random_walk_that_minds_gaps():
    found = random_walk_scores(np.array([1, 2, 6]), np.array([0.0, 0.3, 0.1]), 8, 0.5)
    normal = stats.norm(0.1, np.sqrt(2 * (0.09 + 0.04 / 4) / 2))
    crps = (
        integrate.quad(lambda x: normal.cdf(x) ** 2, -9, 0.5)[0]
        + integrate.quad(lambda x: normal.sf(x) ** 2, 0.5, 9)[0]
    )
    assert found == pytest.approx([0.16, 0.4, crps, -normal.logpdf(0.5), True])


def test_scores_of_draws():
    assert draw_scores(np.array([0.0, 1, 5]), 6.0, 7.0) == pytest.approx([25, 5, 4 - 10 / 9, 7, False])
