"""The Prior interface: a family of distributions for one number."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from spmframe.interfaces.component import Component
from spmframe.numerics import Array, in_64_bits, jnp

GRID_POINTS = 20_001


class Prior(Component, ABC):
    """A distribution whose constructor takes the keys of a prior's table, other than `family` and `bounds`.

    The core does the truncating. Attributes that are floats reach `log_density` as traced values, so that
    changing a prior's arguments compiles nothing; any other attribute is part of the compiled program.
    """

    kind = "prior"
    support: tuple[float, float] = (0.0, math.inf)

    @abstractmethod
    def log_density(self, x: Array) -> Array:
        """The normalised log density inside the support, element by element, in `jax.numpy`."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """Independent draws, in NumPy."""

    def cdf(self, x: Array) -> np.ndarray:
        """P(X ≤ x), by quadrature. Override it, with `quantile`, where there is a closed form."""
        return np.interp(x, *self._cumulative())

    def quantile(self, probability: Array) -> np.ndarray:
        points, mass = self._cumulative()
        return np.interp(probability, mass, points)

    @in_64_bits()
    def _cumulative(self) -> tuple[np.ndarray, np.ndarray]:
        """The midpoint rule on a grid that is fine where the draws are, and reaches far past them."""
        positive = self.support[0] >= 0
        draws = self.draw(np.random.default_rng(0), 1000)
        lower, centre, upper = np.quantile(np.log(draws) if positive else draws, [0.16, 0.5, 0.84])
        grid = centre + (upper - lower) / 2 * np.sinh(np.linspace(-8, 8, GRID_POINTS))
        points = np.unique(np.clip(np.exp(np.clip(grid, -600, 600)) if positive else grid, *self.support))
        log_density = np.asarray(self.log_density(jnp.asarray((points[1:] + points[:-1]) / 2)))
        mass = np.cumsum(np.nan_to_num(np.exp(log_density + np.log(np.diff(points)))))
        return points, np.append(0.0, mass / mass[-1])
