"""A model and a stock in two parts: the Structure, which is compiled, and the Data, which are traced.

Everything that can be a number is in the Data, so that peels, replicates and other priors share one program.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from spmframe.compiling.identity import digest
from spmframe.model.equations.callers import Curve, Observer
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
    catch_sd: Array
    fished: Array
    last: Array
    random: Array
    regime: Array


class Reference(NamedTuple):
    """The trajectory about which the guide linearises: log_depletion + sensitivity · (parameters − centre)."""

    log_depletion: Array
    sensitivity: Array
    centre: Array


class Data(NamedTuple):
    fixed: Array
    bounds: Bounds
    scaled_q: Array
    priors: tuple[Any, ...]
    status: tuple[Any, ...]
    soft_bounds: dict[str, Array]
    options: dict[str, Array]
    years: Years
    cells: Cells
    reference: Reference


@dataclass(frozen=True)
class Structure:
    """What decides the operations of the density.

    Values are kept in one vector: free parameters, then free q's, then fixed values. `scalars`, `q`, `errors` and
    `regimes` are places in it. `row_q` and `row_error` say which q and which error each row uses. `refinements` is
    the number of Gauss-Newton steps that improve the reference trajectory before it guides the states.
    """

    curve: Curve
    observer: Observer
    n_years: int
    n_free: int
    n_free_q: int
    scalars: tuple[tuple[str, int], ...]
    q: tuple[int, ...]
    errors: tuple[int, ...]
    error_is_variance: tuple[bool, ...]
    regimes: tuple[int, ...]
    row_q: tuple[int, ...]
    row_error: tuple[int, ...]
    row_is_effort: tuple[bool, ...]
    row_drift: tuple[int, ...]
    families: tuple[Family, ...]
    status: tuple[tuple[str, Family], ...]
    process: str
    first_random: int
    timed: bool
    catch_error: str | None
    productivity_walks: bool
    refinements: int = 0

    @cached_property
    def identity(self) -> str:
        return digest(repr(self), self.curve.identity, self.observer.identity)

    @property
    def latent_sizes(self) -> dict[str, int]:
        """The blocks of latent coordinates that follow the parameters, in order."""
        return {
            "process": 0 if self.process == "none" else self.n_years - self.first_random,
            "catch": self.n_years * (self.catch_error is not None),
            "productivity": self.n_years * self.productivity_walks,
            "q": self.n_years * max(self.row_drift, default=0),
        }

    @property
    def dimension(self) -> int:
        return self.n_free + sum(self.latent_sizes.values())
