import numpy as np
import pytest
from scipy import signal

from spmframe import Draws, Target
from spmframe.mixing import chain_mixing
from spmframe.results.arviz_calls import ess_and_rhat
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
    assert "Too few independent draws: x" in verdict(CHAINS["sticky"]).failures[-1]
    assert "100 of 4004 transitions diverged" in verdict(NOISE, 100).failures[0]
    few = verdict(NOISE, 2)
    assert few.failures == []
    assert "2 of 4004 transitions diverged" in few.warnings[0]
    assert verdict(0 * NOISE).failures
