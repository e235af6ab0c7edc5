"""What is compiled, and what is traced, of a model in continuous time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from spmframe.compiling.identity import digest
from spmframe.model.equations.priors import Family
from spmframe.model.equations.structure import Data, Structure
from spmframe.numerics import Array


class Steps(NamedTuple):
    """By point, for the step that leaves it. Its `length` is 0 past the grid's end.

    `fishing` is a factor on F, which is 0 in a closure. `kept` has a row for each running total, and is 0 where an
    interval begins. `ahead` is 1 after the data. `averaged` has the weights of the season's mean.
    """

    length: Array
    fishing: Array
    kept: Array
    ahead: Array
    season: Array
    averaged: Array


class Readings(NamedTuple):
    """Values that are each read `at` one point. `seen` is 1 where one is in the likelihood; the rest are padding."""

    at: Array
    log_value: Array
    seen: Array
    factor: Array
    known_variance: Array
    row: Array


class Marks(NamedTuple):
    """The points that are reported: each 1 January, that of current status, and the ends of the advice interval."""

    years: Array
    last: Array
    advice: Array


class Reference(NamedTuple):
    """ln P and ln F by point, about which the guide begins, and the ln K and the mean ln(qK) that they go with."""

    states: Array
    log_K: Array
    level: Array


class FineData(NamedTuple):
    """`parameters` has what lays out the parameters and their priors. `readings` are by kind of series."""

    parameters: Data
    steps: Steps
    readings: dict[str, Readings]
    added: tuple[Any, ...]
    status: tuple[Any, ...]
    options: dict[str, Array]
    marks: Marks
    reference: Reference


@dataclass(frozen=True)
class FineStructure:
    """`added` has each prior's quantity, the place of its variance group, if any, and its family.

    The guide's reference is improved by so many `refinements`. An `exact` guide has the density's own curvature, where
    otherwise it has Gauss-Newton's, which is never negative.
    """

    parameters: Structure
    n_points: int
    added: tuple[tuple[str, int | None, Family], ...]
    status: tuple[tuple[str, Family], ...]
    shape: float | None
    both_sets: bool
    refinements: int = 0
    exact: bool = False

    @cached_property
    def identity(self) -> str:
        return digest(repr(self), self.parameters.identity)

    @property
    def dimension(self) -> int:
        return self.parameters.n_free + 2 * self.n_points
