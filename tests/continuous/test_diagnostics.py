"""Diagnostics, status and advice of a fit in continuous time."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp

import spmframe
from quarterly_stock import EFFORT, MODEL, STEPS, SURVEY, estimate, estimated, peeled, records, stock
from spmframe import InputError, advice, diagnostics
from spmframe.advice.status import recent_catch
from spmframe.evidence import log_evidence
from spmframe.report import plots


def until(time):
    table = stock().records
    return spmframe.Stock.from_records(table[table["time"] + table["duration"] <= time])


def test_current_status_is_the_summarys_everywhere():
    fit = estimate()
    summary, table, zones = fit.summary(0.8), advice.management_table(fit), advice.kobe(fit)
    for name, title in {"B_Bmsy": "B/Bmsy (2015.88)", "H_Hmsy": "F/Fmsy (2015.88)", "MSY": "MSY"}.items():
        columns = ["estimate", "q10", "q90"]
        assert table.loc[title, columns].tolist() == pytest.approx(summary.loc[name, columns].tolist())
    assert zones.index.tolist() == [*range(2000, 2016), 2016 - 1 / STEPS]
    assert zones.iloc[-1][["p_overfished", "p_overfishing"]].tolist() == [fit.p_overfished, fit.p_overfishing]
    path = next(line for line in plots.kobe(fit).axes[0].lines if len(line.get_xdata()) == len(zones))
    assert path.get_xydata()[-1] == pytest.approx(summary.loc[["B_Bmsy", "H_Hmsy"], "estimate"].to_numpy(float))


def test_the_ices_advice_is_the_fits_own_unless_there_is_an_interim():
    fit = estimate()
    assert advice.ices_advice(fit) == fit.to_dict()["ices_advice"]["TAC"]
    assert advice.ices_advice(fit, interim=[0]) > advice.ices_advice(fit, interim=["200%"])
    with pytest.raises(InputError, match="sst"):
        advice.ices_advice(fit, covariates={"sst": 1.0})


def test_part_of_a_year_is_no_years_catch():
    fit, catches = estimated(until(2015.5)), stock().catches
    assert recent_catch(fit, 2) == pytest.approx(catches[-3:-1].mean())
    assert advice.management_table(fit).loc["Most recent catch (2014)", "estimate"] == pytest.approx(catches[-2])
    assert spmframe.retrospective(fit, 1, progress=False).trajectories.loc[0, "B"].index[-1] == 2014


def test_a_peel_compares_means_over_its_last_whole_year():
    def means(fit):
        grid, best = fit.group("grid").sel(level="median", time=slice(2013, 2013.99)), fit.summary()["estimate"]
        return np.array([grid["B"].mean() / best["Bmsy"], grid["H"].mean() / best["Hmsy"]])

    bias = peeled().bias().loc[2]
    assert bias["year"] == 2013
    expected = means(estimated(until(2014))) / means(estimate()) - 1
    assert bias[["B_Bmsy", "H_Hmsy"]].tolist() == pytest.approx(expected, abs=1e-4)


def test_residuals_are_by_time_and_have_effort():
    table, best = diagnostics.residuals(estimate()), estimate().summary()["estimate"]
    biomass = estimate().group("grid")["B"].sel(level="median", time=table.loc[SURVEY].index.to_numpy())
    assert table.loc[SURVEY, "fitted"].to_numpy() == pytest.approx(best[f"q[{SURVEY}]"] * biomass.values, rel=1e-4)
    assert diagnostics.goodness_of_fit(estimate())["n"].to_dict() == {SURVEY: 32, EFFORT: 16}


def test_a_hindcast_predicts_each_hidden_value_and_sees_none():
    cast, given = spmframe.hindcast(estimate(), [2013], progress=False), stock().records
    table, values = cast.predictions.set_index(["series", "time"]), given.set_index(["series", "time"])["value"]
    assert table["horizon"].to_dict() == {
        **{(SURVEY, 2014.25 + at / 2): 1 + at // 2 for at in range(4)},
        **{(EFFORT, 2014): 1, (EFFORT, 2015): 2},
    }
    assert table["observed"].tolist() == pytest.approx(values[table.index].tolist())
    for name, last in {SURVEY: 2013.75, EFFORT: 2013}.items():
        naive = np.log(table.loc[name, "observed"] / values[name, last])
        assert table.loc[name, "naive_residual"].tolist() == pytest.approx(naive.tolist())
    hidden = (given["kind"] != "catch") & (given["time"] >= 2014)
    other = spmframe.Stock.from_records(given.assign(value=given["value"].mask(hidden, 1.2 * given["value"])))
    again = spmframe.hindcast(estimated(other), [2013], progress=False)
    assert again.predictions["predicted"].tolist() == pytest.approx(table["predicted"].tolist())
    assert diagnostics.compare_hindcasts({"a": cast, "b": cast})[["n", "left_out"]].values.tolist() == [[6, 0]] * 2


def test_another_catch_series_keeps_every_record():
    catches = stock().records.query("kind == 'catch'")
    doubled = spmframe.Stock.from_records(catches.assign(value=2 * catches["value"]))
    runs = spmframe.sensitivity(stock(), MODEL, catch={"twice": doubled}, sampler="mle", progress=False)
    columns = ["kind", "series", "time", "duration"]
    assert runs.fits["twice catch"].stock.records[columns].equals(stock().records[columns])
    base, twice = runs.table()[["K", "B_Bmsy", "time"]].to_numpy()
    assert twice == pytest.approx(base * [2, 1, 1], rel=1e-3)


def test_effort_can_be_left_out():
    runs, _ = diagnostics.sensitivity_runs.plan_runs(stock(), MODEL, {}, (), {}, True)
    assert set(runs[f"without {EFFORT}"][0].records["series"]) == {"catch", SURVEY}
    assert set(runs[f"without {SURVEY}"][0].records["series"]) == {"catch", EFFORT}


def test_an_average_keeps_the_time_of_status():
    both = spmframe.average({"a": estimate(), "b": estimated(stock(), seed=2)}, "equal")
    assert advice.kobe(both).index[-1] == 2016 - 1 / STEPS
    assert both.p_overfished == pytest.approx(estimate().p_overfished, abs=0.03)
    assert advice.ices_advice(both) > 0
    plots.trajectories(both)
    with pytest.raises(InputError, match="time of current status"):
        spmframe.average({"a": estimate(), "b": estimated(until(2015.5))}, "equal")


@pytest.mark.parametrize(
    ("analysis", "reason"),
    [
        (diagnostics.process_checks, "belong to annual steps"),
        (plots.process_deviations, "belong to annual steps"),
        (diagnostics.information, "needs a posterior"),
        (diagnostics.compare_approximation, "needs the posterior"),
        (plots.traces, "not independent Markov chains"),
        (log_evidence, "needs a posterior"),
    ],
)
def test_what_does_not_apply_is_refused(analysis, reason):
    with pytest.raises(InputError, match=reason):
        analysis(estimate())


def test_annual_and_continuous_fits_are_not_mixed(example_stock):
    annual = spmframe.fit(example_stock, min_ess=100, progress=False)
    for by in ("aic", "dic", "evidence"):
        with pytest.raises(InputError, match="density of the catches"):
            spmframe.compare({"annual": annual, "fine": estimate()}, by)
    for analysis in (diagnostics.ices_checklist, diagnostics.compare_approximation, plots.catches):
        with pytest.raises(InputError, match="annual steps"):
            analysis(annual)


CATCHES, INDEX = np.array([90.0, 130, 110, 150]), np.array([7.5, 8.1, 6.0, 6.3])


def lognormal(median, log_sd):
    return {"family": "lognormal", "median": median, "log_sd": log_sd}


@pytest.fixture(scope="module")
def small():
    """Four noisy years, with a prior on a ratio of errors."""
    years = 2000.0 + np.arange(4)
    table = pd.concat([records("catch", "catch", years, 1.0, CATCHES), records("index", "I", years, 0.0, INDEX)])
    fixed = {"initial_depletion": 0.8, "process_sd": 0.1, "fishing_sd": 0.2, "observation_sd": 0.3, "q": 0.01}
    priors = {"K": lognormal(1000, 0.5), "r": lognormal(0.4, 0.3), "initial_F": lognormal(0.15, 0.4)}
    priors |= {"catch_sd": lognormal(0.3, 0.3), "catch_ratio": lognormal(2, 0.3)}
    model = spmframe.Model(time="continuous", steps_per_year=4, priors=fixed | priors)
    return spmframe.fit(spmframe.Stock.from_records(table), model, min_ess=1000, progress=False)


def by_brute_force(count=400_000):
    """Draws of ln K from that model's prior, and the log density of the data in each."""
    rng = np.random.default_rng(0)
    size, r, rate = (rng.lognormal(np.log(x), sd, count) for x, sd in ((1000, 0.5), (0.4, 0.3), (0.15, 0.4)))
    # The product of two normal priors on ln catch_sd, centred on ln 0.3 and on ln(2 × 0.2).
    catch_sd, biomass, density = rng.lognormal(np.log(0.3 * 0.4) / 2, 0.3 / np.sqrt(2), count), 0.8 * size, 0.0
    for catch, index in zip(CATCHES, INDEX, strict=True):
        density, taken = density + stats.norm.logpdf(np.log(index), np.log(0.01 * biomass), 0.3), 0.0
        for _ in range(4):
            taken = taken + rate * biomass / 4
            biomass = biomass * rng.lognormal((r * (1 - biomass / size) - rate - 0.1**2 / 2) / 4, 0.1 / 2)
            rate = rate * rng.lognormal(0, 0.2 / 2, count)
        density = density + stats.norm.logpdf(np.log(catch), np.log(taken), catch_sd)
    return np.log(size), density


@pytest.mark.slow
def test_evidence_and_information_agree_with_brute_force(small):
    log_size, density = by_brute_force()
    assert log_evidence(small).log_evidence == pytest.approx(logsumexp(density) - np.log(density.size), abs=0.06)
    table, variance = diagnostics.information(small), np.cov(log_size, aweights=np.exp(density - density.max()))
    assert table.index.tolist() == ["K", "r", "MSY"]
    assert table.loc["K", "variance_ratio"] == pytest.approx(variance / 0.5**2, rel=0.2)
    with pytest.raises(InputError, match="catches are observations too"):
        spmframe.compare({"a": small}, "dic")


@pytest.mark.slow
def test_a_posterior_beside_its_priors_and_its_normal_approximation(small):
    updated = diagnostics.prior_posterior(small)
    assert updated.loc["catch_ratio", "prior_median"] == pytest.approx(2)
    assert updated.loc["catch_ratio", "posterior_median"] == pytest.approx(
        float(small.posterior["catch_sd"].median()) / 0.2
    )
    table = diagnostics.compare_approximation(small)
    assert table.loc["B_Bmsy", "posterior"] == small.summary().loc["B_Bmsy", "median"]
    assert table.loc["TAC", "posterior"] == advice.ices_advice(small)
    # With priors this narrow, the posterior is close to normal.
    assert not table["differs"].any()
    points = diagnostics.ices_checklist(small, peels=0)["result"]
    assert points.iloc[[0, 1, 3, 6]].tolist() == ["passed", "passed", "not done", "passed"]
