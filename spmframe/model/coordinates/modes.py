"""The modes of the parameters' marginal density, and the Target that knows them."""

import dataclasses

import numpy as np

from spmframe.errors import InputError
from spmframe.model.coordinates.climbing import Aim, Mode, climb
from spmframe.model.coordinates.ridges import Ridges
from spmframe.model.coordinates.starts import Earlier, Start, starts
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.coordinates.transforms import unconstrain

# A mode with less than exp(−5) of the best one's mass cannot move a 95% interval much.
RIVAL_MARGIN = 5.0


@dataclasses.dataclass(frozen=True, eq=False)
class TunedTarget(ModelTarget):
    """`modes` are those behind `mode` and `rivals`, the best first."""

    modes: tuple[Mode, ...] = dataclasses.field(kw_only=True, repr=False)
    ridges: Ridges = dataclasses.field(kw_only=True, repr=False)

    @property
    def rough(self) -> bool:
        return super().rough or self.ridges.has_shoulder

    def landmarks(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The modes; then the best that the stock can be if it is more depleted, less so, noisier or larger."""
        return [(each.position, each.covariance) for each in self.modes] + self.ridges.places


def tuned(target: ModelTarget, earlier: Earlier | None = None) -> TunedTarget:
    """The target with its mode, covariance, rivals and reference trajectory. Nothing here depends on a seed."""
    begun = [Start(np.median(earlier.parameters, axis=0), earlier.log_depletion)] if earlier else []
    scale = _scale(target, 0.0)
    # Some stocks survive only by lucky process errors, so a second search lets the latents leave 0.
    modes = _modes(target, begun + starts(target), scale) or _modes(target, starts(target), _scale(target, 1.0))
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
    return TunedTarget(**kept, modes=(best, *rivals), ridges=Ridges(target, best, scale))


def _modes(target: ModelTarget, places: list[Start], scale: np.ndarray) -> list[Mode]:
    return [mode for mode in climb(target, places, scale, Aim()) if mode]


def _scale(target: ModelTarget, latent_scale: float) -> np.ndarray:
    return np.append(_prior_spread(target), np.full(target.dimension - target.n_parameters, latent_scale))


def _prior_spread(target: ModelTarget) -> np.ndarray:
    """Roughly each prior's sd in its coordinate: what the posterior has where the density shows no curvature."""
    ends = np.array([slot.prior.quantile(np.array([0.1, 0.9])) for slot in target.problem.free if slot.prior])
    lower, upper = unconstrain(ends.T, target.data.bounds)
    return np.where(upper > lower, np.clip((upper - lower) / 2, 1e-8, 4.0), 4.0)
