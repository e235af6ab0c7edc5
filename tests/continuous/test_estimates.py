"""What `mle` gives in continuous time beyond SPiCT's seven cases: other data, quirks, warnings, curves and bounds."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import quarterly_stock
import spict_cases as cases
import spmframe
from fine_worlds import YEARS, spict_fit
from spmframe import Model, Stock
from spmframe.registry import discovery, find
from spmframe_laplace.profiles import profile
from support import needs_shared

SPICT, PLAIN = Model(defaults="spict"), Model(time="continuous")


def estimated(table, model=SPICT, **options):
    return spmframe.fit(Stock.from_records(table), model, sampler=find("sampler", "mle")(**options), progress=False)


def hake(catch=lambda rows: rows, index=lambda rows: rows):
    table = cases.stock("hake").records
    return pd.concat([catch(table[table["kind"] == "catch"]), index(table[table["kind"] == "index"])])


def later(years):
    return lambda rows: rows.assign(time=rows["time"] + years)


def in_1972(value):
    return lambda rows: rows.assign(value=rows["value"].mask(rows["time"] == 1972, value))


def by_two_years(rows):
    return rows[::2].assign(duration=2.0, value=rows["value"].to_numpy().reshape(-1, 2).sum(axis=1))


def best(fit, name):
    return fit.summary().loc[name, "estimate"]


# Each objective is that of tests/benchmarks/continuous_tmb, a separate implementation.
OTHER_DATA = {
    "an index before the catches, off the grid": (lambda rows: rows[2:], later(0.55), 1.59176),
    "an index after the catches": (lambda rows: rows[:-3], later(0.8), 5.28181),
    "years that begin in May": (later(0.33), later(0.1), 3.92666),
    "catches of two years": (by_two_years, later(0), -1.35353),
    "a catch of 0": (in_1972(0.0), later(0), 9.06925),
    "a negative catch": (in_1972(-9.0), later(0), 9.06925),
    "rows in reverse": (lambda rows: rows[::-1], lambda rows: rows[::-1], 4.44409),
    "other units": (lambda rows: rows.assign(value=rows["value"] * 1e7), later(0), 4.44409),
}


@needs_shared
@pytest.mark.parametrize("case", OTHER_DATA)
@pytest.mark.slow
def test_other_data_give_tmbs_objective(case):
    catch, index, objective = OTHER_DATA[case]
    fit = estimated(hake(catch, index))
    assert fit.converged
    assert fit.details["objective"] == pytest.approx(objective, abs=1e-5)


@needs_shared
def test_spict_spreads_a_catch_over_a_gap_and_says_so():
    fit = estimated(hake(in_1972(np.nan)))
    assert best(fit, "K") == pytest.approx(2003, abs=1)
    assert any("spread over the gap as well: 1972 to 1973" in each for each in fit.notices)
    assert not any("gap" in each for each in cases.estimate("hake").notices)


@needs_shared
@pytest.mark.slow
def test_otherwise_a_gap_is_unobserved():
    """With SPiCT's priors, and flat ones where it has none, the gap is the only difference.

    TMB gives this K with that year's term left out. SPiCT's 2,444 is with a huge stdevfac, which leaves ln catch_sd.
    """
    flat = dict.fromkeys(("K", "r", "process_sd", "fishing_sd", "catch_sd", "observation_sd"), (1, 1000))
    own = {"m": (2, 2), "observation_ratio": (1, 2), "catch_ratio": (1, 2)}
    stated = flat | own | dict.fromkeys(("initial_depletion", "initial_F"), (0.8, 10))
    priors = {name: {"family": "lognormal", "median": median, "log_sd": sd} for name, (median, sd) in stated.items()}
    fit = estimated(hake(in_1972(np.nan)), PLAIN.replace(dynamics="pella_tomlinson", priors=priors), priors=True)
    assert best(fit, "K") == pytest.approx(2447.07, abs=0.05)
    assert "No catch is given from 1972 to 1973. Fishing goes on there, unobserved." in fit.notices
    vague = hake(lambda rows: rows.assign(factor=np.where(rows["time"] == 1972, 1e4, 1.0)))
    assert best(estimated(vague), "K") == pytest.approx(2444, abs=0.5)


@needs_shared
@pytest.mark.slow
def test_a_catch_of_0_is_dropped_by_spict_and_otherwise_a_closure():
    assert any("catch of 0 from 1972 is dropped" in each for each in estimated(hake(in_1972(0.0))).notices)
    fit = estimated(hake(in_1972(0.0)), PLAIN, priors=True)
    rates = fit.group("grid")["H"].sel(level="median")
    assert rates["time"][rates == 0].values.tolist() == (1972 + np.arange(16) / 16).tolist()


@needs_shared
def test_spicts_advice_misses_its_target_by_the_season_and_says_so():
    fit = cases.estimate("quarterly-simulated")
    assert fit.to_dict()["ices_advice"]["mean_F_over_target"] == pytest.approx(1.52, abs=0.005)
    assert any("season and all" in each for each in fit.notices)


@pytest.mark.slow
def test_otherwise_the_advice_is_for_the_years_mean_F():
    fit = estimated(quarterly_stock.stock().records, PLAIN.replace(steps_per_year=quarterly_stock.STEPS), priors=True)
    advice, rates = fit.to_dict()["ices_advice"], fit.group("grid")["H"].sel(level="median", time=slice(2016, 2016.99))
    assert rates.max() > 2 * rates.min()
    assert advice["u"] * float(rates.mean()) == pytest.approx(best(fit, "Hmsy"), rel=1e-4)
    assert not any("SPiCT" in each for each in fit.notices)


@needs_shared
def test_undefined_stochastic_reference_points_are_explained():
    fit = estimated(hake(), SPICT.replace(priors={"m": 2, "r": 0.2, "process_sd": 0.7}))
    assert any("undefined at the estimate: process_sd² is so large beside Fmsy" in each for each in fit.warnings)
    assert fit.summary().loc["Bmsy_stochastic", "flag"] == "undefined"
    assert fit.to_dict()["quantities"]["Bmsy_stochastic"]["estimate"] is None
    assert [best(fit, "Bmsy"), best(fit, "Hmsy")] == pytest.approx([best(fit, "K") / 2, 0.1])


@needs_shared
def test_spict_keeps_a_stochastic_point_that_is_positive_and_says_so():
    """Fmsy is 0.1 and process_sd² is 0.25: only the stochastic MSY is negative."""
    fit = estimated(hake(), SPICT.replace(priors={"m": 2, "r": 0.2, "process_sd": 0.5}))
    assert best(fit, "Hmsy") == pytest.approx(0.1 - 0.9 * 0.25 / 1.9**2)
    assert best(fit, "MSY") == best(fit, "MSY_deterministic")
    assert any("the stochastic Bmsy and Fmsy stay in use" in each for each in fit.warnings)


@needs_shared
def test_a_shape_below_1_is_announced():
    assert any("shape m is below 1" in each for each in cases.estimate("albacore").notices)


def test_a_saved_fit_opens_whole(tmp_path):
    fit = quarterly_stock.estimate()
    fit.save(tmp_path / "fit.nc")
    opened = spmframe.load_fit(tmp_path)
    assert (opened.to_dict(), str(opened), opened.model) == (fit.to_dict(), str(fit), fit.model)
    assert {"grid", "catches", "advice", "estimates"} <= set(opened.tree.children)
    xr.testing.assert_equal(opened.tree, fit.tree)
    pd.testing.assert_frame_equal(opened.stock.records, quarterly_stock.stock().records)


@needs_shared
def test_a_plugins_curve_gives_the_fit_of_the_same_curve_built_in(monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))

    @spmframe.register
    class Parabola(spmframe.Dynamics):
        name = "parabola"

        def production(self, depletion, parameters):
            return parameters["r"] * (depletion - depletion**2)

    own, built_in = (
        estimated(hake(), SPICT.replace(dynamics=name, reference_points="deterministic"))
        for name in ("parabola", "schaefer")
    )
    names, columns = ["K", "r", "MSY", "B_Bmsy", "H_Hmsy"], ["estimate", "log_se"]
    np.testing.assert_allclose(*(each.summary().loc[names, columns] for each in (own, built_in)), rtol=1e-3)
    assert own.to_dict()["ices_advice"] == pytest.approx(built_in.to_dict()["ices_advice"], rel=1e-3)


@needs_shared
def test_plain_mle_keeps_the_bounds_of_priors_and_leaves_out_their_densities():
    def fitted(family, low):
        return estimated(hake(), PLAIN.replace(priors={"K": {"family": family, "bounds": [low, 9000]}}))

    free, other, held = fitted("uniform", 1000), fitted("log_uniform", 1000), fitted("uniform", 4000)
    assert all(each.converged for each in (free, other, held))
    assert 1000 < best(free, "K") == pytest.approx(best(other, "K"), rel=1e-3)
    assert free.details["AIC"] == pytest.approx(2 * free.details["n_parameters"] + 2 * other.details["objective"])
    assert held.summary().loc["K", ["estimate", "flag"]].tolist() == [pytest.approx(4000, rel=1e-3), "at its bound"]
    assert held.details["objective"] > free.details["objective"]
    assert any("on a boundary" in each and "K" in each for each in held.warnings)


def test_a_profile_is_refused_by_name():
    with pytest.raises(spmframe.InputError, match='time = "continuous" there is no profile'):
        profile(spict_fit(), "K")


def test_a_fit_that_failed_gives_no_catch_and_a_remedy_that_suits_it():
    # Nothing tells r from K in a stock that never changes.
    level = Stock.from_arrays(2001, np.full(YEARS, 100.0), ["survey"], np.append(np.ones(YEARS), np.nan))
    failed = spmframe.fit(level, Model(time="continuous"), sampler="mle", progress=False)
    assert "priors=True" in failed.failures[0]
    assert "shape" not in failed.failures[0]
    assert "ICES rule" not in str(failed)
    assert "ICES rule" in str(spict_fit())
