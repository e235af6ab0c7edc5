"""The JointPrior interface: a family of distributions for several parameters together."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from spmframe.interfaces.component import Component
from spmframe.numerics import Array


class JointPrior(Component, ABC):
    """A distribution for the parameters that its key lists, as in priors = {"r, K": {"family": NAME, ...}}.

    Its constructor takes the table's keys, other than `family` and `bounds`. `support` is that of every parameter, and
    the core does the truncating. Attributes that are floats or arrays of floats reach `log_density` as traced values.
    """

    kind = "joint_prior"
    support: tuple[float, float] = (0.0, math.inf)

    @abstractmethod
    def log_density(self, x: Array) -> Array:
        """The normalised log density of one vector of values, on their natural scale, in `jax.numpy`."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """Independent draws, of shape (size, parameter), in NumPy."""
