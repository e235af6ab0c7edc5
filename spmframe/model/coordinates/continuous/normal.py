"""The normal approximation about a maximum: standard errors by the delta method, and draws that have them.

    se(g)² = g_v H⁻¹ g_v′ + G V G′

g is the logarithm of what is reported, H the states' Hessian, V the parameters' covariance, and G the derivative of g
in the parameters as the states' mode follows them. A draw is ĝ plus its departure times the derivative, so every
quantity is lognormal, as SPiCT reports it. An identity between quantities holds in a draw only to first order.
"""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from spmframe.compiling.trees import mapped
from spmframe.model.coordinates.continuous import positions as mapping
from spmframe.model.coordinates.continuous.climbing import Peak
from spmframe.model.coordinates.continuous.target import FineTarget
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.equations.continuous.draws import by_title, on_grid
from spmframe.model.equations.continuous.trajectory import Path

NUDGE = 1e-7
# No draw is more than this far from its estimate, in the log: a fit with no maximum would otherwise overflow.
FARTHEST = 40.0
OF_BIOMASS, OF_FISHING = ("depletion", "B", "B_Bmsy", "current_B"), ("H", "H_Hmsy", "F", "F_Fmsy", "current_H")


@dataclass(frozen=True, eq=False)
class NormalTarget(FineTarget):
    """`root` has rows of independent, standard directions of the parameters."""

    root: np.ndarray = field(kw_only=True, repr=False)

    @classmethod
    def about(cls, equations: FineEquations, peak: Peak, root: np.ndarray) -> Self:
        structure = dataclasses.replace(equations.structure, refinements=0, exact=True)
        centred = equations.replace(reference=equations.data.reference._replace(states=peak.point.states[0]))
        centred = dataclasses.replace(centred, structure=structure)
        return cls.of(centred, mode=peak.point.parameters[0], covariance=root.T @ root, root=root)

    @property
    def centre(self) -> np.ndarray:
        return np.pad(self.mode, (0, self.dimension - self.n_parameters))

    @cached_property
    def estimate(self) -> Path:
        return self._trajectory(self.centre[None])

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Positions in opposite pairs, so that each median is the estimate."""
        offsets = np.empty((2, -(-count // 2), self.dimension))
        rng.standard_normal(out=offsets[0])
        offsets[0, :, : self.n_parameters] = offsets[0, :, : len(self.root)] @ self.root
        np.negative(offsets[0], out=offsets[1])
        offsets[..., : self.n_parameters] += self.mode
        return offsets.reshape(-1, self.dimension)

    def log_errors(self) -> dict[str, float]:
        """For each single number. That of a quantity that may be negative is its se over its estimate."""
        (of_biomass, of_fishing, _), last = self._variances, self.equations.fine.last
        own = dict.fromkeys(OF_BIOMASS, of_biomass[last]) | dict.fromkeys(OF_FISHING, of_fishing[last])
        found = self._errors(lambda path: by_title(self.problem, path), own | {"initial_depletion": of_biomass[0]})
        return {name: float(each) for name, each in found.items()}

    def grid_errors(self) -> dict[str, np.ndarray]:
        of_biomass, of_fishing, _ = self._variances
        return self._errors(on_grid, dict.fromkeys(OF_BIOMASS, of_biomass) | dict.fromkeys(OF_FISHING, of_fishing))

    def advice_error(self) -> float:
        own = {"catch": self._variances[2][self.equations.fine.grid.advice[1]]}
        return float(self._errors(lambda path: {"catch": path.advice_catch}, own)["catch"])

    def _errors(
        self, function: Callable[[Path], Mapping[str, np.ndarray]], of_states: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """Each quantity depends on one state at most, and in proportion, so the first term is that state's variance."""
        rows = np.tile(self.centre, (len(self.root) + 1, 1))
        rows[1:, : self.n_parameters] += NUDGE * self.root
        with np.errstate(all="ignore"):
            slopes = {name: (x[1:] / x[0] - 1) / NUDGE for name, x in function(self._trajectory(rows)).items()}
            return {name: np.sqrt(np.sum(x**2, axis=0) + of_states.get(name, 0.0)) for name, x in slopes.items()}

    @cached_property
    def _variances(self) -> list[np.ndarray]:
        return [each[0] for each in self.equations.rowwise(mapping.state_variances)(self.mode[None])]

    def _path(self, positions: np.ndarray) -> Path:
        """The sds of new observations stay at their estimates, as they do in a prediction by the delta method."""
        near, best = self._trajectory(self.centre + NUDGE * (positions - self.centre)), self.estimate
        with np.errstate(all="ignore"):
            found = mapped(_stretched, near._replace(by_point={}), best._replace(by_point={}))
        for name in (slot.name for slot in self.problem.free if slot.prior and slot.prior.low < 0):
            found.scalars[name] = best.scalars[name] + (near.scalars[name] - best.scalars[name]) / NUDGE
        return found._replace(sd={kind: np.repeat(each, len(positions), axis=0) for kind, each in best.sd.items()})


def _stretched(near: np.ndarray, best: np.ndarray) -> np.ndarray:
    slope = np.clip(np.where(best == 0, 0.0, (near / best - 1) / NUDGE), -FARTHEST, FARTHEST)
    return best * np.exp(slope)
