"""The modes of the parameters' marginal density, and the ridges that lead away from them."""

import dataclasses
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from spmframe.errors import InputError
from spmframe.model.coordinates.climbing import Mode, climb
from spmframe.model.coordinates.starts import Earlier, Start, level_direction, noise_direction, starts
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.coordinates.transforms import unconstrain

# A mode with less than exp(−5) of the best one's mass cannot move a 95% interval much.
RIVAL_MARGIN = 5.0
# Laplace's approximation is poor near the wall, so a ridge is followed well past that. Steps are in ln P.
RIDGE_MARGIN, RIDGE_STEP, RIDGE_STEPS = 10.0, 0.6, 4
# Towards more process error, they are in ln process_sd.
NOISE_STEP = 0.8
# A point of a ridge is only a guide, so its climb ends when a step gains less than this.
RIDGE_GAIN = 0.5
# A shoulder is a step of the ridge that is this many of the mode's sds away, and yet seems to hold this share.
SHOULDER_DISTANCE, SHOULDER_SHARE = 4.0, 0.035
# On the way to one, the log density may dip this far below what a shoulder needs.
DIP = 2.0
# So much mass this many sds away would be a mode of its own, and the search for those has been made.
FAR_APART = 7.0


@dataclasses.dataclass(frozen=True, eq=False)
class TunedTarget(ModelTarget):
    """`modes` are those behind `mode` and `rivals`, the best first."""

    modes: tuple[Mode, ...] = dataclasses.field(kw_only=True, repr=False)

    @property
    def rough(self) -> bool:
        return super().rough or self._has_shoulder

    @cached_property
    def _has_shoulder(self) -> bool:
        """NUTS enters one so seldom that it can meet every check without it."""
        best, level = self.modes[0], level_direction(self)
        if not level.any() or not self.structure.laws.process.noises:
            return False
        sd = np.sqrt(level @ best.covariance @ level) / level.sum()
        if FAR_APART * sd < RIDGE_STEP:
            return False
        least = _height(best, level) + np.log(SHOULDER_SHARE * np.sqrt(2 * np.pi) * sd / RIDGE_STEP)
        for fall in (RIDGE_STEP, -RIDGE_STEP):
            for number, each in enumerate(_ridge(self, best, fall * level, fall, _scale(self, 0.0)), start=1):
                if (excess := _height(each, level) - least) < -DIP:
                    break
                if excess > 0 and number * RIDGE_STEP > SHOULDER_DISTANCE * sd:
                    return True
        return False

    def landmarks(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The modes; then the best that the stock can be if it is more depleted than at the first, or less, or noisier.

        A weak index often allows a thin ridge towards collapse, which has no mode and which chains seldom find.
        """
        return [(each.position, each.covariance) for each in self.modes] + self._along_ridges

    @cached_property
    def _along_ridges(self) -> list[tuple[np.ndarray, np.ndarray]]:
        unrefined, level = self.with_refinements(0), RIDGE_STEP * level_direction(self)
        scale, found = _scale(self, 0.0), []
        for step, fall in ((level, RIDGE_STEP), (-level, -RIDGE_STEP), (NOISE_STEP * noise_direction(self), 0.0)):
            # Each point stands for one step's length of the ridge.
            extent = np.diag(np.divide(1.5, step, out=np.zeros_like(step), where=step != 0) ** 2)
            ridge = _ridge(unrefined, self.modes[0], step, fall, scale)
            found += [(each.position, np.linalg.inv(np.linalg.inv(each.covariance) + extent)) for each in ridge]
        return found


def tuned(target: ModelTarget, earlier: Earlier | None = None) -> TunedTarget:
    """The target with its mode, covariance, rivals and reference trajectory. Nothing here depends on a seed."""
    begun = [Start(np.median(earlier.parameters, axis=0), earlier.log_depletion)] if earlier else []
    modes = _modes(target, begun + starts(target), 0.0) or _modes(target, starts(target), 1.0)
    if not modes:
        raise InputError(
            "No parameter values give these data a finite density. Check that the priors on K and q are in the "
            "units of the catch and the indices, and that the catches can be taken from a stock of that size."
            + "".join(f" {each}" for each in target.problem.warnings)
        )
    best, *others = sorted(modes, key=lambda mode: -mode.log_mass)
    rivals = [mode for mode in others if mode.log_mass > best.log_mass - RIVAL_MARGIN]
    centred = target.with_reference(best.reference)
    kept = {field.name: getattr(centred, field.name) for field in dataclasses.fields(ModelTarget)}
    kept |= {"mode": best.position, "covariance": best.covariance, "rivals": tuple(mode.position for mode in rivals)}
    kept |= {"earlier": earlier and earlier.parameters}
    return TunedTarget(**kept, modes=(best, *rivals))


def _modes(target: ModelTarget, places: list[Start], latent_scale: float) -> list[Mode]:
    """With a `latent_scale` above 0, the latents may leave 0: some stocks survive only by lucky process errors."""
    scale, modes = _scale(target, latent_scale), list[Mode]()
    for start in places:
        if mode := climb(target, start, scale, modes):
            modes.append(mode)
    return modes


def _ridge(target: ModelTarget, best: Mode, step: np.ndarray, fall: float, scale: np.ndarray) -> Iterator[Mode]:
    """The modes of the other parameters, as some are moved by `step` again and again. ln P will `fall` about so far."""
    last = best
    for _ in range(RIDGE_STEPS if step.any() else 0):
        start = Start(last.position + step, last.reference.log_depletion - fall)
        found = climb(target, start, scale, held=step != 0, enough=RIDGE_GAIN, least_mass=best.log_mass - RIDGE_MARGIN)
        if found is None or found.log_mass < best.log_mass - RIDGE_MARGIN:
            return
        yield (last := found)


def _height(mode: Mode, level: np.ndarray) -> float:
    """The log marginal density of the ln(qK)s, up to a constant."""
    return mode.log_mass - np.linalg.slogdet(mode.covariance[np.ix_(level > 0, level > 0)])[1] / 2


def _scale(target: ModelTarget, latent_scale: float) -> np.ndarray:
    return np.append(_prior_spread(target), np.full(target.dimension - target.n_parameters, latent_scale))


def _prior_spread(target: ModelTarget) -> np.ndarray:
    """Roughly each prior's sd in its coordinate: what the posterior has where the density shows no curvature."""
    ends = np.array([slot.prior.quantile(np.array([0.1, 0.9])) for slot in target.problem.free if slot.prior])
    lower, upper = unconstrain(ends.T, target.data.bounds)
    return np.where(upper > lower, np.clip((upper - lower) / 2, 1e-8, 4.0), 4.0)
