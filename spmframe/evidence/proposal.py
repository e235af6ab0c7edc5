"""A distribution that is close to a Target, and that can be both drawn from and evaluated."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spmframe.evidence import latents
from spmframe.evidence.mixture import Mixture
from spmframe.evidence.straightening import Straightening
from spmframe.evidence.weights import effective_weights, thinned
from spmframe.interfaces import Target

# One wide, heavy-tailed part keeps the weights bounded where the fitted parts fall short (Hesterberg 1995).
DEFENSIVE_SHARE, DEFENSIVE_FREEDOM, DEFENSIVE_WIDTH = 0.1, 3.0, 1.2
MOST_PARTS, EM_STEPS = 6, 5
# An adapted proposal is fitted in this share to the posterior's square root, whose tails a short round sees more of.
TEMPERED_SHARE = 0.3
# More rows than these add time, and next to nothing else.
FITTED_ROWS, FITTED_ROWS_PER_PARAMETER = 1500, 400


@dataclass(frozen=True, eq=False)
class Proposal:
    """A Student-t mixture for the straightened parameters, times independent normals for the latent coordinates.

    A `guard` is a mixture for the parameters as they are, which gives `guard_share` of the draws.
    """

    straightening: Straightening
    parts: Mixture
    latent_mean: np.ndarray
    latent_sd: np.ndarray
    guard: Mixture | None = None
    guard_share: float = 0.0

    @classmethod
    def at_mode(cls, target: Target) -> Proposal:
        """Heavy tails around the target's mode and its rivals, and, if it is rough, around its other landmarks."""
        places = target.landmarks() if target.rough else [(target.mode, target.covariance)]
        count = target.dimension - target.n_parameters
        return cls(Straightening.identity(target.n_parameters), _around(places), np.zeros(count), np.ones(count))

    @classmethod
    def fitted(
        cls,
        target: Target,
        rows: np.ndarray,
        effective: float,
        weights: np.ndarray | None = None,
        effort: int = 1,
    ) -> Proposal:
        """Fitted to positions that are worth `effective` independent draws: the more, the more parts it has.

        More `effort` than 1 allows more parts, and takes longer to place them.
        """
        size = target.n_parameters
        weights = np.full(len(rows), 1 / len(rows)) if weights is None else weights / weights.sum()
        sd, points = np.sqrt(np.diag(target.covariance)), np.ascontiguousarray(rows[:, :size].T)
        straightening = Straightening.fitted(points, weights, effective, 0.01 * sd)
        scores, _ = straightening.forward(points)
        gaps = scores - (centre := scores @ weights)[:, None]
        # The target's own correlations count as a draw, which keeps the covariance positive definite.
        covariance = (effective * (gaps * weights) @ gaps.T + target.covariance / np.outer(sd, sd)) / (effective + 1)
        count = int(np.clip(effective // (2 * size * (size + 3) + 50), 1, effort * MOST_PARTS))
        parts = Mixture.fitted(scores, weights, covariance, count, effective, effort**2 * EM_STEPS)
        defended = parts.beside(_around([(centre, covariance)]), DEFENSIVE_SHARE)
        return cls(straightening, defended, *latents.moments(rows[:, size:], weights, effective))

    @classmethod
    def adapted(
        cls, target: Target, rounds: Sequence[tuple[np.ndarray, np.ndarray, np.ndarray]], least: float
    ) -> Proposal:
        """Fitted to rounds of independent positions, each with their log densities and their log weights.

        Weights that are worth fewer than `least` draws are flattened, so that it moves only part of the way.
        """
        own, wide = [], []
        for rows, lp, log_weights in rounds:
            # The parameters alone are tempered.
            marginal = target.log_marginal(rows, lp)
            own.append(effective_weights(log_weights, least))
            wide.append(effective_weights(log_weights - np.where(np.isfinite(lp), marginal / 2, 0.0), least))
        posterior, tempered = np.concatenate(own), np.concatenate(wide)
        weights = (1 - TEMPERED_SHARE) * posterior / posterior.sum() + TEMPERED_SHARE * tempered / tempered.sum()
        weights = thinned(weights, FITTED_ROWS + FITTED_ROWS_PER_PARAMETER * target.n_parameters)
        parts = np.split(weights > 0, np.cumsum([len(each[0]) for each in rounds])[:-1])
        rows = np.concatenate([each[0][kept] for each, kept in zip(rounds, parts, strict=True)])
        return cls.fitted(target, rows, weights.sum() ** 2 / (weights @ weights), weights[weights > 0])

    def guarded(self, places: list[tuple[np.ndarray, np.ndarray]], share: float) -> Proposal:
        """With this share of its draws around these centres and covariances, such as a target's landmarks."""
        return dataclasses.replace(self, guard=_around(places), guard_share=share)

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Independent positions, by row."""
        return self._drawn(rng, count)[0]

    def draw_with_density(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `draw`; their `log_density`, at less cost; and the log of the share of it that is not the guard's."""
        rows, latent = self._drawn(rng, count)
        whole, own = self.parameter_log_densities(rows)
        return rows, whole + latent, own - whole

    def log_density(self, rows: np.ndarray) -> np.ndarray:
        """The normalised log density of each row."""
        latent = latents.log_density(rows[:, self.parts.centre.shape[1] :], self.latent_mean, self.latent_sd)
        return self.parameter_log_densities(rows)[0] + latent

    def _drawn(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Positions, and the log density of their latents."""
        size = self.parts.centre.shape[1]
        rows, latent = latents.drawn(rng, count, self.latent_mean, self.latent_sd, size)
        rows[:, :size] = self.draw_parameters(rng, count)
        return rows, latent

    def draw_parameters(self, rng: np.random.Generator, count: int) -> np.ndarray:
        guarding = rng.binomial(count, self.guard_share)
        points = self.straightening.backward(self.parts.draw(rng, count - guarding))
        if self.guard:
            points = np.hstack([points, self.guard.draw(rng, guarding)])
        return points.T[rng.permutation(count)]

    def stepped(self, rng: np.random.Generator, parameters: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """Rows of parameters after a step that is reversible under the unguarded density. Its length is up to 1."""
        scores, _ = self.straightening.forward(np.ascontiguousarray(parameters.T))
        return self.straightening.backward(self.parts.stepped(rng, scores, lengths)).T

    def parameter_log_densities(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the rows' parameters alone: with the guard's term, and without it."""
        points = np.ascontiguousarray(rows[:, : self.parts.centre.shape[1]].T)
        scores, log_jacobian = self.straightening.forward(points)
        own = math.log1p(-self.guard_share) + log_jacobian + self.parts.log_density(scores)
        if not self.guard:
            return own, own
        return np.logaddexp(own, math.log(self.guard_share) + self.guard.log_density(points)), own


def _around(places: list[tuple[np.ndarray, np.ndarray]]) -> Mixture:
    """Equal parts with heavy tails."""
    (centres, covariances), count = map(np.array, zip(*places, strict=True)), len(places)
    return Mixture(
        np.full(count, 1 / count), centres, DEFENSIVE_WIDTH**2 * covariances, np.full(count, DEFENSIVE_FREEDOM)
    )
