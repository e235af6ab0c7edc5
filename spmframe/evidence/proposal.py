"""A distribution that is close to a Target, and that can be both drawn from and evaluated."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spmframe.evidence.straightening import Straightening
from spmframe.interfaces import Target

# One wide, heavy-tailed part keeps the weights bounded where the fitted parts fall short (Hesterberg 1995).
DEFENSIVE_SHARE, DEFENSIVE_FREEDOM, DEFENSIVE_WIDTH = 0.1, 3.0, 1.2
MOST_PARTS = 6
EM_STEPS = 12
LOG_2PI = math.log(2 * math.pi)


@dataclass(frozen=True, eq=False)
class Part:
    """A multivariate Student-t with the scale matrix root · rootᵀ, and its share of a mixture."""

    share: float
    centre: np.ndarray
    root: np.ndarray
    freedom: float

    @cached_property
    def _whitening(self) -> np.ndarray:
        return np.linalg.inv(self.root).T

    @cached_property
    def _constant(self) -> float:
        size, nu = self.centre.size, self.freedom
        gammas = math.lgamma((nu + size) / 2) - math.lgamma(nu / 2)
        return math.log(self.share) + gammas - size / 2 * math.log(nu * math.pi) - np.log(np.diag(self.root)).sum()

    def log_density(self, rows: np.ndarray) -> np.ndarray:
        """ln(share · density)."""
        white = (rows - self.centre) @ self._whitening
        squares = np.einsum("ij,ij->i", white, white)
        return self._constant - (self.freedom + self.centre.size) / 2 * np.log1p(squares / self.freedom)

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        stretch = np.sqrt(self.freedom / rng.chisquare(self.freedom, (count, 1)))
        return self.centre + (stretch * rng.standard_normal((count, self.centre.size))) @ self.root.T


@dataclass(frozen=True, eq=False)
class Proposal:
    """A Student-t mixture for the straightened parameters, times independent normals for the latent coordinates."""

    straightening: Straightening
    parts: tuple[Part, ...]
    latent_mean: np.ndarray
    latent_sd: np.ndarray

    @classmethod
    def at_mode(cls, target: Target) -> "Proposal":
        """Heavy tails around the target's mode and its rivals, and, if it is rough, around its other landmarks."""
        places = target.landmarks() if target.rough else [(target.mode, target.covariance)]
        latents = target.dimension - target.n_parameters
        parts = tuple(
            Part(1 / len(places), centre, DEFENSIVE_WIDTH * np.linalg.cholesky(covariance), DEFENSIVE_FREEDOM)
            for centre, covariance in places
        )
        return cls(Straightening.identity(target.n_parameters), parts, np.zeros(latents), np.ones(latents))

    @classmethod
    def fitted(
        cls, target: Target, rows: np.ndarray, effective: float, weights: np.ndarray | None = None
    ) -> "Proposal":
        """Fitted to positions that are worth `effective` independent draws: the more, the more parts it has."""
        size = target.n_parameters
        weights = np.full(len(rows), 1 / len(rows)) if weights is None else weights / weights.sum()
        sd = np.sqrt(np.diag(target.covariance))
        straightening = Straightening.fitted(rows[:, :size], weights, effective, 0.01 * sd)
        scores, _ = straightening.forward(rows[:, :size])
        # The target's own correlations count as a draw, which keeps the covariance positive definite.
        centre, covariance = _moments(scores, weights, target.covariance / np.outer(sd, sd), 1 / (effective + 1))
        count = int(np.clip(effective // (2 * size * (size + 3) + 50), 1, MOST_PARTS))
        parts = _mixture(scores, weights, covariance, count, effective)
        wide = Part(DEFENSIVE_SHARE, centre, DEFENSIVE_WIDTH * np.linalg.cholesky(covariance), DEFENSIVE_FREEDOM)
        # Noise in the moments of many latent coordinates adds up, so they are shrunk to the standard normal.
        trust = effective / (effective + 2 * (rows.shape[1] - size))
        mean = trust * (weights @ rows[:, size:])
        return cls(
            straightening, (*parts, wide), mean, np.sqrt(trust * (weights @ (rows[:, size:] - mean) ** 2) + 1 - trust)
        )

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Independent positions, by row."""
        latents = self.latent_mean + self.latent_sd * rng.standard_normal((count, self.latent_sd.size))
        return np.hstack([self.draw_parameters(rng, count), latents])

    def log_density(self, rows: np.ndarray) -> np.ndarray:
        """The normalised log density of each row."""
        size = self.parts[0].centre.size
        white = (rows[:, size:] - self.latent_mean) / self.latent_sd
        latent = -0.5 * np.einsum("ij,ij->i", white, white) - np.sum(np.log(self.latent_sd) + LOG_2PI / 2)
        return self._parameter_log_density(rows[:, :size]) + latent

    def draw_parameters(self, rng: np.random.Generator, count: int) -> np.ndarray:
        counts = rng.multinomial(count, [part.share for part in self.parts])
        scores = np.vstack([part.draw(rng, n) for part, n in zip(self.parts, counts, strict=True)])
        return self.straightening.backward(scores[rng.permutation(count)])

    def _parameter_log_density(self, rows: np.ndarray) -> np.ndarray:
        scores, log_jacobian = self.straightening.forward(rows)
        by_part = np.array([part.log_density(scores) for part in self.parts])
        highest = by_part.max(axis=0)
        return log_jacobian + highest + np.log(np.exp(by_part - highest).sum(axis=0))


def _moments(rows: np.ndarray, weights: np.ndarray, guess: np.ndarray, doubt: float) -> tuple[np.ndarray, np.ndarray]:
    """The weighted mean, and the weighted covariance with a share `doubt` of `guess` mixed in."""
    centre = weights @ rows
    return centre, (1 - doubt) * ((rows - centre).T * weights) @ (rows - centre) + doubt * guess


def _mixture(rows: np.ndarray, weights: np.ndarray, whole: np.ndarray, count: int, effective: float) -> list[Part]:
    """Expectation-maximisation, from equal slices along the longest axis. A part with few draws stays like `whole`."""
    size = len(whole)
    sd = np.sqrt(np.diag(whole))
    order = np.argsort(rows / sd @ np.linalg.eigh(whole / np.outer(sd, sd))[1][:, -1])
    slices = np.empty(len(rows), dtype=int)
    slices[order] = np.minimum(count * (np.cumsum(weights[order]) - weights[order] / 2), count - 1)
    belonging = (slices == np.arange(count)[:, None]).astype(float)
    for _ in range(EM_STEPS if count > 1 else 1):
        owned = [each for each in belonging * weights if each.sum() > 1e-3]
        total, parts = sum(each.sum() for each in owned), []
        for each in owned:
            doubt = (size + 1) / (size + 1 + 2 * effective * each.sum())
            centre, covariance = _moments(rows, each / each.sum(), whole, doubt)
            # In many dimensions a Student-t's radius varies far more than a normal's, unless its freedom grows too.
            share, freedom = (1 - DEFENSIVE_SHARE) * each.sum() / total, 6.0 + 2 * size
            parts.append(Part(share, centre, np.linalg.cholesky(covariance), freedom))
        by_part = np.array([part.log_density(rows) for part in parts])
        belonging = np.exp(by_part - by_part.max(axis=0))
        belonging /= belonging.sum(axis=0)
    return parts
