from spmframe_example.components import Allee, FromMortality, Hyperstable
from spmframe_example.metropolis import Metropolis

from spmframe import testing


def test_dynamics():
    testing.check_dynamics(Allee())


def test_observation():
    testing.check_observation(Hyperstable())


def test_prior():
    testing.check_prior(FromMortality(natural_mortality=0.2))


def test_sampler():
    testing.check_sampler(Metropolis())
