"""Status, projections and advice."""

import numpy as np
import pytest
import xarray as xr

import spmframe
from spmframe import advice
from spmframe.advice.status import ZONES, zone_probabilities


def draws_of(fit, name, **at):
    return fit.posterior[name].sel(at).values.ravel()


@pytest.fixture(scope="module")
def projection(example_fit):
    ruinous = 10 * float(example_fit.posterior["K"].max())
    scenarios = {"none": 0, "recent": "100%", "more": "150%", "10 K": ruinous, "ices": advice.ices_rule}
    return spmframe.project(example_fit, scenarios | {"Hmsy": advice.ConstantHarvest(of_Hmsy=1)}, interim=[5000])


def test_zones_and_their_boundaries():
    points = {"green": (1, 1), "yellow": (0.9, 1), "orange": (1, 1.1), "red": (0.9, 1.1), "lost": (np.nan, 0.5)}
    for zone, (biomass, harvest) in points.items():
        found = zone_probabilities(xr.Dataset({"B_Bmsy": ("draw", [biomass]), "H_Hmsy": ("draw", [harvest])}))
        assert [name for name in ZONES if found[name] == 1] == [zone] * (zone != "lost")


def test_kobe_probabilities_add_up(example_fit, projection):
    for table in (advice.kobe(example_fit), projection.kobe()):
        assert table[list(ZONES)].sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-12)
        assert (table["red"] + table["yellow"]).to_numpy() == pytest.approx(table["p_overfished"], abs=1e-12)
        assert (table["red"] + table["orange"]).to_numpy() == pytest.approx(table["p_overfishing"], abs=1e-12)
    assert advice.kobe(example_fit).iloc[-1]["p_overfishing"] == pytest.approx(example_fit.p_overfishing)


def test_without_process_error_each_draw_reaches_its_own_bmsy_or_k(example_fit):
    few = spmframe.Fit(example_fit.tree.isel(draw=slice(32)))
    draws = spmframe.project(few, [advice.ConstantHarvest(of_Hmsy=1), 0], 800, process_error=False).draws
    final = draws["B"].isel(year=-1).values
    assert final[0] == pytest.approx(draws_of(few, "Bmsy"), rel=1e-6)
    assert final[1] == pytest.approx(draws_of(few, "K"), rel=1e-6)


def test_a_projection_follows_the_process_equation_with_new_error(example_fit, projection):
    biomass = projection.draws["B"].sel(scenario="recent").values
    catch = np.array([5000] + [example_fit.stock.catches[-3:].mean()] * 9)
    r, K, sd = (draws_of(example_fit, name)[:, None] for name in ("r", "K", "process_sd"))
    normal = np.log(biomass[:, 1:4] / (biomass + r * biomass * (1 - biomass / K) - catch)[:, :3]) / sd
    assert biomass[:, 0] == pytest.approx(draws_of(example_fit, "B", year=2024))
    assert abs(normal.mean()) < 4 / np.sqrt(normal.size)
    assert abs(normal.var() - 1) < 4 * np.sqrt(2 / normal.size)


def test_scenarios_share_their_random_numbers(projection):
    biomass = projection.draws["B"].sel(scenario=["none", "recent", "more"])
    assert (biomass.sel(year=2025).diff("scenario") == 0).all()
    assert (biomass.sel(year=2028).diff("scenario") < 0).all()
    assert projection.matrix("green").index.tolist() == projection.draws["scenario"].values.tolist()


def test_a_quota_of_ten_k_gives_finite_numbers_a_smaller_catch_and_collapse(projection):
    draws = projection.draws.sel(scenario="10 K")
    assert all(np.isfinite(each).all() for each in draws.values())
    assert (draws["catch"] < draws["B"]).all()
    assert projection.matrix("p_collapse").loc["10 K"].tolist() == [0] + [1] * 9
    assert projection.matrix("green").loc["10 K", 2025:].max() == 0
    assert projection.matrix("p_collapse").loc["none"].max() == 0


def test_fishing_at_hmsy_is_not_overfishing(projection):
    assert (projection.matrix("p_overfishing").loc[["Hmsy", "ices"], 2025:] == 0).all(axis=None)


def test_the_ices_rule_and_its_advice(example_fit, projection):
    biomass = np.array([29.0, 30, 40, 50, 150])
    state = advice.State(2000, biomass, *np.broadcast_arrays(200.0, 100.0, 0.2, 0 * biomass))
    assert advice.ices_rule(state) / biomass == pytest.approx([0, 0.12, 0.16, 0.2, 0.2])
    catches = projection.draws["catch"].sel(scenario="ices", year=2025)
    assert advice.ices_advice(example_fit, interim=[5000]) == pytest.approx(float(catches.quantile(0.35)))


def test_any_function_is_a_rule(example_fit):
    def shrink(state):
        return 0.9 * state.last_catch

    draws = spmframe.project(example_fit, [shrink, advice.ConstantHarvest(0.05)], 3).draws
    assert draws["catch"].sel(scenario="shrink").values[0] == pytest.approx(6360 * 0.9 ** np.arange(1, 4))
    assert draws["H"].sel(scenario="H = 0.05").values == pytest.approx(0.05)


def test_the_largest_catch_meets_the_goal_and_a_little_more_does_not(example_fit):
    catch = advice.largest_catch(example_fit, 2030, 0.7, interim=["100%"])
    green = spmframe.project(example_fit, [catch, 1.002 * catch], 7, interim=["100%"]).matrix()[2030]
    assert green.iloc[0] >= 0.7 > green.iloc[1]
    assert advice.largest_catch(example_fit, 2024, 0.99) is None


def test_the_management_table(example_fit):
    table, catches = advice.management_table(example_fit, 0.8), example_fit.stock.catches
    assert table["estimate"].iloc[:2].tolist() == [catches[-1], catches[-5:].mean()]
    quantiles = np.quantile(draws_of(example_fit, "H_Hmsy", year=2023), [0.5, 0.1, 0.9])
    assert table.loc["H/Hmsy (2023)", ["estimate", "q10", "q90"]].tolist() == pytest.approx(quantiles)
    assert table.loc["MSY", "units"] == "t"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scenarios": [-5]}, "got -5"),
        ({"scenarios": ["lots"]}, "got 'lots'"),
        ({"scenarios": [5, 5.0]}, "none twice"),
        ({"scenarios": [lambda state: -state.B]}, "In 2024 the harvest rule returned"),
        ({"scenarios": [lambda state: None]}, "returned None"),
        ({"scenarios": [lambda state: state.B[:3]]}, "one for each"),
        ({"interim": [1, 2], "years": 2}, "Project more years"),
        ({"interim": 5000}, "Give a list"),
        ({"recent_years": 99}, "has 39 catches"),
    ],
)
def test_bad_projections_are_refused(example_fit, options, message):
    with pytest.raises(spmframe.InputError, match=message):
        spmframe.project(example_fit, **options)
