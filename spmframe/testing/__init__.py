"""Conformance checks for plugin authors. Each returns None, or raises ConformanceError to say what is wrong."""

from spmframe.testing.by_year import check_process, check_variation
from spmframe.testing.components import check_dynamics, check_joint_prior, check_observation, check_prior
from spmframe.testing.requirements import ConformanceError
from spmframe.testing.samplers import check_sampler

__all__ = [
    "ConformanceError",
    "check_dynamics",
    "check_joint_prior",
    "check_observation",
    "check_prior",
    "check_process",
    "check_sampler",
    "check_variation",
]
