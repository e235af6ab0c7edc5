"""Nothing reaches a decision that it should not know, and no replicate depends on what else is run."""

import numpy as np
import pytest

import spmframe
from loop_studies import ON_A_FIT, RULES, N, loop, paths
from spmframe.advice import ices_advice
from spmframe_sim import replay, run_study

EVERY = {name: each for name, each in RULES.items() if name != "perfect"} | {
    "ramp": ON_A_FIT,
    "ices": {"rule": "ices", "estimator": "fit"},
}
FIT = {"fit": {}}
NOISY = {"faults": {"gaps": 0.1, "noise": 0.1, "outliers": {"share": 0.1}}}
WORLDS = {"production": NOISY, "age_structured": NOISY | {"operating_model": "age_structured", "collapse": True}}


def quotas(name, lag, **faults):
    study = loop({name: EVERY[name]}, {"faults": faults}, {"years": 5, "interval": 4, "lag": lag}, estimators=FIT)
    return [each.quota for each in replay(study, name)]


@pytest.mark.parametrize("lag", [0, 1, 2])
@pytest.mark.parametrize("name", EVERY)
def test_a_change_after_the_last_year_seen_leaves_the_decision_as_it_was(name, lag):
    def changed_from(year):
        shift = {"year": year, "factor": 0.3}
        return quotas(name, lag, q_shift=shift, productivity_shift=shift, unreported={year: 0.6})

    # The second decision is for year N + 5.
    usual, last_seen = quotas(name, lag), N + 4 - lag
    assert changed_from(last_seen + 1) == usual
    assert (changed_from(last_seen)[1] != usual[1]) == (name != "constant")


@pytest.mark.parametrize("name", ["slope", "ramp"])
def test_nor_does_the_first_decision_see_the_end_of_the_history(name):
    hidden = {"q_shift": {"year": N - 1, "factor": 0.3}, "unreported": {N - 1: 0.6, N: 0.0}}
    assert quotas(name, 2, **hidden)[0] == quotas(name, 2)[0]


def test_what_a_procedure_is_handed_leads_to_nothing_later():
    known = replay(loop(management={"lag": 2, "years": 30}), "slope")[3].known
    found, waiting = [], [vars(known)]
    while waiting:
        each = waiting.pop()
        if isinstance(each, np.ndarray):
            found.append(each if each.base is None else each.base)
        elif isinstance(each, dict | tuple):
            waiting += each.values() if isinstance(each, dict) else each
    assert {each.shape[-1] for each in found} == {N + 1}
    assert known.stock.last_year == known.blank.last_year == N + 1
    assert (known.estimate, known.fit, max(known.quotas)) == (None, None, N + 3)


@pytest.mark.parametrize("world", WORLDS)
def test_a_short_run_is_the_start_of_a_long_one_and_other_work_moves_nothing(world):
    management = {"implementation_sd": 0.2, "interval": 2}
    long = paths(RULES, WORLDS[world], management | {"years": 30}, replicates=11)
    short = paths({name: RULES[name] for name in ("ratio", "slope")}, WORLDS[world], management, replicates=3)
    assert short.equals(long.sel({dim: short[dim] for dim in short.dims}))


def test_that_also_holds_with_a_fit_in_the_loop():
    management, both = {"years": 7, "interval": 3}, {name: EVERY[name] for name in ("ices", "ramp", "ratio")}
    long = paths(both, management=management, estimators=FIT, replicates=2)
    for name in ("ramp", "ratio"):
        short = paths({name: both[name]}, management=management | {"years": 4}, estimators=FIT, replicates=1)
        assert short.equals(long.sel({dim: short[dim] for dim in short.dims}))


def test_every_procedure_meets_the_same_errors():
    study = loop({"closed": {"rule": "constant_catch", "catch": 0}, "open": {"like": "closed", "catch": 40}}, NOISY)
    found = run_study(study, progress=False).trajectories.sel(scenario="s")
    errors = []
    for name in study.procedures:
        own = found.sel(procedure=name, replicate=0)
        P, index = own["B_Bmsy"].values / 2, replay(study, name)[-1].known.indices["index"][N:]
        errors.append([P[1:] / (P + 0.3 * P * (1 - P) - own["catch"].values / 1000)[:-1], index / P[:-1]])
    assert np.nanstd(np.log(errors[0]), axis=1).min() > 0.02
    np.testing.assert_allclose(*errors, rtol=1e-10)


@pytest.mark.parametrize("lag", [0, 2])
def test_a_quota_is_that_from_a_plain_fit_of_the_same_data(lag):
    study = loop(
        EVERY | {"ramp": ON_A_FIT | {"percentile": 30}},
        management={"years": 4, "interval": 3, "lag": lag},
        estimators=FIT,
    )
    for name in ("ramp", "ices"):
        known, quota, _ = replay(study, name)[1]
        fit, interim = spmframe.fit(known.stock, seed=known.seed, min_ess=400), [known.last_quota] * lag
        assert fit.stock.last_year == N + 3 - lag
        if name == "ices":
            assert quota == pytest.approx(ices_advice(fit, interim=interim, seed=known.seed), rel=1e-12)
            continue
        ahead = spmframe.project(fit, [0], lag + 1, interim=interim, seed=known.seed).draws.sel(year=N + 4)
        x, B = ahead["B_Bmsy"].values[0], ahead["B"].values[0]
        f = 0.1 + 0.7 * np.clip((x - 0.4) / 0.6, 0, 1)
        assert quota == pytest.approx(np.percentile(f * fit.posterior["Hmsy"].values.ravel() * B, 30), rel=1e-12)
