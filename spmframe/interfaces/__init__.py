"""The kinds of component, and the values that pass between them."""

from spmframe.interfaces.component import Component, Parameter, Parameters
from spmframe.interfaces.drawing import draw_until
from spmframe.interfaces.dynamics import DelayedDynamics, Dynamics
from spmframe.interfaces.joint_prior import JointPrior
from spmframe.interfaces.nuts import Limits, NutsChains
from spmframe.interfaces.observation import Observation
from spmframe.interfaces.prior import Prior
from spmframe.interfaces.process import Past, ProcessError
from spmframe.interfaces.sampler import Draws, Sampler, Settings
from spmframe.interfaces.target import Target
from spmframe.interfaces.variation import Timeline, Variation

__all__ = [
    "Component",
    "DelayedDynamics",
    "Draws",
    "Dynamics",
    "JointPrior",
    "Limits",
    "NutsChains",
    "Observation",
    "Parameter",
    "Parameters",
    "Past",
    "Prior",
    "ProcessError",
    "Sampler",
    "Settings",
    "Target",
    "Timeline",
    "Variation",
    "draw_until",
]
