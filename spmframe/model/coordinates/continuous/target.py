"""A model in continuous time and a stock as a Target."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from spmframe.compiling.rowwise import Rowwise
from spmframe.compiling.trees import mapped
from spmframe.errors import InputError
from spmframe.interfaces import Target
from spmframe.model.coordinates.climbing import Mode
from spmframe.model.coordinates.continuous import positions as mapping
from spmframe.model.coordinates.transforms import unconstrain
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.equations.continuous.draws import by_title
from spmframe.model.equations.continuous.trajectory import Path
from spmframe.model.specification.problem import Problem

REFINEMENTS = 3
# The paths of so many numbers of positions are worked out at once, which bounds the memory.
MOST_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class FineTarget(Target):
    """The posterior, in guided coordinates: the parameters, then a latent for ln P and one for f at each point.

    `modes` are those behind `mode` and `rivals`.
    """

    equations: FineEquations = field(kw_only=True, repr=False)
    modes: tuple[Mode, ...] = field(default=(), kw_only=True, repr=False)

    @classmethod
    def untuned(cls, problem: Problem, pad_to: int = 0) -> Self:
        """The exact density, with a mode, a covariance and a reference that are still placeholders."""
        if any(slot.name == "catch_sd" and slot.stated == 0 for slot in problem.slots):
            raise InputError("catch_sd is 0, and in continuous time catches need an error. Give it one, such as 0.01.")
        equations = FineEquations.of(problem, pad_to)
        structure = dataclasses.replace(equations.structure, refinements=REFINEMENTS)
        return cls.of(dataclasses.replace(equations, structure=structure))

    @classmethod
    def of(cls, equations: FineEquations, **others: Any) -> Self:
        structure, names = equations.structure, tuple(slot.title for slot in equations.problem.free)
        others = {"mode": np.zeros(len(names)), "covariance": np.eye(len(names))} | others
        others |= {"names": names, "identity": structure.identity, "equations": equations}
        return cls(partial(mapping.log_density, structure), equations.data, structure.dimension, **others)

    @property
    def problem(self) -> Problem:
        return self.equations.problem

    @property
    def rough(self) -> bool:
        """Its errors' sds nearly always have long tails."""
        return True

    @property
    def bounds(self) -> np.ndarray:
        return np.array([(slot.prior.low, slot.prior.high) for slot in self.problem.free if slot.prior])

    def landmarks(self) -> list[tuple[np.ndarray, np.ndarray]]:
        return [(each.position, each.covariance) for each in self.modes]

    def with_data(self, **changes: Any) -> Self:
        equations = self.equations.replace(**changes)
        return dataclasses.replace(self, equations=equations, data=equations.data)

    def paths(self, positions: np.ndarray) -> Iterator[Path]:
        """Those of the rows, some at a time."""
        count = 8 * max(MOST_AT_ONCE // (8 * self.dimension), 1)
        return (self._path(positions[first : first + count]) for first in range(0, len(positions), count))

    def gathered(self, function: Callable[[Path], Any], positions: np.ndarray) -> Any:
        """The arrays that this function takes from the rows' paths."""
        parts = (mapped(np.array, function(path)) for path in self.paths(positions))
        return mapped(lambda *each: np.concatenate(each), *parts)

    def trajectories(self, positions: np.ndarray) -> Path:
        """Without what is by point, which is as large as the positions."""
        return self.gathered(lambda path: path._replace(by_point={}), positions)

    def values(self, positions: np.ndarray) -> np.ndarray:
        return self.gathered(lambda path: path.free, positions)

    def position_of(self, values: np.ndarray) -> np.ndarray:
        positions, layout = super().position_of(unconstrain(values, self.data.parameters.bounds)), self.data.parameters
        log_k = np.log(self.gathered(lambda path: path.scalars["K"], positions))
        positions[:, self.n_parameters - layout.scaled_q.size : self.n_parameters] += log_k[:, None] * layout.scaled_q
        return positions

    def quantities(self, positions: np.ndarray) -> Mapping[str, np.ndarray]:
        return self.quantities_of(self.trajectories(positions.reshape(-1, self.dimension)), positions.shape[:-1])

    def quantities_of(self, path: Path, shape: tuple[int, ...]) -> dict[str, np.ndarray]:
        """The stochastic reference points can be undefined, and count only where they are in use."""
        found = by_title(self.problem, path).items()
        return {name: each.reshape(shape) for name, each in found if not name.endswith("_stochastic")}

    def likelihood(self, priors: bool = False) -> Target:
        raise InputError(
            'With time = "continuous" the states are too many for this method. The sampler mle has a Laplace '
            "approximation of its own for them; for a profile, fit again with the parameter fixed at each value."
        )

    def _path(self, positions: np.ndarray) -> Path:
        return self._trajectory(positions)

    @cached_property
    def _trajectory(self) -> Rowwise:
        return self.equations.rowwise(mapping.trajectory)
