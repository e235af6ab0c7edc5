"""The four kinds of component, and the values that pass between them."""

from spmframe.interfaces.component import Component, Parameter, Parameters
from spmframe.interfaces.drawing import draw_until
from spmframe.interfaces.dynamics import Dynamics
from spmframe.interfaces.observation import Observation
from spmframe.interfaces.prior import Prior
from spmframe.interfaces.sampler import Draws, Sampler, Settings
from spmframe.interfaces.target import Target

__all__ = [
    "Component",
    "Draws",
    "Dynamics",
    "Observation",
    "Parameter",
    "Parameters",
    "Prior",
    "Sampler",
    "Settings",
    "Target",
    "draw_until",
]
