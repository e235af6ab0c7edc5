"""A mixture that follows the parameters' posterior. Jumps are drawn from it, and each part is a metric for paths."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spmframe.numerics import Array, jnp
from spmframe_numpyro.hamiltonian import Metric

MOST_FITTED, MOST_LANDMARKS = 6, 8
MOST_PARTS = 2 * MOST_FITTED + MOST_LANDMARKS + 1
# Whatever the draws so far say, these shares of the jumps go to the landmarks, and far and wide (Hesterberg 1995).
LANDMARKS_SHARE, WIDE_SHARE = 0.2, 0.05
WIDE_FREEDOM, WIDENING = 3.0, 1.3
EM_STEPS = 10


class Part(NamedTuple):
    share: float
    centre: np.ndarray
    covariance: np.ndarray


class Mixture(NamedTuple):
    """Student-t parts for the parameters, padded to MOST_PARTS with shares of 0; and one normal for the latents."""

    share: Array
    log_constant: Array
    freedom: Array
    centre: Array
    root: Array
    inverse_root: Array
    latent_mean: Array
    latent_sd: Array

    @classmethod
    def of(cls, parts: Sequence[Part], latent_mean: np.ndarray, latent_sd: np.ndarray) -> "Mixture":
        """The last part has heavy tails. The others' freedom grows with the dimension, or their radii would scatter."""
        from scipy.special import gammaln

        padded = [*[parts[0]._replace(share=0.0)] * (MOST_PARTS - len(parts)), *parts]
        share, centre, covariance = map(np.array, zip(*padded, strict=True))
        size, root, share = centre.shape[1], np.linalg.cholesky(covariance), share / share.sum()
        freedom = np.append(np.full(MOST_PARTS - 1, 6.0 + 2 * size), WIDE_FREEDOM)
        gammas = gammaln((freedom + size) / 2) - gammaln(freedom / 2) - size / 2 * np.log(freedom)
        with np.errstate(divide="ignore"):
            log_constant = np.log(share) + gammas - np.linalg.slogdet(root)[1]
        return cls(share, log_constant, freedom, centre, root, np.linalg.inv(root), latent_mean, latent_sd)

    def log_parts(self, parameters: Array) -> Array:
        """ln(share · density) of each part, up to one constant."""
        white = jnp.sum(self.inverse_root * (parameters - self.centre)[:, None, :], axis=2)
        return self.log_constant - (self.freedom + len(parameters)) / 2 * jnp.log(
            1 + jnp.sum(white**2, axis=1) / self.freedom
        )

    def metric(self, part: Array) -> Metric:
        centre = jnp.concatenate([self.centre[part], self.latent_mean])
        return Metric(centre, self.root[part], self.inverse_root[part], self.latent_sd)

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Rows of parameters."""
        parts = rng.choice(MOST_PARTS, count, p=self.share)
        stretch = np.sqrt(self.freedom[parts] / rng.chisquare(self.freedom[parts]))
        rows = stretch[:, None] * rng.standard_normal((count, self.centre.shape[1]))
        for part in np.flatnonzero(self.share):
            rows[parts == part] = self.centre[part] + rows[parts == part] @ self.root[part].T
        return rows


def fitted_parts(rows: np.ndarray, landmarks: Sequence[Part]) -> list[Part]:
    """For these rows of parameters. The more rows, the more parts."""
    size = rows.shape[1]
    count = int(np.clip(len(rows) // (size * (size + 3) + 10), 1, MOST_FITTED))
    whole = _moments(rows, np.ones(len(rows)), landmarks[0].covariance)
    return _maximised(rows, _seeds(rows, landmarks, count), whole.covariance)


def blended(groups: Sequence[Sequence[Part]], landmarks: Sequence[Part], latents: np.ndarray) -> Mixture:
    """The groups of fitted parts have equal shares. `latents` are rows of draws."""
    parts = [part for group in groups for part in _sharing(group, (1 - LANDMARKS_SHARE - WIDE_SHARE) / len(groups))]
    parts += _sharing(landmarks, LANDMARKS_SHARE if groups else 1 - WIDE_SHARE)
    shares, centres, covariances = map(np.array, zip(*_sharing(parts, 1.0), strict=True))
    gaps = centres - shares @ centres
    wide = Part(
        WIDE_SHARE, shares @ centres, WIDENING**2 * (np.tensordot(shares, covariances, 1) + gaps.T * shares @ gaps)
    )
    # Noise in the moments of many latent coordinates adds up, so they are shrunk to the standard normal.
    trust = (len(latents) - 1) / (len(latents) + 8 * latents.shape[1])
    return Mixture.of([*parts, wide], trust * latents.mean(axis=0), np.sqrt(trust * latents.var(axis=0) + 1 - trust))


def _moments(rows: np.ndarray, weights: np.ndarray, guess: np.ndarray) -> Part:
    """The weighted mean and covariance, to which `guess` adds as a few draws. The share is the sum of the weights."""
    total, doubt = weights.sum(), 2.0 * (len(guess) + 1)
    centre = weights @ rows / total
    return Part(total, centre, (((rows - centre).T * weights) @ (rows - centre) + doubt * guess) / (total + doubt))


def _sharing(parts: Sequence[Part], share: float) -> list[Part]:
    total = sum(part.share for part in parts)
    return [part._replace(share=share * part.share / total) for part in parts]


def _seeds(rows: np.ndarray, landmarks: Sequence[Part], count: int) -> np.ndarray:
    """By part and row, whether it belongs: to its likeliest landmark, and then the widest part is halved in turn."""
    nearest, sd = _log_normals(rows, landmarks).argmax(axis=0), rows.std(axis=0) + 1e-12
    groups = [nearest == number for number in np.unique(nearest)[:MOST_FITTED]]
    while len(groups) < count:
        group = groups.pop(int(np.argmax([each.sum() * np.sum(rows[each].var(axis=0) / sd**2) for each in groups])))
        scaled = (rows - rows[group].mean(axis=0)) / sd
        side = scaled @ np.linalg.eigh(scaled[group].T @ scaled[group])[1][:, -1] > 0
        if not 0 < (group & side).sum() < group.sum():
            return np.array([*groups, group], dtype=float)
        groups += [group & side, group & ~side]
    return np.array(groups, dtype=float)


def _maximised(rows: np.ndarray, belonging: np.ndarray, whole: np.ndarray) -> list[Part]:
    """Expectation-maximisation for a normal mixture. A part with few draws stays wide."""
    for _ in range(EM_STEPS):
        parts = [_moments(rows, weights, whole / 4) for weights in belonging if weights.sum() > 0.5]
        by_part = _log_normals(rows, parts)
        belonging = np.exp(by_part - by_part.max(axis=0))
        belonging /= belonging.sum(axis=0)
    return parts


def _log_normals(rows: np.ndarray, parts: Sequence[Part]) -> np.ndarray:
    """ln(share · normal density) by part and row, up to one constant."""
    found = []
    for share, centre, covariance in parts:
        root = np.linalg.cholesky(covariance)
        white = (rows - centre) @ np.linalg.inv(root).T
        found.append(math.log(share) - np.log(np.diag(root)).sum() - np.einsum("ij,ij->i", white, white) / 2)
    return np.array(found)
