"""The ridges that lead away from the best mode: to a stock that is more depleted, less so, noisier or larger.

A weak index often allows a thin ridge towards collapse, which has no mode and which chains seldom find. It
may also allow a plateau, where the stock is so large that the catches have not touched it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spmframe.model.coordinates.climbing import Aim, Mode, climb
from spmframe.model.coordinates.starts import Start, level_direction, noise_direction, size_direction
from spmframe.model.coordinates.target import ModelTarget

# Laplace's approximation is poor near the wall, so a ridge is followed far down. Steps are in ln P.
RIDGE_MARGIN, RIDGE_STEP, RIDGE_STEPS = 10.0, 0.6, 4
# Towards more process error, they are in ln process_sd.
NOISE_STEP = 0.8
# Towards a larger stock, they are in ln K: this, or so many of its sds. Nearer than that, a warm-up sees for itself.
SIZE_STEP, SIZE_SDS = 1.0, 5.0
# There is no wall that way, so the approximation can be believed, and that ridge is left sooner.
MARGINS = np.array([RIDGE_MARGIN, RIDGE_MARGIN, RIDGE_MARGIN, 7.5])
# About how far ln P falls with a step along each ridge.
FALLS = (RIDGE_STEP, -RIDGE_STEP, 0.0, 0.0)
# A point of a ridge is only a guide, so its climb ends when a step gains less than this.
RIDGE_GAIN = 0.5
# A shoulder is a step of the ridge that is this many of the mode's sds away, and yet seems to hold this share.
SHOULDER_DISTANCE, SHOULDER_SHARE = 4.0, 0.035
# On the way to one, the log density may dip this far below what a shoulder needs.
DIP = 2.0
# So much mass this many sds away would be a mode of its own, and the search for those has been made.
FAR_APART = 7.0


@dataclass(frozen=True, eq=False)
class Ridges:
    """They are traced when first asked for. `scale` is each coordinate's spread under the prior."""

    target: ModelTarget
    best: Mode
    scale: np.ndarray

    @cached_property
    def places(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """A centre and a covariance for each point, which stands for one step's length of its ridge."""
        found = []
        for step, points in zip(self._steps, self._points, strict=True):
            extent = np.diag(np.divide(1.5, step, out=np.zeros_like(step), where=step != 0) ** 2)
            found += [(each.position, np.linalg.inv(np.linalg.inv(each.covariance) + extent)) for each in points]
        return found

    @cached_property
    def has_shoulder(self) -> bool:
        """NUTS enters one so seldom that it can meet every check without it."""
        level = level_direction(self.target)
        if not level.any() or not self.target.structure.laws.process.noises:
            return False
        sd = np.sqrt(level @ self.best.covariance @ level) / level.sum()
        if FAR_APART * sd < RIDGE_STEP:
            return False
        least = _height(self.best, level) + np.log(SHOULDER_SHARE * np.sqrt(2 * np.pi) * sd / RIDGE_STEP)
        for points in self._points[:2]:
            for number, each in enumerate(points, start=1):
                if (excess := _height(each, level) - least) < -DIP:
                    break
                if excess > 0 and number * RIDGE_STEP > SHOULDER_DISTANCE * sd:
                    return True
        return False

    @cached_property
    def _steps(self) -> np.ndarray:
        level, noise = RIDGE_STEP * level_direction(self.target), NOISE_STEP * noise_direction(self.target)
        size = size_direction(self.target) * np.maximum(SIZE_SDS * np.sqrt(np.diag(self.best.covariance)), SIZE_STEP)
        return np.array([level, -level, noise, size])

    @cached_property
    def _points(self) -> list[list[Mode]]:
        """By ridge, the modes of the other parameters, as some are moved by its step again and again."""
        ridges, least = [[self.best] for _ in FALLS], self.best.log_mass - MARGINS
        for length in range(1, RIDGE_STEPS + 1):
            if not (going := [at for at, each in enumerate(ridges) if len(each) == length and self._steps[at].any()]):
                break
            starts = [_onwards(ridges[at][-1], self._steps[at], FALLS[at]) for at in going]
            found = climb(self.target, starts, self.scale, Aim(RIDGE_GAIN, least.min(), self._steps[going] != 0))
            for at, mode in zip(going, found, strict=True):
                ridges[at] += [mode] if mode and mode.log_mass >= least[at] else []
        return [each[1:] for each in ridges]


def _onwards(last: Mode, step: np.ndarray, fall: float) -> Start:
    """The others stay: moved as their covariance suggests, they often miss a ridge that bends at the wall."""
    return Start(last.position + step, last.reference.log_depletion - fall)


def _height(mode: Mode, level: np.ndarray) -> float:
    """The log marginal density of the ln(qK)s, up to a constant."""
    return mode.log_mass - np.linalg.slogdet(mode.covariance[np.ix_(level > 0, level > 0)])[1] / 2
