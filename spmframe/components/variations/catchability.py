"""Changes in an index's q."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from spmframe.components.variations.years import sorted_years
from spmframe.interfaces import Parameter, Parameters, Variation
from spmframe.numerics import Array


class Blocks(Variation):
    """A new q from each year of `starts`."""

    name, quantity = "q_blocks", "q"

    def __init__(self, starts: Sequence[int]) -> None:
        self.starts = sorted_years(starts)

    def breaks(self) -> Sequence[int]:
        return self.starts

    def until(self, last_year: int) -> Mapping[str, Any] | None:
        return {"starts": kept} if (kept := [year for year in self.starts if year <= last_year]) else None


class Drift(Variation):
    """ln q[t] = ln q[t−1] + q_drift_sd · e[t], for each index on its own."""

    name, quantity, anchored = "q_drift", "q", True
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "q_drift_sd": Parameter({"family": "lognormal", "median": 0.03, "log_sd": 0.5})
    }
    noises = memory = 1

    def log_factor(self, year: Mapping[str, Array], noise: Array, past: Array, parameters: Parameters) -> Array:
        return past[0] + parameters["q_drift_sd"] * noise[0]
