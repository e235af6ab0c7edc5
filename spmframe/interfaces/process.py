"""The ProcessError interface: how a stock departs from its production curve."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from spmframe.interfaces.component import Component, Parameter, Parameters
from spmframe.numerics import Array


class Past(NamedTuple):
    """What a year's process error may depend on.

    - `deviations` are the last `memory` values of u, the latest first, and 0 before the first.
    - `started` is 1 if last year had process error, and 0 if this year is the first that does.
    - `depletion` is the year's mean[t], before the error.
    """

    deviations: Array
    started: Array
    depletion: Array


class ProcessError(Component, ABC):
    """The deviation u in P[t] = mean[t] · exp(u[t]), as a smooth function of standard normal noise.

    That one function gives both the density and the draws. It gets `noises` independent values a year. Let the first
    be the ordinary year-to-year error: it is the one that the data guide.
    """

    kind = "process"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "process_variance": Parameter({"family": "inverse_gamma", "shape": 4, "scale": 0.01}),
        "process_sd": Parameter(replaces="process_variance"),
    }
    noises: ClassVar[int] = 1
    memory: ClassVar[int] = 0

    @abstractmethod
    def deviation(self, noise: Array, past: Past, parameters: Parameters) -> Array:
        """One year's u, from a vector of `noises` values, in `jax.numpy`. Its size is `process_sd`, however stated."""

    def log_mean(self, parameters: Parameters) -> Array:
        """ln E[exp u], which `bias_correction` takes away. Unless this is overridden, that option is refused."""
        return 0.0
