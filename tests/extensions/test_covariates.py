import numpy as np
import pandas as pd
import pytest

import spmframe
from spmframe import InputError, Model, Stock, advice, read_stock
from spmframe.model import check_model, peel
from support import run_cli

WIDE = pd.DataFrame(
    {
        "year": range(2001, 2006),
        "catch": [90, 80, 70, 75, 60],
        "cpue": [1.4, 1.2, 1.1, 1.3, 1.0],
        "NAO": [-1, 0, 2.5, -9, 1],
    }
)
LONG = WIDE.melt("year", var_name="series")
FLEETS = pd.concat([WIDE.assign(fleet=name, catch=WIDE["catch"] / 2) for name in ("trawl", "line")]).drop(
    columns="cpue"
)


@pytest.mark.parametrize(
    "tables",
    [
        (WIDE,),
        (WIDE[::-1],),
        (WIDE[["year", "catch"]], WIDE[["year", "cpue", "NAO"]]),
        (WIDE[["year", "catch", "NAO"]], WIDE[["year", "cpue", "NAO"]]),
        (FLEETS, WIDE[["year", "cpue"]]),
        (LONG,),
    ],
)
def test_a_covariate_is_neither_catch_nor_index_and_keeps_zeros_and_negatives(tables):
    stock = read_stock(*tables, covariates=["nao"])
    assert (stock.catches.tolist(), stock.index_names) == (WIDE["catch"].tolist(), ["cpue"])
    np.testing.assert_array_equal(stock.covariates["nao"], [-1, 0, 2.5, -9, 1, np.nan])


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ((WIDE.assign(NAO=[1, 2, None, 4, 5]),), {}, "'NAO' has no value in 2003"),
        ((WIDE.assign(NAO=[-999, 2, 3, 4, None]),), {}, "no value in 2001, 2005"),
        ((WIDE.assign(NAO=[1, 2, "warm", 4, 5]),), {}, "'warm'"),
        (
            (WIDE.rename(columns={"NAO": "NAOi"}),),
            {"indices": "cpue"},
            "no table has a column 'NAO'. Did you mean 'NAOi'",
        ),
        ((WIDE,), {"indices": ["cpue", "NAO"]}, "in both covariates and indices"),
        ((FLEETS.assign(NAO=range(10)), WIDE[["year", "cpue"]]), {}, "both 0 and 5 in 2001"),
        ((WIDE.drop(columns="cpue"), WIDE.drop(columns="catch").assign(NAO=3.5)), {}, "different columns 'NAO'"),
    ],
)
def test_refusals_of_the_reader(tables, options, message):
    with pytest.raises(InputError, match=message):
        read_stock(*tables, covariates="NAO", **options)


def test_the_key_under_data_and_the_table_of_roles(tmp_path):
    WIDE.to_csv(tmp_path / "stock.csv", index=False)
    (tmp_path / "a.toml").write_text(
        '[data]\ncatch = "stock.csv"\ncovariates = ["NAO"]\n[model]\nproductivity = "covariate"'
    )
    done = run_cli("data", tmp_path / "a.toml", "--roles")
    assert "covariate  named in covariates" in done.stderr
    assert {line.split(",")[0] for line in done.stdout.split()} == {"series", "catch", "cpue"}


def with_covariates(stock, **covariates):
    cells = (stock[key].values for key in ("index", "se", "timing"))
    return Stock.from_arrays(stock.first_year, stock.catches, stock.index_names, *cells, covariates=covariates)


@pytest.fixture(scope="module")
def fit(example_stock):
    sst = 14 + np.sin(np.arange(example_stock.catches.size))
    model = Model(
        productivity="covariate", priors={"productivity_effect": {"family": "normal", "mean": 0.3, "sd": 0.05}}
    )
    return spmframe.fit(with_covariates(example_stock, sst=sst), model, min_ess=200)


def test_productivity_follows_the_covariate_and_reference_points_are_at_its_mean(fit):
    draws, sst = fit.posterior, fit.stock.covariates["sst"][:-1]
    expected = np.exp(draws["productivity_effect"].values[..., None] * np.append(sst - sst.mean(), 0))
    np.testing.assert_allclose(draws["productivity"], expected, rtol=1e-12)
    np.testing.assert_allclose(draws["MSY"], draws["r"] * draws["K"] / 4)
    np.testing.assert_allclose(draws["H_Hmsy"], draws["H"] / (draws["r"] / 2))


@pytest.mark.parametrize("given", [[16.0, 12.0], {"2024": 16, 2025: 12}, pd.Series({2024: 16, 2025: 12})])
def test_a_projection_takes_future_values_and_says_what_it_assumed(fit, given):
    found = advice.project(fit, [0], 4, process_error=False, covariates={"sst": given})
    r, K, effect = (fit.posterior[name].values.ravel() for name in ("r", "K", "productivity_effect"))
    B, mean = found.draws["B"].values[0].T, np.nanmean(fit.stock.covariates["sst"])
    for year, sst in enumerate([16, 12, mean]):
        np.testing.assert_allclose(
            B[year + 1], B[year] + r * np.exp(effect * (sst - mean)) * B[year] * (1 - B[year] / K)
        )
    assert found.notices == [
        f"The covariate 'sst' is not given for 2026-2027, and is assumed to be at its mean over the catch years, "
        f"{mean:.4g}."
    ]


def test_advice_takes_them_too(fit):
    assert advice.project(fit, [0], 3, covariates={"sst": 15}).notices == []
    assert "2024-2026" in advice.project(fit, [0], 3).notices[0]
    cold, warm = (advice.largest_catch(fit, 2033, covariates={"sst": each}) for each in (13, 15))
    assert cold < advice.largest_catch(fit, 2033) < warm
    cold, warm = (advice.ices_advice(fit, interim=[0], covariates={"sst": each}) for each in (13, 15))
    assert cold < warm


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ssst": 1}, "Did you mean 'sst'"),
        ({"sst": [1, np.nan]}, "nan in 2025"),
        ({"sst": {2020: 1}}, "from 2024 on"),
        ([1], "a table by name"),
    ],
)
def test_refusals_of_a_projection(fit, given, message):
    with pytest.raises(InputError, match=message):
        advice.project(fit, [0], covariates=given)


def test_future_values_are_refused_where_they_would_change_nothing(example_fit):
    with pytest.raises(InputError, match="does not depend on 'sst'"):
        advice.project(example_fit, covariates={"sst": 14})


def test_a_hindcast_says_that_it_knew_them_and_a_peel_has_only_its_own(fit):
    assert "'sst' was known in the hidden years" in spmframe.hindcast(fit, 1).notices[0]
    stock, model = peel(fit.stock, fit.model, 2010)
    truth, sst = spmframe.simulate_stock(stock, model)[1], stock.covariates["sst"]
    np.testing.assert_allclose(
        np.log(truth["productivity"]), truth["productivity_effect"].item() * (sst - sst[:-1].mean())
    )


def test_the_default_prior_does_not_depend_on_the_covariates_units(example_stock):
    sst = np.cos(np.arange(example_stock.catches.size))
    model = Model(variations=[{"name": "covariate", "covariate": ["a", "b"]}])
    drawn = [
        spmframe.simulate_stock(with_covariates(example_stock, a=each, b=sst**2), model)[1]
        for each in (sst, 32 + 1.8 * sst)
    ]
    np.testing.assert_allclose(drawn[0]["B"], drawn[1]["B"])
    assert drawn[0]["productivity_effect"]["covariate"].values.tolist() == ["a", "b"]


def test_refusals_of_a_model(example_stock):
    x = np.arange(example_stock.catches.size, dtype=float)
    for covariates, message in [
        ({}, "the stock has no covariate"),
        ({"a": x, "b": x}, "Say which"),
        ({"a": 0 * x}, "can explain nothing"),
        ({"a": np.where(x == 3, np.nan, x)}, f"no value in {example_stock.first_year + 3}"),
    ]:
        with pytest.raises(InputError, match=message):
            check_model(with_covariates(example_stock, **covariates), Model(productivity="covariate"))
    leading = Stock.from_arrays(2001, [1, 2, 3], ["cpue"], 1.0, covariates={"a": [1, 2, 4]})
    with pytest.raises(InputError, match="no value in 2004, and an index value of that year depends on it"):
        check_model(leading, Model(variations=["q_covariate"]))
