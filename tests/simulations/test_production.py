import numpy as np
import pytest

import spmframe
from spmframe import InputError, Model
from spmframe_sim import Scenario, Study, run_study
from spmframe_sim.scoring.outcome import in_year

TRUTH = {"K": 1000, "r": 0.3, "initial_depletion": 0.9, "process_sd": 0.05, "observation_sd": 0.1}
RATES = np.linspace(0.2, 1.8, 22)


def simulator(priors=None, fishing=None, faults=None, **options):
    model = Model(priors=TRUTH).replace(priors=priors or {}, **options)
    return Scenario(truth=model, fishing=fishing or {"rates": RATES}, faults=faults or {}).simulator()


def test_a_history_of_rates_follows_schaefers_equation():
    world = simulator({"process_sd": 0}).draw(1)
    biomass = [900.0]
    for rate in 0.15 * RATES:
        biomass.append(biomass[-1] * (1 + 0.3 * (1 - biomass[-1] / 1000) - rate))
    assert world.truth["B"].values == pytest.approx(biomass)
    assert world.stock.catches == pytest.approx(0.15 * RATES * biomass[:-1])


def test_both_errors_have_their_stated_sizes_under_a_history():
    worlds = [simulator().draw(seed) for seed in range(12)]
    biomass, catch = np.array([each.truth["B"] for each in worlds]), np.array([each.stock.catches for each in worlds])
    now = biomass[:, :-1]
    process = np.log(biomass[:, 1:] / (now + 0.3 * now * (1 - now / 1000) - catch))
    observation = np.log([each.stock["index"].values[0, :-1] for each in worlds] / now)
    for errors, sd in ((process, 0.05), (observation, 0.1)):
        assert np.sqrt(np.mean(errors**2)) == pytest.approx(sd, abs=4 * sd / np.sqrt(2 * errors.size))
    np.testing.assert_allclose(catch / now, np.tile(0.15 * RATES, (12, 1)))


def test_a_scenario_that_is_meant_to_collapse_says_so_and_has_its_catches_cut(small):
    doomed = {"truth": {"priors": TRUTH}, "fishing": {"catches": [400.0] * 22}}
    with pytest.raises(InputError, match=r"scenarios: doomed.*catch of 4 \(400\).*collapse = true"):
        run_study(Study(**small | {"scenarios": {"doomed": doomed}}), progress=False)
    world = Scenario(**doomed, collapse=True).simulator().draw(1)
    assert world.stock.catches[0] == 400
    assert world.stock.catches[-5:].max() < 1
    assert world.truth["depletion"].values[-5:].max() < 0.002
    with pytest.raises(InputError, match="collapse is for given catches"):
        Scenario(truth=doomed["truth"], fishing="recovery", collapse=True)


def test_the_share_of_worlds_drawn_again_is_reported(small):
    """With no process error, one catch of 899 from 0.9 K and its growth leaves 0.001 K exactly at this K."""
    least = 899 / (0.9 + 0.3 * 0.9 * 0.1 - 0.001)
    priors = TRUTH | {"K": {"family": "uniform", "bounds": [least - 40, least + 60]}, "process_sd": 0}
    scenario = {"truth": {"priors": priors}, "fishing": {"catches": [899.0] + [0.0] * 21}}
    changes = {"scenarios": {"lean": scenario}, "estimators": {"near": small["estimators"]["near"] | {"min_ess": 10}}}
    results = run_study(Study(**small | changes), replicates=2, progress=False)
    share = results.table().set_index("metric").loc["share_redrawn", "value"]
    assert share == pytest.approx(0.4, abs=4 * 0.5 / np.sqrt(2048))
    assert f"In lean, {share:.0%} of worlds could not supply the catches" in results.tally()
    assert min(Scenario(**scenario).simulator().draw(seed).truth["K"] for seed in range(10)) > least


def test_dead_draws_of_a_stored_fit_are_no_truths(example_fit):
    tree = example_fit.tree.copy(deep=True)
    tree["posterior/H"].values[:2, :, 20] = 2.0
    del tree["coordinates"].attrs["refinements"]
    worlds = [
        Scenario(operating_model="posterior", truth={"fit": spmframe.Fit(tree)}).simulator().draw(seed)
        for seed in range(12)
    ]
    assert max(each.truth["H"].max() for each in worlds) < 1
    assert {each.share_redrawn for each in worlds} == {0.0, 1.0}


def test_a_shift_in_productivity_changes_growth_and_reference_points():
    world = simulator({"process_sd": 0}, faults={"productivity_shift": {"year": 10, "factor": 0.5}}).draw(1)
    biomass = world.truth["B"].values
    growth = (np.diff(biomass) + world.stock.catches) / (biomass * (1 - biomass / 1000))[:-1]
    assert growth == pytest.approx([0.6] * 9 + [0.3] * 13)
    found = [in_year(world.truth, name, year).item() for name in ("r", "MSY") for year in (9, 10)]
    assert found == pytest.approx([0.6, 0.3, 150, 75])


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"depletion_bounds": [0.02, 1.2]}, "depletion_bounds"),
        ({"soft_bounds": {"K": [1, 2000]}}, "soft_bounds"),
        ({"defaults": "jabba"}, "jabba"),
        ({"priors": {"B_Bmsy": {"5": {"family": "lognormal", "median": 1, "log_sd": 0.3}}}}, "B_Bmsy"),
    ],
)
def test_what_conditions_a_trajectory_is_refused_with_rates(options, name):
    with pytest.raises(InputError, match=f"{name}.* cannot be simulated with a history of harvest rates"):
        simulator(**options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"process": "ar1", "priors": {"process_rho": 0.8}, "bias_correction": True, "process_start": 6},
        {"dynamics": "pella_tomlinson", "production_limit": 0.6, "priors": {"r": None, "Hmsy": 0.2, "Bmsy_K": 0.4}},
        {"catch_cv": 0.3, "catch_error": "under", "effort": ["index"], "timing": 0.5, "observation": "student_t"},
        {"productivity": "random_walk", "q_drift": ["index"], "q_changes": {"index": [9]}},
        {"process": "none", "dynamics": "fox", "priors": {"process_sd": None}},
    ],
)
def test_every_option_keeps_to_the_history(options):
    truth = simulator(**options).draw(3).truth
    assert (truth["H"] / truth["Hmsy"]).values[:-1] == pytest.approx(RATES)


@pytest.mark.slow
def test_a_status_prior_shapes_the_truth_under_given_catches():
    wanted = {"depletion": {"22": {"family": "lognormal", "median": 0.7, "log_sd": 0.02}}}
    drawn = simulator(wanted, {"catches": [40.0] * 22})
    assert all(abs(np.log(drawn.draw(seed).truth["depletion"].sel(year=22) / 0.7)) < 4 * 0.02 for seed in range(5))


@pytest.fixture(scope="module")
def gappy_fit(small_file):
    from spmframe_sim import read_study

    stock = simulator(faults={"gaps": 0.3}).draw(1).stock
    return spmframe.fit(stock, read_study(small_file).estimators["near"].model, min_ess=100, progress=False)


def test_a_posterior_world_is_one_draw_with_the_stocks_catches_and_gaps(gappy_fit):
    drawn = Study.from_fit(gappy_fit).scenarios["posterior"].simulator()
    worlds, residuals = [drawn.draw(seed) for seed in range(30)], []
    for world in worlds:
        np.testing.assert_array_equal(world.stock.catches, gappy_fit.stock.catches)
        np.testing.assert_array_equal(world.stock["index"].isnull(), gappy_fit.stock["index"].isnull())
        assert (gappy_fit.posterior["B"].values == world.truth["B"].values).all(axis=-1).any()
        residuals += list(np.log(world.stock["index"][0] / world.truth["B"] / world.truth["q"].item()).dropna("year"))
    assert len({world.truth["K"].item() for world in worlds}) > 20
    assert np.sqrt(np.mean(np.square(residuals))) == pytest.approx(0.1, abs=0.4 / np.sqrt(2 * len(residuals)))


def test_a_fit_is_tested_in_one_call_and_is_the_same_study_once_saved(gappy_fit, tmp_path):
    results = run_study(gappy_fit, tmp_path, replicates=1, progress=False)
    assert results.tally() == "Fits: 1 converged."
    gappy_fit.save(tmp_path / "fit.nc")
    again = run_study(spmframe.load_fit(tmp_path), tmp_path, replicates=1, progress=False)
    assert again.replicates.identical(results.replicates)


def test_a_posterior_world_refuses_another_history(gappy_fit):
    with pytest.raises(InputError, match="Remove fishing"):
        Scenario(operating_model="posterior", truth={"fit": gappy_fit}, fishing="recovery").simulator()
