"""The plain statistics, against closed forms."""

import numpy as np
import pytest
from scipy import stats

from spmframe.diagnostics import coda
from spmframe.diagnostics.runs import runs_test
from spmframe.diagnostics.scores import crps, log_score
from spmframe.results.arviz_calls import leave_one_out, loo_table

QUANTILES = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)


def test_crps_of_a_normal():
    y = np.array([-3.0, 1.0, 2.5])
    z = (y - 1) / 2
    exact = 2 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))
    assert crps(1 + 2 * QUANTILES[::-1, None], y) == pytest.approx(exact, abs=1e-5)


def test_crps_is_its_definition():
    x = np.random.default_rng(1).gamma(2, size=50)
    assert crps(x, 1.3) == pytest.approx(np.abs(x - 1.3).mean() - np.abs(x - x[:, None]).mean() / 2)


def test_log_score_of_a_normal_mixture_and_far_in_its_tail():
    assert log_score(stats.norm.logpdf(0.7, QUANTILES, 2)) == pytest.approx(
        -stats.norm.logpdf(0.7, 0, 5**0.5), abs=1e-5
    )
    assert log_score([-2000.0, -2000.0]) == pytest.approx(2000)


def test_leave_one_out_of_a_normal_mean():
    rng = np.random.default_rng(2)
    y = rng.normal(size=12)
    log_likelihood = stats.norm.logpdf(y[:, None], y.mean() + QUANTILES / np.sqrt(12))
    weights = np.exp(-log_likelihood) / np.exp(-log_likelihood).sum(axis=1, keepdims=True)
    exact = stats.norm.logpdf(y, (y.sum() - y) / 11, np.sqrt(1 + 1 / 11))
    error = np.sqrt((weights**2).sum(axis=1))
    assert np.all(np.abs(leave_one_out(log_likelihood.T[None], 1.0).elpd_i.values - exact) < error)


def test_stacking_weights_are_the_best_on_a_grid():
    y = np.random.default_rng(3).normal(0.4, 1.5, 200)
    elpd = stats.norm.logpdf(y[:, None], [-1, 1, 9])
    grid = np.linspace(0, 1, 1001)
    best = grid[np.argmax([np.log(np.exp(elpd) @ [w, 1 - w, 0]).sum() for w in grid])]
    # Every model misses the first value by so much that its density is 0 to a computer.
    elpd[0] -= 1000
    jitter = np.random.default_rng(1).normal(0, 1e-4, (2, 100, 1))
    table = loo_table({str(model): leave_one_out(each + jitter, 1.0) for model, each in enumerate(elpd.T)})
    assert table["weight"].tolist() == pytest.approx([best, 1 - best, 0], abs=1e-3)
    behind = elpd[:, [1]] - elpd
    assert table["delta"].tolist() == pytest.approx(behind.sum(axis=0), abs=1e-3)
    assert table["delta_se"].tolist() == pytest.approx(behind.std(axis=0) * np.sqrt(200), abs=1e-3)
    assert table["se"].tolist() == pytest.approx(elpd.std(axis=0) * np.sqrt(200), rel=0.003)


@pytest.mark.parametrize("slope", [1, 30, 3000])
def test_a_drifting_chain_is_never_stationary(slope):
    chain = np.random.default_rng(4).normal(size=2000) + slope * np.clip(np.linspace(4, -4, 2000), 0, None) ** 0.1
    assert not coda.heidelberger_welch(chain).stationary


def test_what_cannot_be_tested_is_nan():
    assert np.isnan([*coda.psrf(np.ones((4, 50))), *coda.psrf(QUANTILES[None]), coda.geweke(np.ones(50))]).all()
    assert np.isnan([*runs_test([0.3]), runs_test([0.3, -0.1]).p_value]).all()


def test_residuals_of_one_sign_fail_the_runs_test():
    assert runs_test(np.arange(1, 11)).p_value == 2 / 2**10
