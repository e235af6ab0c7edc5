"""Retrospective peels and hindcasts."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import spmframe
from spmframe import diagnostics
from spmframe.compiling import sharing
from spmframe.diagnostics.retrospectives import QUANTITIES
from spmframe.fitting import fit as fit_stock

CUT = 2019
# The smoother and the default priors on K and q all draw on the data, and so could leak.
MODEL = spmframe.Model(smoother_cv=0.05)


def quick(stock, **options):
    return fit_stock(stock, MODEL, min_ess=200, **options)


def scrambled(stock, names):
    """Other numbers after the cut."""
    factor = xr.where(stock["year"] > CUT, 3 + stock["year"] % 4, 1)
    return stock.assign({name: stock[name] * factor for name in names})


@pytest.fixture(scope="module")
def fit(example_stock):
    return quick(example_stock)


@pytest.fixture(scope="module")
def cast(fit):
    return spmframe.hindcast(fit, [CUT, CUT + 2])


def test_hidden_index_values_do_not_reach_a_hindcast(example_stock, fit, cast):
    other = quick(scrambled(example_stock, ["index"]))
    again = spmframe.hindcast(other, [CUT])
    xr.testing.assert_identical(again.draws[CUT], cast.draws[CUT])
    assert not other.posterior.equals(fit.posterior)
    assert again.scores([])["rmse"].item() > 3 * cast.scores("cut").loc[CUT, "rmse"]


def test_peeled_data_do_not_reach_a_peel(example_stock, refits):
    stocks = [example_stock.sel(year=slice(None, CUT + 1))]
    stocks.append(scrambled(stocks[0], ["index", "catch"]))
    peels = []
    for stock in stocks:
        spmframe.retrospective(quick(stock, pad_to=example_stock.catches.size), 1)
        peels.append(refits[-1])
    xr.testing.assert_identical(peels[0].posterior, peels[1].posterior)
    assert peels[0].stock.last_year == CUT


def test_reordering_and_renaming_indices_changes_no_score(example_stock, cast):
    names = {"survey": "a", "cpue": "z"}
    stock = example_stock.sel(series=list(names)).assign_coords(series=list(names.values()))
    scores = spmframe.hindcast(quick(stock), [CUT, CUT + 2]).scores()
    pd.testing.assert_frame_equal(scores, cast.scores().rename(names).sort_index(), check_exact=True)


def test_peels_and_hindcasts_compile_nothing(fit, cast):
    known = set(sharing._executables)
    spmframe.hindcast(fit, [2014])
    stock, model = spmframe.model.peel(fit.stock, fit.model, 2015)
    (_,) = diagnostics.fits.refits(fit, {"short": {"stock": stock, "model": model}}, None, None, False)
    assert set(sharing._executables) <= known


def test_scores_are_their_definitions(example_stock, cast):
    draws = cast.draws[CUT].isel(observation=cast.draws[CUT]["series"] == "survey").stack(sample=["chain", "draw"])
    log_index = np.log(example_stock["index"].sel(series="survey"))
    y, x = log_index.sel(year=draws["year"].values).values, draws["log_index"].values
    residual, naive = y - np.median(x, axis=1), np.abs(y - float(log_index.sel(year=CUT)))
    density = stats.norm.pdf(y[:, None], draws["location"], draws["sd"]).mean(axis=1)
    spread = [np.abs(row - row[:, None]).mean() for row in x]
    expected = {
        "n": len(y),
        "sum_of_squares": np.sum(residual**2),
        "rmse": np.sqrt(np.mean(residual**2)),
        "mase": np.abs(residual).mean() / np.maximum(naive, 0.3).mean(),
        "crps": np.abs(x - y[:, None]).mean() - np.mean(spread) / 2,
        "log_score": -np.log(density).mean(),
        "coverage": np.mean(np.abs((x < y[:, None]).mean(axis=1) - 0.5) < 0.475),
        "converged": True,
    }
    assert naive.min() < 0.3 < naive.max()
    assert cast.scores(["series", "cut"], mase_floor=0.3).loc["survey", CUT].to_dict() == pytest.approx(expected)
    assert cast.scores("horizon")["n"].to_dict() == {1: 3, 2: 4, 3: 2, 4: 2}
    assert cast.scores([], within=2)["n"].item() == 7


def test_an_index_not_yet_begun_gets_no_prediction(fit, cast):
    early = spmframe.hindcast(fit, [2000, CUT], horizon=3)
    assert early.scores(["cut", "series"])["n"].to_dict() == {(2000, "cpue"): 3, (CUT, "cpue"): 3, (CUT, "survey"): 2}
    assert early.notices == ["survey has no value up to 2000, so it gets no prediction from that cut."]
    table = diagnostics.compare_hindcasts({"early": early, "late": cast})
    assert table[["n", "left_out"]].to_dict("index") == {
        "early": {"n": 5, "left_out": 3},
        "late": {"n": 5, "left_out": 6},
    }
    assert table.loc["early", "crps"] == pytest.approx(table.loc["late", "crps"], rel=1e-12)


def test_mohns_rho_is_the_mean_over_every_peel(fit):
    labels = pd.MultiIndex.from_product([range(4), QUANTITIES, range(2018, 2024)], names=["peel", "quantity", "year"])
    table = pd.DataFrame({"median": 7.0}, labels).sort_index()
    for peel, bias in {1: 0.1, 2: 0.2, 3: 0.6}.items():
        table.loc[(peel, "B", 2023 - peel)] *= 1 + bias
    result = diagnostics.Retrospective(fit, table, {3: ["It did not mix."]})
    assert result.mohns_rho().loc[["B", "H"], "rho"].tolist() == pytest.approx([0.3, 0])
    assert result.bias()["converged"].tolist() == [True, True, False]
    assert not result.mohns_rho()["converged"].any()


def test_a_peel_is_set_against_the_full_fit_in_its_own_last_year(fit, refits):
    bias = spmframe.retrospective(fit, 2).bias()
    peeled, full = (float(each.posterior["H_Hmsy"].sel(year=2021).median()) for each in (refits[1], fit))
    assert refits[1].stock.last_year == 2021
    assert bias.loc[2, "H_Hmsy"] == pytest.approx(peeled / full - 1)


def test_refits_that_do_not_converge_are_kept_and_marked(fit):
    class Stuck(spmframe.Sampler):
        name = "stuck"

        def sample(self, target, settings):
            return spmframe.Draws(target, np.repeat(target.starts(np.random.default_rng(1), 2)[:, None], 10, axis=1))

    assert list(spmframe.retrospective(fit, 1, sampler=Stuck()).failures) == [1]
    assert not spmframe.hindcast(fit, 1, sampler=Stuck()).scores()["converged"].any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: spmframe.hindcast(fit, 2015), "give years in a list"),
        (lambda fit: spmframe.hindcast(fit, [2023]), "choose from 1988 to 2022"),
        (lambda fit: spmframe.hindcast(fit, 2, horizon=0), "horizon is 0"),
        (lambda fit: spmframe.retrospective(fit, 35), "room for 34"),
        (lambda fit: spmframe.retrospective(spmframe.average({"a": fit}, "equal")), "is an average"),
    ],
)
def test_bad_requests_are_refused(fit, call, message):
    with pytest.raises(spmframe.InputError, match=message):
        call(fit)
