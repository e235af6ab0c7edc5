"""Mixtures of multivariate Student-t distributions, with all their parts worked on at once."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Mixture:
    """By part: its share, its centre, its scale matrix and its degrees of freedom. Points are columns."""

    share: np.ndarray
    centre: np.ndarray
    scale: np.ndarray
    freedom: np.ndarray

    @classmethod
    def fitted(
        cls, points: np.ndarray, weights: np.ndarray, whole: np.ndarray, count: int, effective: float, steps: int
    ) -> "Mixture":
        """Expectation-maximisation, from equal slices along the longest axis of `whole`, the points' covariance.

        The weights add up to 1, and are worth `effective` draws. A part with few of them stays like `whole`.
        """
        sd = np.sqrt(np.diag(whole))
        order = np.argsort(np.linalg.eigh(whole / np.outer(sd, sd))[1][:, -1] / sd @ points)
        slices = np.empty(weights.size, dtype=int)
        slices[order] = np.minimum(count * (np.cumsum(weights[order]) - weights[order] / 2), count - 1)
        mixture = cls._of(points, (slices == np.arange(count)[:, None]) * weights, whole, effective)
        for _ in range(steps * (count > 1)):
            by_part = mixture.log_parts(points)
            belonging = np.exp(by_part - by_part.max(axis=0))
            mixture = cls._of(points, belonging * (weights / belonging.sum(axis=0)), whole, effective)
        return mixture

    @classmethod
    def _of(cls, points: np.ndarray, owned: np.ndarray, whole: np.ndarray, effective: float) -> "Mixture":
        """From each part's weight on each point."""
        size, owned = len(whole), owned[owned.sum(axis=1) > 1e-3]
        share = owned.sum(axis=1)
        owned = owned / share[:, None]
        centre, doubt = owned @ points.T, ((size + 1) / (size + 1 + 2 * effective * share))[:, None, None]
        squares = (owned[:, None] * points).reshape(-1, points.shape[1]) @ points.T
        seen = squares.reshape(-1, size, size) - centre[:, :, None] * centre[:, None]
        # In many dimensions a Student-t's radius varies far more than a normal's, unless its freedom grows too.
        return cls(share / share.sum(), centre, (1 - doubt) * seen + doubt * whole, np.full(share.size, 6.0 + 2 * size))

    def beside(self, other: "Mixture", share: float) -> "Mixture":
        """Both, with this share for the other."""
        rest = ((getattr(self, name), getattr(other, name)) for name in ("centre", "scale", "freedom"))
        return Mixture(np.append((1 - share) * self.share, share * other.share), *map(np.concatenate, rest))

    def log_parts(self, points: np.ndarray) -> np.ndarray:
        """ln(share · density), by part and point."""
        whitening, constant = self._terms
        white = (whitening @ np.vstack([points, np.ones(points.shape[1])])).reshape(self.share.size, *points.shape)
        found = np.einsum("pin,pin->pn", white, white)
        found += 1
        np.log(found, out=found)
        found *= (self.freedom[:, None] + len(points)) / -2
        found += constant
        return found

    def log_density(self, points: np.ndarray) -> np.ndarray:
        by_part = self.log_parts(points)
        by_part -= (highest := by_part.max(axis=0))
        return highest + np.log(np.exp(by_part, out=by_part).sum(axis=0))

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Points in the order of their parts."""
        counts = rng.multinomial(count, self.share)
        nu, ends = np.repeat(self.freedom, counts), np.cumsum(counts)
        points = rng.standard_normal((self.centre.shape[1], count)) * np.sqrt(nu / rng.chisquare(nu))
        for centre, root, start, end in zip(self.centre, self._root, ends - counts, ends, strict=True):
            points[:, start:end] = centre[:, None] + root @ points[:, start:end]
        return points

    def stepped(self, rng: np.random.Generator, points: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """A Crank-Nicolson step of each point: x′ − centre = √(1 − length²) (x − centre) + length · noise.

        Its part, and the scale that makes that part normal, are drawn given the point. So it is reversible.
        """
        by_part = self.log_parts(points)
        parts = (by_part + rng.gumbel(size=by_part.shape)).argmax(axis=0)
        nu, centre = self.freedom[parts] + len(points), self.centre[parts].T
        # A part's density gives back freedom + the squared distance from its centre.
        distance = self.freedom[parts] * np.exp(2 * (self._terms[1][parts, 0] - by_part[parts, range(len(parts))]) / nu)
        noise = np.einsum("nij,nj->in", self._root[parts], rng.standard_normal(points.T.shape))
        return (
            centre
            + np.sqrt(1 - lengths**2) * (points - centre)
            + lengths * np.sqrt(distance / rng.chisquare(nu)) * noise
        )

    @cached_property
    def _root(self) -> np.ndarray:
        return np.linalg.cholesky(self.scale)

    @cached_property
    def _terms(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows that whiten a point with a 1 after it, part after part; and each part's ln density at its centre."""
        size, inverse = self.centre.shape[1], np.linalg.inv(self._root) / np.sqrt(self.freedom)[:, None, None]
        gammas = [math.lgamma((nu + size) / 2) - math.lgamma(nu / 2) for nu in self.freedom]
        volume = size / 2 * np.log(self.freedom * math.pi) + np.log(np.diagonal(self._root, 0, 1, 2)).sum(axis=1)
        constant = np.log(self.share) + gammas - volume
        whitening = np.concatenate([inverse, -inverse @ self.centre[..., None]], axis=2)
        return whitening.reshape(-1, size + 1), constant[:, None]
