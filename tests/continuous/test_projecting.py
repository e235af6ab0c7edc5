"""Projections in continuous time."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import brentq

import spmframe
from fine_worlds import (
    ESTIMATOR,
    STEPS,
    euler,
    fished,
    lognormal,
    posterior_fit,
    quarterly,
    season,
    spict_fit,
    true_model,
    yearly,
)
from spmframe import InputError, Model
from spmframe.advice import ConstantHarvest, ices_rule, largest_catch, state_after
from spmframe.model import Population
from spmframe.registry import discovery

AT_FMSY = ConstantHarvest(of_Hmsy=1)


def from_the_prior(model, stock=None, draws=50):
    stock = yearly() if stock is None else stock
    return Population.from_posterior(
        model, stock, spmframe.prior_predictive(stock, model, draws=draws)["prior"].dataset
    )


def of_fit(fit):
    return Population.from_posterior(fit.model, fit.stock, fit.posterior)


def test_a_year_is_eulers_steps_at_the_F_that_takes_the_catch():
    before = from_the_prior(true_model(season={"Q1": 2.0, "Q2": 0.5, "Q3": 1.5}), quarterly())
    taken, after = before.advance(0.3 * before.biomass, np.random.default_rng(1))
    noise, shape = np.random.default_rng(1).standard_normal((STEPS, 50)), season([2.0, 0.5, 1.5])

    def year(F, draw):
        return euler(before.depletion[draw], F * shape / shape.mean(), 0.6, sd=0.08, noise=noise[:, draw])

    rates = [brentq(lambda F, at=at: 1000 * year(F, at)[1].sum() - taken[at], 0, 3) for at in range(50)]
    np.testing.assert_array_equal(taken, 0.3 * before.biomass)
    np.testing.assert_allclose(after.last_F, rates, rtol=1e-8)
    np.testing.assert_allclose(after.depletion, [year(F, at)[0][-1] for at, F in enumerate(rates)], rtol=1e-8)


def test_a_catch_is_cut_only_where_an_F_of_5_cannot_take_it():
    before = dataclasses.replace(from_the_prior(true_model()), random=False)
    most = 1000 * euler(before.depletion, np.full((STEPS, 50), 5.0), 0.6)[1].sum(axis=0)
    for share in (0.0, 1e-9, 0.9, 0.999, 1.001, 1e6):
        taken, after = before.advance(share * most, np.random.default_rng(1))
        np.testing.assert_allclose(taken, min(share, 1) * most, rtol=1e-9)
        assert np.all((after.last_F == 5) == (share > 1))


def test_the_random_numbers_do_not_depend_on_the_catch():
    before, rngs = from_the_prior(true_model()), [np.random.default_rng(1) for _ in range(2)]
    before.advance(0.0, rngs[0]), before.advance(1e9, rngs[1])
    assert rngs[0].uniform() == rngs[1].uniform()


def test_unfished_the_stock_has_the_mean_of_the_logistic_diffusion():
    """E[P] = 1 − process_sd² / (2 r), since the drift of ln P has a mean of 0."""
    now, rng = from_the_prior(true_model(process_sd=0.3), draws=2000), np.random.default_rng(2)
    for _ in range(25):
        now = now.advance(0.0, rng)[1]
    assert abs(now.depletion.mean() - (1 - 0.3**2 / 1.2)) < 4 * now.depletion.std() / np.sqrt(2000)


def test_a_curve_too_steep_for_the_grid_stops_at_K():
    calm = dataclasses.replace(from_the_prior(true_model()), random=False)
    now = dataclasses.replace(calm, parameters=calm.parameters | {"r": np.geomspace(40, 1e300, 50)})
    assert now.overshoots().all()
    assert not calm.overshoots().any()
    np.testing.assert_allclose(now.advance(0.0, np.random.default_rng(1))[1].depletion, 1)


def test_Fmsy_leads_to_Bmsy_and_MSY():
    fit = posterior_fit()
    draws = spmframe.project(fit, [AT_FMSY], years=150, process_error=False).draws.isel(scenario=0)
    assert (draws["H_Hmsy"] == 1).all()
    np.testing.assert_allclose(draws["B_Bmsy"][:, -1], 1, rtol=1e-5)
    np.testing.assert_allclose(draws["catch"][:, -1], fit.posterior["MSY"].values.ravel(), rtol=1e-5)


def test_built_in_rules_set_F_and_any_other_sets_the_catch():
    rules = {"ices": ices_rule, "own": lambda now: now.catch_at(now.Hmsy), "plain": lambda now: now.Hmsy * now.B}
    first = spmframe.project(posterior_fit(), rules, years=1).draws.isel(year=0)
    status, state = first["B_Bmsy"].values[0], state_after(posterior_fit())
    np.testing.assert_allclose(first["H_Hmsy"][0], np.minimum(1, 2 * status) * (status >= 0.3))
    np.testing.assert_array_equal(first["catch"][2], state.Hmsy * state.B)
    assert float(first["H_Hmsy"][1].median()) == pytest.approx(1, abs=0.01)
    calm = spmframe.project(posterior_fit(), rules, years=1, process_error=False).draws
    np.testing.assert_allclose(calm["H_Hmsy"][1], 1, rtol=1e-8)


def test_the_largest_catch_just_meets_its_probability():
    fit = posterior_fit()
    catch = largest_catch(fit, fit.stock.last_year + 8, 0.6)
    green = spmframe.project(fit, [catch, 1.01 * catch], years=8).matrix().iloc[:, -1]
    assert green.iloc[0] >= 0.6 > green.iloc[1]


def test_a_normal_approximation_goes_on_from_its_own_status_on_whole_curves():
    fit = spict_fit()
    now, drawn = of_fit(fit), {name: each.values.ravel() for name, each in fit.posterior.isel(year=-1).items()}
    np.testing.assert_allclose(now.biomass / now.Bmsy, drawn["B_Bmsy"])
    np.testing.assert_allclose(now.parameters["MSY"], drawn["MSY"])
    np.testing.assert_allclose(now.surplus(now.parameters["Bmsy_K"]), drawn["MSY_deterministic"])
    np.testing.assert_allclose(now.parameters["process_sd"], fit.summary().loc["process_sd", "estimate"])


def test_no_draw_is_lost_and_a_saved_fit_projects_alike(tmp_path):
    spict_fit().save(tmp_path / "fit.nc")
    fits, scenarios = (spict_fit(), spmframe.load_fit(tmp_path / "fit.nc")), [0, "100%", 1e9, ices_rule]
    first, again = (spmframe.project(each, scenarios, years=12).draws for each in fits)
    assert first.equals(again)
    assert all(np.isfinite(each).all() for each in first.values())
    assert first["collapsed"][2].all()


def test_a_projection_says_when_its_steps_are_too_coarse():
    fit = posterior_fit()
    assert spmframe.project(fit, [0], years=1).notices == []
    steep = spmframe.Fit(fit.tree.copy(deep=True))
    steep.tree["posterior"]["r"].values[:] *= 100
    assert "steps_per_year" in spmframe.project(steep, [0], years=1).notices[0]


def test_a_plugins_curve_is_projected(monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))

    @spmframe.register
    class Cubic(spmframe.Dynamics):
        name = "cubic"

        def production(self, depletion, parameters):
            return parameters["r"] * depletion * (1 - depletion**2)

    model = Model(**ESTIMATOR).replace(dynamics="cubic", priors={"r": lognormal(0.4, 0.3)})
    fit = spmframe.fit(fished(), model, sampler=spmframe.registry.find("sampler", "mle")(priors=True), progress=False)
    draws = spmframe.project(fit, [AT_FMSY], years=100, process_error=False).draws
    np.testing.assert_allclose(draws["depletion"][0, :, -1], 3**-0.5, rtol=1e-4)


def test_a_population_cannot_be_made_without_its_draws():
    now = of_fit(posterior_fit())
    with pytest.raises(InputError, match="continuous time"):
        Population(now.model, now.curve, now.parameters, now.year, now.depletion, now.deviation, now.productivity)
