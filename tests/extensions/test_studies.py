"""Metrics and estimators of one's own."""

import numpy as np
import pandas as pd
import pytest

import spmframe
from spmframe import InputError
from spmframe.registry import catalogue
from spmframe_sim import Estimator, Metric, Scenario, Study, load_results, run_study

TRUTH = {"priors": {"K": 1000, "r": 0.4, "observation_sd": 0.2}}
TRIP = {"trip": Scenario(truth=TRUTH, fishing={"history": "one_way_trip", "years": 20})}


def study(estimators, **options):
    return Study(scenarios=TRIP, estimators=estimators, **{"replicates": 3} | options)


def value(results, estimator, quantity, metric):
    rows = results.table().set_index(["estimator", "quantity", "metric"])["value"]
    return rows.get((estimator, quantity, metric))


def point(stock):
    return {"MSY": 120, "B_Bmsy": pd.Series(0.1, pd.Index(stock["year"].values, name="year"))}


def draws(stock, rng, centre=90):
    return {"MSY": centre + np.linspace(-30, 30, 601), "B_Bmsy": rng.uniform(0, 2, 400), "H_Hmsy": 1.5}


class ChanceOfExcess(Metric):
    name = "chance_of_excess"

    def measure(self, draws, truth):
        return np.mean(draws > truth + 1e-9)


def test_functions_give_points_or_draws_and_metrics_score_and_rank_them(tmp_path):
    spmframe.register(ChanceOfExcess)
    metrics = [{"name": "asymmetric_loss", "over": 0.1}, "asymmetric_loss", "chance_of_excess"]
    estimators = {"point": point, "draws": Estimator(method=draws, method_options={"centre": 80})}
    results = run_study(study(estimators, metrics=metrics), tmp_path, progress=False)
    assert value(results, "point", "MSY", "mean_relative_error") == pytest.approx(0.2)
    assert [value(results, name, "MSY", "coverage_95") for name in estimators] == [None, 1]
    assert [value(results, name, "MSY", "coverage_50") for name in estimators] == [None, 0]
    assert value(results, "point", "K", "rmse") is None
    assert value(results, "point", "status", "brier_overfishing") is None
    assert value(results, "draws", "status", "brier_overfishing") == 0
    assert value(results, "point", "MSY", "asymmetric_loss") == pytest.approx(2 * np.log(1.2))
    assert value(results, "draws", "MSY", "chance_of_excess") == pytest.approx(100 / 601)
    best = results.ranking().query("quantity == 'MSY' and rank == 1").set_index("loss")["estimator"]
    assert (best["asymmetric_loss(over=0.1)"], best["asymmetric_loss"]) == ("point", "draws")
    assert "chance_of_excess" in (tmp_path / "report.html").read_text("utf-8")

    del catalogue()["metric", "chance_of_excess"]
    opened = load_results(tmp_path)
    assert "The metric chance_of_excess needs its plugin." in opened.tally()
    assert opened.replicates.identical(results.replicates)


def test_a_metric_can_be_added_to_a_finished_study_but_a_function_cannot_change(tmp_path):
    calls = []

    def counted(stock):
        calls.append(stock)
        return {"MSY": 120}

    run_study(study({"rule": counted}, horizon=4), tmp_path, progress=False)
    results = run_study(study({"rule": counted}, horizon=4, metrics=["asymmetric_loss"]), tmp_path, progress=False)
    assert len(calls) == 3
    assert value(results, "rule", "MSY", "asymmetric_loss") == pytest.approx(2 * np.log(1.2))
    assert calls[0].last_year == 20
    assert np.isnan(calls[0]["index"].values[:, -1]).all()

    def counted(stock):
        calls.append(stock)
        return {"MSY": 121}

    with pytest.raises(InputError, match=r"estimators\.rule\.method was"):
        run_study(study({"rule": counted}, horizon=4), tmp_path, progress=False)


@pytest.mark.parametrize(
    ("returned", "reason"),
    [
        (5, "must return a table"),
        ({"msy": 1}, "Did you mean 'MSY'"),
        ({"MSY": "high"}, "Give one number"),
        ({"MSY": np.nan}, "not finite"),
    ],
)
def test_a_bad_answer_is_a_failed_fit_with_its_reason(returned, reason):
    results = run_study(study({"rule": lambda stock: returned}, replicates=1), progress=False)
    assert reason in results.failures()["reason"].item()


@pytest.mark.parametrize(
    ("estimators", "options", "message"),
    [
        ({"a": {"method": point, "sampler": "mle"}}, {}, "sampler has no effect here"),
        ({"a": {"method_options": {"x": 1}}}, {}, "no effect without a method"),
        ({"a": {"method": point, "method_options": {"x": 1}}}, {}, "must take a Stock and"),
        ({"a": {"method": "catch_onyl"}}, {}, "Did you mean 'catch_only'"),
        ({"a": point, "b": {}, "c": {"average": ["a", "b"], "by": "equal"}}, {}, "'a' is no estimator with a model"),
        ({"a": point}, {"metrics": ["rmse"]}, "standard metric"),
        ({"a": point}, {"metrics": ["asymetric_loss"]}, "Did you mean 'asymmetric_loss'"),
    ],
)
def test_refusals(estimators, options, message):
    with pytest.raises(InputError, match=message):
        run_study(study(estimators, **options), progress=False)
