"""Stock status, projections and catch advice, from one fit or an average of several."""

from spmframe.advice.averaging import average
from spmframe.advice.projecting import Projection, ices_advice, largest_catch, project, state_after
from spmframe.advice.rules import ConstantHarvest, State, ices_rule
from spmframe.advice.status import kobe, management_table
from spmframe.results.zones import is_overfished, is_overfishing

__all__ = [
    "ConstantHarvest",
    "Projection",
    "State",
    "average",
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
