"""The Observation interface: how an index sees the stock."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from spmframe.interfaces.component import Component, Parameter, Parameters
from spmframe.numerics import Array


class Observation(Component, ABC):
    """The distribution of ln I around the location ln(qK) + response(ln P), with scale `sd`.

    `sd` combines the index's own standard error, `min_se` and `observation_sd`.
    """

    kind = "observation"
    parameters: ClassVar[Mapping[str, Parameter]] = {}

    @abstractmethod
    def log_density(self, log_index: Array, location: Array, sd: Array, parameters: Parameters) -> Array:
        """The log density of ln I, constants included, element by element, in `jax.numpy`."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, location: Array, sd: Array, parameters: Parameters) -> np.ndarray:
        """One ln I for each element of `location`, in NumPy. `sd` and the parameters broadcast against it."""

    def response(self, log_depletion: Array, parameters: Parameters) -> Array:
        """How the log index moves with ln P, in `jax.numpy`: in proportion, unless overridden."""
        return log_depletion
