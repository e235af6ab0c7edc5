import numpy as np
from spmframe_example.asymmetric_loss import AsymmetricLoss
from spmframe_example.catch_only import CatchOnly
from spmframe_example.components import Allee, FromMortality
from spmframe_example.delay_difference import DelayDifference
from spmframe_example.die_offs import DieOffs
from spmframe_example.hyperstable import Hyperstable
from spmframe_example.k_trend import KTrend
from spmframe_example.metropolis import Metropolis
from spmframe_example.prior_from_draws import FromDraws
from spmframe_example.q_covariate import QCovariate

from spmframe import testing
from spmframe_sim.testing import check_method, check_metric


def test_dynamics():
    testing.check_dynamics(Allee())
    testing.check_dynamics(DelayDifference())


def test_process_error():
    testing.check_process(DieOffs())


def test_variations():
    testing.check_variation(KTrend())
    testing.check_variation(QCovariate())


def test_observation():
    testing.check_observation(Hyperstable())


def test_priors():
    testing.check_prior(FromMortality(natural_mortality=0.2))
    testing.check_joint_prior(FromDraws(np.random.default_rng(1).lognormal([-1, 12], 0.3, (50, 2))))


def test_sampler():
    testing.check_sampler(Metropolis())


def test_metric_and_method():
    check_metric(AsymmetricLoss())
    check_method(CatchOnly())
