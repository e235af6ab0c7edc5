"""B(F=0), against the equations in plain NumPy. Each year's shock is found again from the biomass."""

import json
from unittest import mock

import numpy as np
import pytest
import spmframe_example
import xarray as xr

import spmframe
from fine_worlds import spict_fit
from spmframe import Fit, InputError, Model, Stock, advice
from spmframe.model.equations.simulation.unfished import unfished_biomass
from spmframe.registry import catalogue
from spmframe.report import commission_tables


def rerun(biomass, catches, grown):
    """`grown(t, path, catches)` is next year's expected biomass, from a path that has reached year t."""
    fished, unfished = np.moveaxis(biomass, -1, 0), [biomass[..., 0]]
    for t in range(len(fished) - 1):
        unfished.append(grown(t, unfished, 0 * catches) * fished[t + 1] / grown(t, fished, catches))
    return np.stack(unfished, axis=-1)


def schaefer(draws, catches):
    r, K = draws["r"].values, draws["K"].values
    return rerun(draws["B"].values, catches, lambda t, B, C: B[t] + r * B[t] * (1 - B[t] / K) - C[t])


def test_three_years_by_hand():
    """With r = 0.5, K = 100 and a catch of 10: 50 → 52.5 → 54.97 · 1.1, and with none 50 → 62.5 → 74.21875 · 1.1."""
    stock, years = Stock.from_arrays(2000, [10.0, 10.0], ["cpue"], 1.0), {"year": [2000, 2001, 2002]}
    scalars = {"K": 100, "r": 0.5, "initial_depletion": 0.5, "process_sd": 0.1}
    scalars |= {"Bmsy": 50, "Bmsy_K": 0.5, "Hmsy": 0.25, "MSY": 12.5}
    paths = {"depletion": ("year", [0.5, 0.525, 0.60465625]), "process_deviation": ("year", np.log([1, 1, 1.1]))}
    draws = xr.Dataset(scalars | paths, years).astype(float).expand_dims(["chain", "draw"])
    assert unfished_biomass(Model(), stock, draws)[0] == pytest.approx([50, 62.5, 81.640625], rel=1e-12)
    calm = draws.drop_vars(["process_sd", "process_deviation"])
    assert unfished_biomass(Model(process="none"), stock, calm)[0] == pytest.approx([50, 62.5, 74.21875], rel=1e-12)


def test_a_posterior_and_its_row_in_the_management_table(example_fit):
    expected = schaefer(example_fit.posterior, example_fit.stock.catches)
    np.testing.assert_allclose(advice.dynamic_B0(example_fit), expected, rtol=1e-10)
    ratio = example_fit.posterior["B"].values[..., -2] / expected[..., -2]
    row = advice.management_table(example_fit).loc["B/B(F=0) (2023)", ["estimate", "q10", "q90"]]
    assert row.tolist() == pytest.approx(np.quantile(ratio, [0.5, 0.1, 0.9]))


def test_each_draw_of_an_average_is_run_by_its_own_model(example_fit):
    tree = example_fit.tree.copy(deep=True)
    tree.attrs = tree.attrs | {"model": json.dumps({"bias_correction": True})}
    mixed = spmframe.average({"plain": example_fit, "corrected": Fit(tree)}, {"plain": 1, "corrected": 2})
    draws = mixed.posterior.isel(chain=0)
    is_corrected = np.arange(draws.sizes["draw"]) >= mixed.members[0].posterior.sizes["draw"]
    r, K, B = draws["r"].values, draws["K"].values, draws["B"].values[:, 0]
    for u in draws["process_deviation"].values.T[1:]:
        B = (B + r * B * (1 - B / K)) * np.exp(u - is_corrected * draws["process_sd"].values ** 2 / 2)
    np.testing.assert_allclose(advice.dynamic_B0(mixed)[0, :, -1], B, rtol=1e-10)


def test_a_fit_whose_plugin_is_gone_keeps_the_rest_of_its_table(example_fit):
    tree = example_fit.tree.copy()
    tree.attrs = tree.attrs | {"model": json.dumps({"dynamics": "gone"})}
    assert advice.management_table(Fit(tree)).equals(advice.management_table(example_fit).iloc[:-1])
    with pytest.raises(InputError, match="gone"):
        advice.dynamic_B0(Fit(tree))


@pytest.mark.slow
def test_a_maximum_gives_the_ratio_at_its_estimate(example_stock):
    fit = spmframe.fit(example_stock, Model(), sampler="mle")
    best = fit.group("point_estimate")
    ratio = best["B"].values[-2] / schaefer(best, example_stock.catches)[-2]
    assert advice.management_table(fit).loc["B/B(F=0) (2023)", "estimate"] == pytest.approx(ratio, rel=1e-9)
    fixed = spmframe.project(fit, [0], 1).fixed_reference_points().iloc[0]
    assert fixed["Bmsy"] == pytest.approx(float(fit.posterior["Bmsy"].median()))


@pytest.mark.slow
def test_continuous_time_is_refused_by_name_and_has_the_rest():
    fit = spict_fit()
    with pytest.raises(InputError, match='time = "continuous"'):
        advice.dynamic_B0(fit)
    assert not advice.management_table(fit).index.str.contains("F=0").any()
    ramp = advice.Ramp(0.8, 1, 0.4, 0.1)
    projection = spmframe.project(fit, {"ramp": ramp, "steps": [20, 10]}, 3)
    draws = projection.draws.sel(scenario="ramp")
    np.testing.assert_allclose(draws["H_Hmsy"], np.clip(0.1 + 0.7 * (draws["B_Bmsy"] - 0.4) / 0.6, 0.1, 0.8))
    assert projection.draws["catch"].sel(scenario="steps").median("draw").values == pytest.approx([20, 10, 10])
    tables = commission_tables(projection, limits=["Bmsy", 300], rebuild_to="Bmsy")
    risks = {row[0].text: row[2].number for row in tables.sheets[0].rows}
    assert risks["P(B < 300) in 2014.94"] == (fit.posterior["current_B"] < 300).mean()


@pytest.mark.slow
def test_a_delay_with_changing_productivity_and_capacity_and_a_plugins_errors():
    with mock.patch.dict(catalogue()):
        for each in spmframe_example.spmframe_components():
            if (each.kind, each.name) not in catalogue():
                spmframe.register(each)
        stock = Stock.from_arrays(2000, np.linspace(10, 40, 12), ["cpue"], np.append(np.ones(12), np.nan))
        options = {"process": "die_offs", "process_start": 2003, "bias_correction": True, "catch_cv": 0.1}
        variations = ["k_trend", {"name": "regimes", "starts": [2006]}]
        model = Model(dynamics="lagged", variations=variations, priors={"K": 1000, "r": 0.3}, **options)
        draws = spmframe.prior_predictive(stock, model, draws=40)["prior"].to_dataset().isel(chain=[0])
        found = unfished_biomass(model, stock, draws)
    K, productivity, catches = (draws[name].values[0].T for name in ("K_by_year", "productivity", "catch"))
    before_the_first = draws["initial_depletion"].values[0] * K[0]

    def grown(t, B, C):
        earlier = B[t - 2] if t >= 2 else before_the_first
        return B[t] + productivity[t] * 0.3 * earlier * (1 - earlier / K[t]) - C[t]

    np.testing.assert_allclose(found, rerun(draws["B"].values[0], catches, grown), rtol=1e-9)
