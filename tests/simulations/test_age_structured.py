import numpy as np
import pytest
from scipy.integrate import solve_ivp

from spmframe import InputError
from spmframe_sim import Scenario
from spmframe_sim.operating.age_structured import recruitment_deviations
from spmframe_sim.operating.life_history import LifeHistory

LIVES = [LifeHistory(), LifeHistory(K=7e5, max_age=6, natural_mortality=0.4, steepness=0.5, selectivity_age=2)]


def world(fishing, faults=None, **truth):
    options = {"recruitment_sd": 0, "observation_sd": 0} | truth
    scenario = Scenario(operating_model="age_structured", truth=options, fishing=fishing, faults=faults or {})
    return scenario.simulator().draw(1)


def long_run(life, F):
    numbers = np.ones(life.max_age)
    for _ in range(3000):
        numbers = life.step(numbers, F)
    return numbers


@pytest.mark.parametrize("life", LIVES)
def test_an_unfished_stock_settles_at_k_from_anywhere(life):
    numbers = long_run(life, 0.0)
    assert life.exploitable(numbers) == pytest.approx(life.K)
    survival = np.exp(-life.natural_mortality * np.arange(2000))
    assert numbers / numbers[0] == pytest.approx([*survival[: life.max_age - 1], survival[life.max_age - 1 :].sum()])


@pytest.mark.parametrize("life", LIVES)
def test_steepness_is_the_recruitment_at_a_fifth_of_the_spawners(life):
    unfished = long_run(life, 0.0)
    assert life.recruits(life.spawning(unfished) / 5) == pytest.approx(life.steepness * unfished[0])


def test_schedules_pass_through_their_stated_points():
    life = LifeHistory(maturity_age=3, maturity_width=4, selectivity_age=6, selectivity_width=1, zero_length_age=0)
    assert life.maturity[[2, 6]] == pytest.approx([0.5, 0.95])
    assert life.selectivity[[5, 6]] == pytest.approx([0.5, 0.95])
    assert life.weight[4] == pytest.approx((1 - 1 / np.e) ** 3)


@pytest.mark.parametrize("life", LIVES)
def test_the_catch_equation_integrates_the_year(life):
    numbers, fishing = np.random.default_rng(1).uniform(1, 9, life.max_age), 0.7 * life.selectivity

    def change(_, state):
        return [*(-(life.natural_mortality + fishing) * state[:-1]), (fishing * life.weight) @ state[:-1]]

    end = solve_ivp(change, (0, 1), [*numbers, 0.0], rtol=1e-10, atol=1e-12).y[:, -1]
    assert life.catch(numbers, 0.7) == pytest.approx(end[-1])
    assert life.step(numbers, 0.7)[1:] == pytest.approx([*end[:-3], end[-3] + end[-2]])
    assert life.mortality_for(numbers, end[-1]) == pytest.approx(0.7)


@pytest.mark.parametrize("life", LIVES)
def test_msy_is_the_best_of_long_runs_at_constant_f(life):
    best = life.at_msy()
    below, at, above = (life.catch(long_run(life, best.F * each), best.F * each) for each in (0.99, 1, 1.01))
    assert at == pytest.approx(best.catch)
    assert at > max(below, above)
    assert life.exploitable(long_run(life, best.F)) == pytest.approx(best.biomass)


def test_fishing_at_fmsy_ends_in_the_middle_of_the_kobe_plot():
    found = world({"rates": [1.0] * 400})
    last = found.truth.sel(year=400)
    assert [last["B_Bmsy"], last["H_Hmsy"], found.stock.catches[-1] / last["MSY"]] == pytest.approx([1, 1, 1])
    assert found.truth["depletion"][0] == pytest.approx(1)
    assert found.stock["index"].values[0, :-1] == pytest.approx(found.truth["B"].values[:-1])


def test_reference_points_follow_a_shift_in_productivity():
    truth = world({"rates": [0.0] * 400}, {"productivity_shift": {"year": 20, "factor": 0.5}}).truth
    assert truth["depletion"].sel(year=[1, 19, 400]).values == pytest.approx(1)
    assert truth["K"].sel(year=20) == pytest.approx(1000)
    assert truth["MSY"].sel(year=19) > 2 * truth["MSY"].sel(year=20)


def given(catches, **options):
    return Scenario(operating_model="age_structured", fishing={"catches": catches}, **options).simulator()


def test_a_catch_that_is_too_large_is_cut_only_in_a_scenario_meant_to_collapse():
    catches = given([50, 0, 80, 1e6], truth={"recruitment_sd": 0}, collapse=True).draw(1).stock.catches
    assert catches[:3] == pytest.approx([50, 0, 80])
    assert 500 < catches[3] < 1000
    with pytest.raises(InputError, match=r"none survived that of 4 \(1000000\).*collapse = true"):
        given([50, 0, 80, 1e6], truth={"recruitment_sd": 0}).check_survival()


def test_a_world_that_cannot_supply_its_catches_is_drawn_again():
    catches, seeds = [0, 0, 750], range(30)
    failed = [given(catches, collapse=True).draw(seed).stock.catches[-1] < 749.99 for seed in seeds]
    worlds = [given(catches).draw(seed) for seed in seeds]
    assert 0 < sum(failed) < len(seeds)
    assert [each.share_redrawn for each in worlds] == failed
    assert [each.stock.catches[-1] for each in worlds] == pytest.approx([750] * len(seeds))


def test_recruitment_has_its_mean_spread_and_correlation():
    rng, count = np.random.default_rng(1), 20_000
    factors = np.array([recruitment_deviations(0.6, 0.7, 3, rng) for _ in range(count)])
    logs = np.log(factors)
    assert factors.mean(axis=0) == pytest.approx(1, abs=4 * np.sqrt(np.expm1(0.36) / count))
    assert logs.std(axis=0) == pytest.approx(0.6, abs=4 * 0.6 / np.sqrt(2 * count))
    assert np.corrcoef(logs.T)[1, 2] == pytest.approx(0.7, abs=4 * (1 - 0.49) / np.sqrt(count))


def test_a_stock_with_no_msy_is_refused():
    with pytest.raises(InputError, match="no MSY"):
        world("recovery", steepness=1.0, selectivity_age=12, natural_mortality=0.5)
