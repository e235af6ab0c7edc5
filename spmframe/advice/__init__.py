"""Stock status, projections and catch advice, from one fit or an average of several."""

from spmframe.advice.averaging import average
from spmframe.advice.catches import ices_advice, largest_catch, state_after
from spmframe.advice.outcomes import Projection
from spmframe.advice.projecting import project
from spmframe.advice.rules import ConstantHarvest, Ramp, State, ices_rule
from spmframe.advice.status import kobe, management_table
from spmframe.advice.unfished import dynamic_B0
from spmframe.results.zones import is_overfished, is_overfishing

__all__ = [
    "ConstantHarvest",
    "Projection",
    "Ramp",
    "State",
    "average",
    "dynamic_B0",
    "ices_advice",
    "ices_rule",
    "is_overfished",
    "is_overfishing",
    "kobe",
    "largest_catch",
    "management_table",
    "project",
    "state_after",
]
