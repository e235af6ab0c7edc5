"""The modes of the parameters' posterior, and the ridges that lead away from the best."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from spmframe.errors import InputError
from spmframe.interfaces import Draws, Settings
from spmframe.model.coordinates.climbing import Mode
from spmframe.model.coordinates.continuous.climbing import Peak, climb, peak_at
from spmframe.model.coordinates.continuous.marginal import Marginal
from spmframe.model.coordinates.continuous.maximum import maximum
from spmframe.model.coordinates.continuous.positions import mean_level
from spmframe.model.coordinates.continuous.starts import starts
from spmframe.model.coordinates.continuous.target import FineTarget
from spmframe.model.coordinates.modes import RIVAL_MARGIN
from spmframe.model.equations.continuous.structure import Reference

STARTS, NEARLY = 16, 1e-3
# No mode is taken to be wider than the wide priors are.
LEAST_CURVATURE = 0.1


@dataclass(frozen=True, eq=False)
class ContinuousTarget(FineTarget):
    """What a Sampler is given."""

    def maximum(self, settings: Settings, starts: int, priors: bool) -> Draws:
        return maximum(self.equations, starts, priors, settings, self.earlier)

    def tuned(self) -> "ContinuousTarget":
        """With its mode, covariance, rivals and reference. Nothing here depends on a seed."""
        found = _modes(self)
        if not found:
            raise InputError(
                "No parameter values give these data a finite density. Check that the priors on K and q are in the "
                "units of the catch and the indices." + "".join(f" {each}" for each in self.problem.warnings)
            )
        (best, peak), rivals = found[0], [x for x, _ in found[1:] if x.log_mass > found[0][0].log_mass - RIVAL_MARGIN]
        size = self.gathered(
            lambda path: path.scalars["K"],
            np.pad(peak.point.parameters, ((0, 0), (0, self.dimension - self.n_parameters))),
        )
        level = mean_level(self.equations.structure, self.data, best.position)
        centred = self.with_data(reference=Reference(peak.point.states[0], np.log(size[0]), np.asarray(level)))
        known = {"mode": best.position, "covariance": best.covariance, "modes": (best, *rivals)}
        return dataclasses.replace(centred, rivals=tuple(each.position for each in rivals), **known)


def _modes(target: FineTarget) -> list[tuple[Mode, Peak]]:
    """The distinct ones, the heaviest first."""
    marginal, begun = (
        Marginal(target.equations, exact=False),
        starts(target.equations, STARTS, np.random.default_rng(0)),
    )
    if target.earlier is not None:
        begun.parameters[-1] = np.median(target.earlier, axis=0)
    ends, found = climb(marginal, *begun, NEARLY), list[tuple[Mode, Peak]]()
    for row in np.argsort(-ends.value)[: np.isfinite(ends.value).sum()].tolist():
        point = ends.rows([row])
        if point.value[0] > ends.value.max() - 2 * RIVAL_MARGIN and not any(
            x.is_near(point.parameters) for x, _ in found
        ):
            peak = peak_at(marginal, point, np.full(target.n_parameters, True), NEARLY)
            root = peak.root(LEAST_CURVATURE)
            if not any(each.is_near(peak.point.parameters) for each, _ in found):
                found.append(
                    (Mode(peak.point.parameters[0], root.T @ root, None, peak.value + np.linalg.slogdet(root)[1]), peak)
                )
    return sorted(found, key=lambda each: -each[0].log_mass)
