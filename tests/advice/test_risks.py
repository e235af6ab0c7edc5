"""Catches by year, limits, rebuilding and the ramp, against small cases that are worked out here."""

import inspect

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import spmframe
from spmframe import InputError, advice

K, R, START, COPIES = 100_000.0, 0.4, 30_000.0, 10


def grown(biomass, catch=0.0):
    return biomass + R * biomass * (1 - biomass / K) - catch


def known(fit, sd):
    """Every draw is one Schaefer stock, which starts 2024 at START."""
    draws = fit.posterior.isel(draw=np.tile(np.arange(fit.posterior.sizes["draw"]), COPIES))
    values = {"K": K, "r": R, "Bmsy": K / 2, "Hmsy": R / 2, "MSY": R * K / 4, "depletion": START / K, "process_sd": sd}
    draws = draws.assign({name: 0 * draws[name] + value for name, value in values.items()})
    tree = fit.tree.drop_nodes([name for name in fit.tree.children if name != "constant_data"])
    tree["posterior"] = draws.assign_coords(draw=np.arange(draws.sizes["draw"]))
    return spmframe.Fit(tree)


@pytest.fixture(scope="module")
def noisy(example_fit):
    return known(example_fit, 0.2)


@pytest.fixture(scope="module")
def calm(example_fit):
    return known(example_fit, 0.0)


def errors_off(share, exact, fit):
    return abs(share - exact) / np.sqrt(exact * (1 - exact) / fit.posterior["K"].size)


def test_catches_follow_the_interim_year_by_year_and_the_last_holds(calm):
    recent, at_hmsy = calm.stock.catches[-3:].mean(), advice.ConstantHarvest(of_Hmsy=1)
    scenarios = {"steps": [9000, "50%", 7000], "flat": np.array([5000, 5000]), "phased": (1000, at_hmsy)}
    draws = spmframe.project(calm, scenarios, 6, interim=[2000]).draws.isel(draw=0)
    catches, biomass = [2000, 9000, recent / 2, 7000, 7000, 7000], [START]
    for catch in catches[:-1]:
        biomass.append(grown(biomass[-1], catch))
    assert draws["catch"].sel(scenario="steps").values == pytest.approx(catches)
    assert draws["B"].sel(scenario="steps").values == pytest.approx(biomass, rel=1e-10)
    assert draws["H"].sel(scenario="phased").values[2:] == pytest.approx(R / 2)
    np.testing.assert_equal(draws["quota"].values, [np.nan, 5000, np.nan])


def test_a_plain_list_is_still_several_scenarios(example_fit):
    names = spmframe.project(example_fit, [9000, 8000, [9000, 8000]], 2).matrix().index
    assert names.tolist() == ["9,000 t", "8,000 t", "9,000 t then 8,000 t"]


@pytest.mark.parametrize("limit", ["0.5 Bmsy", "25% K", 25_000])
def test_risks_in_each_year_and_in_any_year_match_quadrature(noisy, limit):
    def below(biomass):
        return stats.norm.cdf(np.log(25_000 / max(grown(biomass, 9000), 1)) / 0.2)

    next_year = stats.lognorm(0.2, scale=grown(START, 9000))
    later, only_later = (integrate.quad(lambda b: next_year.pdf(b) * below(b), low, K)[0] for low in (0, 25_000))
    risk = spmframe.project(noisy, [9000], 3).risk(limit).iloc[0]
    assert risk[2024] == 0
    for column, exact in {2025: below(START), 2026: later, "any year": below(START) + only_later}.items():
        assert errors_off(risk[column], exact, noisy) < 4


def test_the_risk_of_a_harvest_rate_is_that_of_rising_above_it(noisy):
    exact = stats.norm.cdf(np.log(9000 / (1.6 * R / 2) / grown(START, 9000)) / 0.2)
    assert errors_off(spmframe.project(noisy, [9000], 2).risk("1.6 Fmsy").iloc[0][2025], exact, noisy) < 4


def test_any_year_leaves_out_the_interim(calm):
    risk = spmframe.project(calm, [0], 4, interim=[0]).risk(35_000).iloc[0]
    assert risk.tolist() == [1, 0, 0, 0, 0]


def test_a_draw_that_is_not_a_number_is_not_a_safe_one(example_fit):
    projection = spmframe.project(example_fit, [0], 3)
    projection.draws["B_Bmsy"].values[0, 0, -1] = np.nan
    assert projection.risk("0.4 Bmsy").iloc[0].isna().tolist() == [False, False, True, True]
    assert projection.rebuilding_year(0.01).isna().all()


def test_the_year_of_rebuilding_is_the_first_from_which_it_lasts(calm):
    def years_to_bmsy(catch, biomass=START):
        return 0 if biomass >= K / 2 else 1 + years_to_bmsy(catch, grown(biomass, catch))

    scenarios = {"none": 0, "some": 6000, "too much": 9000, "relapse": [0, 0, 0, 0, 20_000]}
    projection = spmframe.project(calm, scenarios, 12)
    assert projection.risk("Bmsy").loc["relapse", 2027] == 0
    expected = [2024 + years_to_bmsy(0), 2024 + years_to_bmsy(6000), pd.NA, pd.NA]
    assert projection.rebuilding_year().tolist() == expected
    assert projection.rebuilding_year(1, "0.3 K").tolist()[:3] == [2024, 2024, pd.NA]


def test_the_largest_catch_that_rebuilds_matches_its_closed_form(noisy, calm):
    catch = advice.largest_catch(noisy, 2025, 0.7, rebuild_to="0.6 Bmsy")
    assert errors_off(0.7, stats.norm.cdf(np.log(grown(START, catch) / 30_000) / 0.2), noisy) < 4
    catch = advice.largest_catch(calm, 2028, rebuild_to="Bmsy", interim=[0])
    reached = [grown(grown(grown(grown(START), each), each), each) for each in (catch, 1.002 * catch)]
    assert reached[0] >= K / 2 > reached[1]
    assert advice.largest_catch(calm, 2025, rebuild_to="Bmsy") is None


def test_fixed_reference_points_are_the_posterior_means(example_fit):
    projection, means = spmframe.project(example_fit, [0, 9000], 4), example_fit.posterior.mean()
    low, high = projection.draws["B"].values < float(means["Bmsy"]), projection.draws["H"].values > float(means["Hmsy"])
    for name, event in {"p_overfished": low, "p_overfishing": high, "green": ~low & ~high}.items():
        assert projection.matrix(name, fixed=True).to_numpy() == pytest.approx(event.mean(axis=1))
        assert not projection.matrix(name, fixed=True).equals(projection.matrix(name))


def test_the_ramp_and_where_it_settles(calm):
    biomass = np.array([20.0, 40, 70, 100, 150])
    state = advice.State(2000, biomass, *np.broadcast_arrays(200.0, 100.0, 0.2, 0 * biomass))
    assert advice.Ramp(0.8, 1, 0.4, 0.1)(state) / (0.2 * biomass) == pytest.approx([0.1, 0.1, 0.45, 0.8, 0.8])
    # Schaefer's stock settles where B / Bmsy = 2 − f: on the flat, and where f = 1.5 x / 2 on the slope.
    few = spmframe.Fit(calm.tree.isel(draw=slice(2)))
    final = spmframe.project(few, [advice.Ramp(0.8), advice.Ramp(1.5, 2)], 150).draws["B_Bmsy"][:, 0, -1]
    assert final.values == pytest.approx([1.2, 2 / 1.75])


def test_a_projection_shows_its_matrix(example_fit):
    projection = spmframe.project(example_fit, {"<b>none</b>": 0, "ruin": 1e6}, 30)
    row = next(line for line in repr(projection).splitlines() if line.startswith("<b>none</b>"))
    assert row.split()[1] == f"{projection.matrix().iloc[0][2026]:.0%}"
    assert "collapse by 2053 is 100% under ruin." in repr(projection)
    assert "&lt;b&gt;none" in projection._repr_html_()
    assert max(len(str(inspect.signature(getattr(advice, name)))) for name in advice.__all__) < 330


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: spmframe.project(p.fit, {"a": [1, 2, 3]}, 3, interim=[1]), "'a': it has 3 .* 2 years from 2025"),
        (lambda p: spmframe.project(p.fit, {"a": []}), "at least one"),
        (lambda p: spmframe.project(p.fit, {"a": [1, [2]]}), r"'a': got \[2\]"),
        (lambda p: spmframe.project(p.fit, {"a": pd.Series({2030: 1})}), "got a Series"),
        (lambda p: p.risk(0.4), "A bare number is a biomass"),
        (lambda p: p.risk("Blim"), "a multiple of Bmsy, K or Hmsy"),
        (lambda p: p.risk("25k"), "at most 1"),
        (lambda p: p.rebuilding_year(60), "Give a fraction"),
        (lambda p: p.rebuilding_year(0.6, "Hmsy"), "rebuilt to a biomass"),
        (lambda p: advice.largest_catch(p.fit, 2024, rebuild_to="Bmsy"), "no catch from then on can change"),
        (lambda p: advice.Ramp(limit=1.2), "above the threshold"),
        (lambda p: advice.Ramp("0.8"), "must be a number"),
    ],
)
def test_mistakes_are_named(example_fit, call, message):
    with pytest.raises(InputError, match=message):
        call(spmframe.project(example_fit, [0], 2))
