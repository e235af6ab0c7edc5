"""Calling a Dynamics or an Observation. Every call gets the same keys in `parameters`, whoever makes it."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from spmframe.compiling.identity import digest, traced_identity
from spmframe.interfaces import Dynamics, Observation, Parameters
from spmframe.model.specification.options import Model
from spmframe.numerics import Array, in_64_bits, jax
from spmframe.registry import find

# What a component gets beside its own parameters, with the values on which it is tried outside a model.
OF_THE_STOCK = {"K": 100_000.0, "initial_depletion": 0.9, "process_sd": 0.05}
REFERENCE_POINTS = {"Bmsy_K": 0.5, "Bmsy": 50_000.0, "Hmsy": 0.1, "MSY": 5000.0}


def is_built_in(component: object) -> bool:
    """Built-in code is covered by the digest of the core's source, which is part of every key."""
    return type(component).__module__.startswith("spmframe.")


def stated_names(component: Dynamics | Observation, priors: Collection[str]) -> tuple[str, ...]:
    """Its parameters, once each has given way to any that replaces it and has a prior."""
    declared = component.parameters
    used = [name for name, each in declared.items() if each.replaces is None or name in priors]
    replaced = {declared[name].replaces for name in used}
    return tuple(name for name in used if name not in replaced)


def _picked(names: Collection[str], values: Parameters) -> dict[str, Array]:
    """A model without process error has no process_sd, and a component is told that it is 0."""
    return {name: values.get(name, 0.0 * values["K"]) if name == "process_sd" else values[name] for name in names}


@dataclass(frozen=True)
class Curve:
    """A Dynamics, the names by which a model states it, and whether production falls off below a limit."""

    dynamics: Dynamics = field(repr=False)
    stated: tuple[str, ...] = field(repr=False)
    limited: bool

    @classmethod
    def of(cls, model: Model) -> "Curve":
        dynamics = find("dynamics", model.dynamics)()
        return cls(dynamics, stated_names(dynamics, model.priors), model.production_limit > 0)

    def derived(self, values: Parameters) -> Parameters:
        return self.dynamics.derived(_picked((*self.stated, *OF_THE_STOCK), values))

    def production(self, depletion: Array, values: Parameters) -> Array:
        return self.dynamics.production(depletion, self._given(values))

    def peak(self, values: Parameters) -> Array:
        return self.dynamics.peak(self._given(values))

    def _given(self, values: Parameters) -> Parameters:
        return _picked((*self.stated, *OF_THE_STOCK, *self.derived_names), values)

    @cached_property
    def derived_names(self) -> tuple[str, ...]:
        with in_64_bits():
            return tuple(jax.eval_shape(self.derived, self._trial))

    @property
    def _trial(self) -> dict[str, float]:
        return dict.fromkeys(self.stated, 0.5) | OF_THE_STOCK

    @cached_property
    def identity(self) -> str:
        """A built-in's name. Any other is traced, which also catches a change in a helper or a global that it uses."""

        def everything(depletion: Array, stated: Parameters) -> tuple[Array, ...]:
            values = {**stated, **self.derived(stated)}
            return values, self.production(depletion, values), self.peak(values)

        if is_built_in(self.dynamics):
            return digest(type(self.dynamics).__qualname__, self.stated, self.limited)
        return digest(traced_identity(everything, 0.5, self._trial), self.stated, self.limited)


@dataclass(frozen=True)
class Observer:
    """A model's Observation. Its methods take all of a posterior's scalars, and pass on those that are promised."""

    observation: Observation = field(repr=False)
    stated: tuple[str, ...]

    @classmethod
    def of(cls, model: Model) -> "Observer":
        observation = find("observation", model.observation)()
        return cls(observation, stated_names(observation, model.priors))

    @in_64_bits()
    def log_density(self, log_index: Array, location: Array, sd: Array, values: Parameters) -> Array:
        return self.observation.log_density(log_index, location, sd, self._given(values))

    @in_64_bits()
    def draw(self, rng: np.random.Generator, location: Array, sd: Array, values: Parameters) -> np.ndarray:
        return np.asarray(self.observation.draw(rng, location, sd, self._given(values)))

    @in_64_bits()
    def response(self, log_depletion: Array, values: Parameters) -> Array:
        return self.observation.response(log_depletion, self._given(values))

    def _given(self, values: Parameters) -> Parameters:
        return _picked((*self.stated, *OF_THE_STOCK, *REFERENCE_POINTS), values)

    @cached_property
    def identity(self) -> str:
        def everything(x: Array, values: Parameters) -> tuple[Array, Array]:
            return self.log_density(x[0], x[1], x[2], values), self.response(x[0], values)

        if is_built_in(self.observation):
            return digest(type(self.observation).__qualname__, self.stated)
        trial = dict.fromkeys(self.stated, 0.5) | OF_THE_STOCK | REFERENCE_POINTS
        return digest(traced_identity(everything, (0.5, 0.5, 0.5), trial), self.stated)
