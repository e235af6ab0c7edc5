"""The rules, the limits and the metrics, against closed forms and hand calculations."""

import json
import math

import numpy as np
import pytest
from scipy import stats

from loop_studies import CATCHES, EXACT, MSY, RULES, N, loop, paths, run
from spmframe import Stock
from spmframe.testing import ConformanceError
from spmframe_sim import NoAnswer, Procedure, replay, run_study
from spmframe_sim.testing import check_procedure
from support import SHARED

CALM = {"truth": {"priors": EXACT}}


def test_a_ramp_on_the_truth_settles_where_the_closed_form_says():
    ramp = {"rule": "ramp", "estimator": "truth", "threshold": 0.05, "factors": {"target": [0.5, 0.8, 1.0, 1.4]}}
    found = paths({"ramp": ramp}, CALM, {"years": 300}, replicates=1).isel(replicate=0, managed_year=-1)
    f = np.array([0.5, 0.8, 1.0, 1.4])
    np.testing.assert_allclose(found["B_Bmsy"], 2 - f, rtol=1e-9)
    np.testing.assert_allclose(found["catch"] / MSY, f * (2 - f), rtol=1e-9)


@pytest.mark.parametrize("c", [0.5, 0.9])
def test_a_constant_catch_settles_from_above_its_lower_equilibrium_and_collapses_from_below(c):
    def final(start):
        scenario = {
            "truth": {"priors": EXACT | {"initial_depletion": start / 2}},
            "fishing": {"catches": [c * MSY] * 3},
        }
        results = run({"c": {"rule": "constant_catch", "catch": c * MSY}}, scenario, {"years": 400}, replicates=1)
        assert np.isfinite(results.table()["value"]).all()
        return results.replicates["final_status"].item()

    assert final(1.02 * (1 - math.sqrt(1 - c))) == pytest.approx(1 + math.sqrt(1 - c), rel=1e-9)
    assert final(0.98 * (1 - math.sqrt(1 - c))) < 0.01


@pytest.mark.slow
@pytest.mark.skipif(not (SHARED / "loop").is_dir(), reason="../shared is absent")
def test_an_independent_implementation_agrees():
    results = run_study(SHARED / "loop" / "rebuilding.toml", progress=False).performance
    for scenario, procedures in json.loads((SHARED / "loop" / "rebuilding.answer.json").read_text())["answers"].items():
        for procedure, metrics in procedures.items():
            for metric, answer in metrics.items():
                found = results.sel(scenario=scenario, procedure=procedure, metric=metric)
                assert abs(found["value"] - answer["mean"]) <= 4 * answer["sd"] / math.sqrt(4000) + 1e-5


def test_index_rules_are_as_worked_out_by_hand():
    study = loop(management={"lag": 1, "interval": 2}, scenario={"faults": {"gaps": 0.15}})
    for known, quota, _ in replay(study, "slope"):
        years, index = known.years[-6:], known.indices["index"][-6:]
        slope = stats.linregress(years[index > 0], np.log(index[index > 0])).slope
        assert years[-1] == known.year - 2
        assert quota == pytest.approx(known.last_quota * (1 + 2 * slope))
    for known, quota, _ in replay(study, "ratio"):
        index = known.indices["index"]
        assert quota == pytest.approx(known.last_quota * np.nanmean(index[-2:]) / np.nanmean(index[-5:-2]))


def test_ices_on_the_truth_has_its_trigger_and_its_limit():
    scenario = {"truth": {"priors": {"initial_depletion": 0.08}}, "fishing": {"catches": [1, 1, 1]}}
    found = paths({"ices": {"rule": "ices", "estimator": "truth"}}, scenario, {"years": 15})
    x = found["B_Bmsy"].values
    assert [bool(part.any()) for part in (x < 0.3, (x > 0.3) & (x < 0.5), x > 0.5)] == [True] * 3
    np.testing.assert_allclose(found["quota"], MSY * x * np.minimum(2 * x, 1) * (x >= 0.3))


def test_the_limits_apply_in_their_order_and_a_closed_fishery_reopens():
    sequence = dict(enumerate([1000, 1000, 1000, 0, 0, 60], N + 1))

    def quotas(**limits):
        procedure = Procedure(rule=lambda known: sequence[known.year], **limits)
        return [each.quota for each in replay(loop({"p": procedure}, management={"years": 6}), "p")]

    assert quotas(max_increase=0.2, max_decrease=0.5, max_quota=110) == pytest.approx([84, 100.8, 110, 55, 27.5, 33])
    assert quotas(max_increase=0.2) == pytest.approx([84, 100.8, 120.96, 0, 0, 60])
    assert quotas(max_decrease=0.1, max_quota=50)[0] == 50


def test_the_catch_misses_the_quota_by_the_stated_error():
    few = {
        "low": {"rule": "constant_catch", "catch": 10},
        "kept": {"like": "low", "overrun": 1, "implementation_sd": 0},
    }
    found = paths(few, management={"overrun": 1.2, "implementation_sd": 0.3}, replicates=200)["catch"]
    assert (found.sel(procedure="kept") == 10).all()
    logs = np.log(found.sel(procedure="low").values.ravel() / 12)
    assert stats.kstest(logs, stats.norm(-(0.3**2) / 2, 0.3).cdf).pvalue > 0.001


def test_every_metric_is_as_worked_out_by_hand():
    def on_and_off(known):
        if known.year == N + 4:
            raise NoAnswer("Not this time.")
        return {N + 1: 130, N + 7: 0, N + 10: 40}[known.year]

    results = run({"p": on_and_off, "q": RULES["constant"]}, management={"interval": 3, "limit": 0.6}, replicates=30)
    found, table = results.trajectories.sel(scenario="s", procedure="p"), results.performance.sel(scenario="s")
    x, catch = found["B_Bmsy"].values, found["catch"].values
    assert (found["quota"] == [130] * 6 + [0] * 3 + [40]).all()
    over = catch / (500 * x) > 0.15
    by_hand = {
        "p_green": ((x >= 1) & ~over).mean(axis=1),
        "p_red": ((x < 1) & over).mean(axis=1),
        "p_below_limit": x.min(axis=1) < 0.6,
        "mean_catch": catch.mean(axis=1) / MSY,
        "final_status": x[:, 9],
        "quota_change": np.full(30, (60 / CATCHES[-1] + 0 + 1) / 3),
        "share_failed": np.full(30, 1 / 4),
    }
    for metric, values in by_hand.items():
        row = table.sel(procedure="p", metric=metric)
        assert [row[key].item() for key in ("value", "mcse", "n")] == pytest.approx(
            [values.mean(), stats.sem(values * 1.0), 30]
        )
    assert set(results.failures()["reason"]) == {"Not this time."}
    paired = results.differences().set_index(["procedure", "against", "metric"]).loc["p", "q", "final_status"]
    gaps = x[:, 9] - results.trajectories["B_Bmsy"].values[0, 1, :, 9]
    assert (paired["value"], paired["mcse"]) == pytest.approx((gaps.mean(), stats.sem(gaps)))


def test_indices_that_stopped_stay_stopped_and_the_others_keep_their_rhythm():
    years = np.arange(1, N + 2)
    present = [years < N, (years % 2 == 1) & (years < N), years <= N, years > 5]
    stock = Stock.from_arrays(1, CATCHES, ["stopped", "biennial", "annual", "leading"], np.where(present, 1.0, np.nan))
    last = replay(loop(scenario={"stock": stock}), "slope")[-1].known
    seen = {name: last.years[(each > 0) & (last.years > N)].tolist() for name, each in last.indices.items()}
    every = list(range(N + 1, N + 10))
    assert seen == {"stopped": [], "biennial": every[::2], "annual": every, "leading": every}
    stopped = {"stock": stock.sel(series=["stopped"])}
    results = run({"ratio": RULES["ratio"]}, stopped, replicates=2)
    assert (results.replicates["share_failed"] == 0.9).all()
    assert "no value of every index" in repr(results)
    assert not len(run({"ratio": RULES["ratio"]}, stopped, {"indices": ["stopped"]}, replicates=2).failures())


@pytest.mark.parametrize(
    "table", [*RULES.values(), {"rule": "ices", "estimator": "truth"}], ids=lambda each: each["rule"]
)
def test_the_built_in_rules_conform(table):
    assert check_procedure(Procedure(**table).made_rule()) is None


@pytest.mark.parametrize(
    ("rule", "complaint"),
    [
        (lambda known: known.indices["survey"][-1], "returned np.float64.nan"),
        (lambda known: 1 / known.last_quota, "closed fishery, ZeroDivisionError"),
        (lambda known: known.estimate.B_Bmsy.mean() - 0.5, "closed fishery, its rule returned"),
        (lambda known: np.random.default_rng().uniform(), "another quota the second time"),
        (lambda known, calls=[]: calls.append(1) or len(calls), "must remember nothing"),
    ],
)
def test_the_conformance_check_finds_faults(rule, complaint):
    with pytest.raises(ConformanceError, match=complaint):
        check_procedure(rule)
