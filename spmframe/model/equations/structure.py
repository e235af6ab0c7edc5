"""A model and a stock in two parts: the Structure, which is compiled, and the Data, which are traced.

Everything that can be a number is in the Data, so that peels, replicates and other priors share one program.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from spmframe.compiling.identity import digest
from spmframe.model.equations.callers import Laws, Observer
from spmframe.model.equations.priors import Family
from spmframe.numerics import Array


class Bounds(NamedTuple):
    """For each free parameter: its bounds, on the log scale where it is `positive`, and how softly they begin."""

    low: Array
    high: Array
    softness: Array
    positive: Array


class Cells(NamedTuple):
    """The indices, by row and year. `seen` is 1 where a value is in the likelihood; elsewhere `log_index` is 0."""

    log_index: Array
    seen: Array
    known_variance: Array
    timing: Array


class Years(NamedTuple):
    """By year. `last` marks the last catch year, `fished` that and all before it, `random` those with process error."""

    catch: Array
    fished: Array
    last: Array
    random: Array


class Reference(NamedTuple):
    """The trajectory about which the guide linearises: log_depletion + sensitivity · (parameters − centre)."""

    log_depletion: Array
    sensitivity: Array
    centre: Array


class Data(NamedTuple):
    """`inputs` and `anchors` are by variation: its own numbers by year, and a mark on the year where each path is 0."""

    fixed: Array
    bounds: Bounds
    scaled_q: Array
    priors: tuple[Any, ...]
    joints: tuple[Any, ...]
    status: tuple[Any, ...]
    soft_bounds: dict[str, Array]
    options: dict[str, Array]
    years: Years
    inputs: tuple[dict[str, Array], ...]
    anchors: tuple[Array, ...]
    cells: Cells
    reference: Reference


@dataclass(frozen=True)
class Structure:
    """What decides the operations of the density.

    Values are kept in one vector: free parameters, then free q's, then fixed values. `scalars`, `labelled`, `q`,
    `errors` and `joints` have places in it. `row_q`, `row_error` and `row_observer` say which of each a row uses.
    `row_drift` counts the drifting indices from 1, and `factor_drift` lists, from 0, those of each variation.
    `refinements` is the number of Gauss-Newton steps that improve the reference trajectory before it guides the states.
    """

    laws: Laws
    observers: tuple[Observer, ...]
    n_years: int
    n_free: int
    n_free_q: int
    scalars: tuple[tuple[str, int], ...]
    labelled: tuple[tuple[str, tuple[int, ...]], ...]
    q: tuple[int, ...]
    errors: tuple[int, ...]
    error_is_variance: tuple[bool, ...]
    row_q: tuple[int, ...]
    row_error: tuple[int, ...]
    row_observer: tuple[int, ...]
    row_is_effort: tuple[bool, ...]
    row_drift: tuple[int, ...]
    factor_drift: tuple[tuple[int, ...], ...]
    families: tuple[Family, ...]
    joints: tuple[tuple[Family, tuple[int, ...]], ...]
    status: tuple[tuple[str, Family], ...]
    first_random: int
    timed: bool
    refinements: int = 0

    @cached_property
    def identity(self) -> str:
        return digest(repr(self), self.laws.identity, [each.identity for each in self.observers])

    @property
    def latent_sizes(self) -> list[int]:
        """The blocks of latent coordinates that follow the parameters: the process error's, then each variation's."""
        pairs = zip(self.laws.factors, self.factor_drift, strict=True)
        variations = [self.n_years * factor.noises * max(len(indices), 1) for factor, indices in pairs]
        return [(self.n_years - self.first_random) * self.laws.process.noises, *variations]

    @property
    def dimension(self) -> int:
        return self.n_free + sum(self.latent_sizes)
