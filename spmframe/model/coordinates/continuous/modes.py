"""The modes of the parameters' posterior, from which a Target is tuned."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from spmframe.errors import InputError
from spmframe.interfaces import Draws, Settings
from spmframe.model.coordinates.climbing import Mode
from spmframe.model.coordinates.continuous.climbing import Peak, climb, peak_at
from spmframe.model.coordinates.continuous.marginal import Marginal, Points
from spmframe.model.coordinates.continuous.maximum import maximum
from spmframe.model.coordinates.continuous.positions import mean_level
from spmframe.model.coordinates.continuous.span import span_covariance
from spmframe.model.coordinates.continuous.starts import starts
from spmframe.model.coordinates.continuous.target import FineTarget
from spmframe.model.coordinates.modes import RIVAL_MARGIN
from spmframe.model.equations.continuous.structure import Reference

STARTS, NEARLY = 8, 1e-3
# No mode is taken to be wider than the wide priors are.
LEAST_CURVATURE = 0.1


@dataclass(frozen=True, eq=False)
class ContinuousTarget(FineTarget):
    """What a Sampler is given."""

    def maximum(self, settings: Settings, starts: int, priors: bool) -> Draws:
        return maximum(self.equations, starts, priors, settings, self.earlier)

    def tuned(self) -> "ContinuousTarget":
        """With its mode, covariance, rivals, span and reference. Nothing here depends on a seed."""
        found = _modes(self)
        if not found:
            raise InputError(
                "No parameter values give these data a finite density. Check that the priors on K and q are in the "
                "units of the catch and the indices." + "".join(f" {each}" for each in self.problem.warnings)
            )
        best, peak = found[0]
        rivals = [each for each, _ in found[1:] if each.log_mass > best.log_mass - RIVAL_MARGIN]
        return dataclasses.replace(
            self.with_data(reference=self._reference_at(peak)),
            mode=best.position,
            covariance=best.covariance,
            modes=(best, *rivals),
            rivals=tuple(each.position for each in rivals),
            span=(best.position, span_covariance(self.equations, best.covariance)),
        )

    def _reference_at(self, peak: Peak) -> Reference:
        position = np.pad(peak.point.parameters, ((0, 0), (0, self.dimension - self.n_parameters)))
        size = self.gathered(lambda path: path.scalars["K"], position)[0]
        level = mean_level(self.equations.structure, self.data, position[0])
        return Reference(peak.point.states[0], np.log(size), np.asarray(level))


def _modes(target: FineTarget) -> list[tuple[Mode, Peak]]:
    """The distinct ones, the heaviest first."""
    marginal = Marginal(target.equations, exact=False)
    begun = starts(target.equations, STARTS, np.random.default_rng(0))
    if target.earlier is not None:
        begun.parameters[-1] = np.median(target.earlier, axis=0)
    ends, found = climb(marginal, *begun, NEARLY), list[tuple[Mode, Peak]]()

    def is_new(point: Points) -> bool:
        return not any(each.is_near(point.parameters) for each, _ in found)

    for row in np.argsort(-ends.value)[: np.isfinite(ends.value).sum()].tolist():
        if ends.value[row] > ends.value.max() - 2 * RIVAL_MARGIN and is_new(ends.rows([row])):
            peak = peak_at(marginal, ends.rows([row]), np.full(target.n_parameters, True), NEARLY)
            root = peak.root(LEAST_CURVATURE)
            mode = Mode(peak.point.parameters[0], root.T @ root, None, peak.value + np.linalg.slogdet(root)[1])
            found += [(mode, peak)] * is_new(peak.point)
    return sorted(found, key=lambda each: -each[0].log_mass)
