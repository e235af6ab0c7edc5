import numpy as np
import pytest
from scipy import signal

from spmframe import Draws, Settings, Target
from spmframe.interfaces import draw_until
from spmframe.mixing import chain_mixing, tail_ess
from spmframe.results.arviz_calls import array_stats, ess_and_rhat
from spmframe.results.verdict import judge

NOISE = np.random.default_rng(0).standard_normal((4, 1001))
CHAINS = {
    "independent": NOISE,
    "sticky": signal.lfilter([1], [1, -0.9], NOISE),
    "antithetic": signal.lfilter([1], [1, 0.4], NOISE),
    "apart": NOISE + np.array([[0], [0], [0], [0.8]]),
    "one wider": NOISE * np.array([[1], [1], [1], [3]]),
    "tied": np.round(NOISE),
}
TARGET = Target(lambda data, x: 0.0, (), 1, np.zeros(1), np.eye(1), ("x",))


@pytest.mark.parametrize("name", CHAINS)
def test_ess_and_rhat_match_arviz(name):
    mixing, known = chain_mixing(CHAINS[name][None]), ess_and_rhat(CHAINS[name])
    assert mixing.ess[0] == pytest.approx(known["ess_bulk"], rel=0.01)
    assert mixing.rhat[0] == pytest.approx(known["rhat"], rel=1e-5)


def verdict(chains, divergent=0):
    diverging = np.arange(chains.size).reshape(chains.shape) < divergent
    return judge(Draws(TARGET, chains[..., None], {"diverging": diverging}), 1000)


def test_faults_are_said_in_plain_words():
    assert verdict(NOISE).failures == verdict(NOISE).warnings == []
    assert "Chain 3 is stuck" in verdict(NOISE * np.array([[1], [1], [0], [1]])).failures[0]
    assert "The chains disagree about x" in verdict(CHAINS["apart"]).failures[0]
    assert "Too few independent draws: x" in " ".join(verdict(CHAINS["sticky"]).failures)
    assert "100 of 4004 transitions diverged" in verdict(NOISE, 100).failures[0]
    few = verdict(NOISE, 2)
    assert few.failures == []
    assert "2 of 4004 transitions diverged" in few.warnings[0]
    assert verdict(0 * NOISE).failures


@pytest.mark.parametrize("name", ["independent", "sticky", "one wider"])
def test_the_tail_ess_matches_arviz_by_either_route(name):
    known = float(array_stats().ess(CHAINS[name], method="tail", prob=(0.025, 0.975)))
    assert tail_ess(CHAINS[name][None]) == pytest.approx([known], rel=0.02)
    assert tail_ess(CHAINS[name][None], lambda values: chain_mixing(values)) == pytest.approx([known], rel=0.02)


def clumped(rng, length):
    """Independent draws, but for each chain's lowest fortieth, which come in spells of 25."""
    chains = rng.standard_normal((4, length))
    for chain in chains:
        chain[np.argsort(chain)[: length // 40]] = 0.1 * rng.standard_normal(length // 40)
        for start in range(100, length, 1000):
            chain[start : start + 25] = rng.normal(-5, 0.1, len(chain[start : start + 25]))
    return chains


def test_a_tail_that_is_seldom_entered_fails_though_the_bulk_has_mixed():
    chains = clumped(np.random.default_rng(1), 1000)
    (failure,) = judge(Draws(TARGET, chains[..., None]), 600).failures
    assert "in the tails" in failure


def test_a_run_goes_on_until_its_tails_have_mixed():
    steps = iter(clumped(np.random.default_rng(1), 8000).T)

    def advance(count):
        return {"position": np.array([next(steps) for _ in range(count)]).T[..., None]}

    record, enough = draw_until(advance, TARGET, Settings(), (1000, 8000))
    assert enough
    assert record["position"].shape[1] > 1000
    assert verdict(record["position"][..., 0]).failures == []
