"""Calling a model's components. Every call gets the same keys in `parameters`, whoever makes it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from spmframe.compiling.identity import digest, traced_identity
from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.interfaces import DelayedDynamics, Dynamics, Parameters, Past
from spmframe.interfaces.component import overrides
from spmframe.model.specification.components import is_delayed, observation_name, stated_names
from spmframe.model.specification.covariates import timeline
from spmframe.model.specification.options import Model
from spmframe.model.specification.variations import Varying
from spmframe.numerics import Array, in_64_bits, jax, jnp
from spmframe.registry import find

# What a component gets beside its own parameters, with the values on which it is tried outside a model.
OF_THE_STOCK = {"K": 100_000.0, "initial_depletion": 0.9, "process_sd": 0.05}
REFERENCE_POINTS = {"Bmsy_K": 0.5, "Bmsy": 50_000.0, "Hmsy": 0.1, "MSY": 5000.0}
DEPLETIONS = np.concatenate([np.geomspace(0.001, 0.1, 8), np.linspace(0.15, 1.6, 16)])
RESIDUALS = np.linspace(-1.5, 1.5, 7)


def is_built_in(component: object) -> bool:
    """Built-in code is covered by the digest of the core's source, which is part of every key."""
    return type(component).__module__.startswith("spmframe.")


def _picked(names: Collection[str], values: Parameters) -> dict[str, Array]:
    """A model without process error has no process_sd, and a component is told that it is 0."""
    return {name: values.get(name, 0.0 * values["K"]) if name == "process_sd" else values[name] for name in names}


def _spread(size: int) -> np.ndarray:
    """Unlike values about 0, at which to try a component."""
    return np.sin(1.0 + np.arange(size))


@dataclass(frozen=True)
class Caller(ABC):
    """A component, and the names by which a model states it. Methods take all parameters, and pass on its share."""

    component: Any = field(repr=False)
    stated: tuple[str, ...]

    @abstractmethod
    def probe(self, values: Parameters, points: Any) -> list[Array]:
        """All that it computes, at `points`. Its identity is traced from this, and its fingerprint evaluated."""

    @property
    @abstractmethod
    def points(self) -> Any: ...

    @property
    def trial(self) -> dict[str, Any]:
        return OF_THE_STOCK | REFERENCE_POINTS | dict.fromkeys(self.stated, 0.5)

    @cached_property
    def identity(self) -> str:
        """A built-in's name. Any other is traced, which also catches a change in a helper or a global that it uses."""
        if is_built_in(self.component):
            return digest(type(self.component).__module__, type(self.component).__qualname__, repr(self))
        return digest(traced_identity(self.probe, self.trial, self.points), repr(self))

    def _given(self, values: Parameters) -> Parameters:
        return _picked((*self.stated, *OF_THE_STOCK, *REFERENCE_POINTS), values)


@dataclass(frozen=True)
class Curve(Caller):
    """A Dynamics, how many years it looks back, and whether production falls off below a limit."""

    limited: bool = False
    memory: int = 0

    @classmethod
    def of(cls, model: Model) -> Curve:
        dynamics = find("dynamics", model.dynamics)()
        stated = stated_names(dynamics.parameters, model.stated)
        return cls(dynamics, stated, model.production_limit > 0, dynamics.memory if is_delayed(dynamics) else 0)

    def derived(self, values: Parameters) -> Parameters:
        return self.component.derived(_picked((*self.stated, *OF_THE_STOCK), values))

    def production(self, depletion: Array, values: Parameters) -> Array:
        return self.component.production(depletion, self._given(values))

    def surplus(self, depletions: Array, catches: Array, values: Parameters) -> Array:
        return self.component.surplus(depletions, catches, self._given(values))

    def peak(self, values: Parameters) -> Array:
        return self.component.peak(self._given(values))

    def probe(self, values: Parameters, points: Any) -> list[Array]:
        (depletions, past), derived = points, self.derived(values)
        values = {**values, **derived}
        found = list(derived.values())
        # What a base class solves for follows from the rest, and is slow to trace.
        if overrides(self.component, DelayedDynamics, "production"):
            found.append(self.production(jnp.asarray(depletions), values))
        if overrides(self.component, Dynamics, "peak"):
            found.append(self.peak(values))
        return [*found, self.surplus(past, past[::-1] / 9, values)] if self.memory else found

    @property
    def points(self) -> Any:
        return DEPLETIONS, 0.6 + 0.3 * _spread(self.memory + 1)

    @cached_property
    def derived_names(self) -> tuple[str, ...]:
        with in_64_bits():
            return tuple(jax.eval_shape(self.derived, self.trial))

    def _given(self, values: Parameters) -> Parameters:
        return _picked((*self.stated, *OF_THE_STOCK, *self.derived_names), values)


@dataclass(frozen=True)
class Process(Caller):
    """A ProcessError."""

    noises: int
    memory: int

    @classmethod
    def of(cls, model: Model) -> Process:
        process = find("process", model.process)()
        stated = tuple(name for name in stated_names(process.parameters, model.stated) if name != "process_variance")
        return cls(process, stated, process.noises, process.memory)

    def deviation(self, noise: Array, past: Past, values: Parameters) -> Array:
        return jnp.asarray(self.component.deviation(noise, past, self._given(values)), dtype=float)

    def log_mean(self, values: Parameters) -> Array:
        return jnp.asarray(self.component.log_mean(self._given(values)), dtype=float)

    def probe(self, values: Parameters, points: Any) -> list[Array]:
        return [jax.vmap(lambda noise, past: self.deviation(noise, past, values))(*points), self.log_mean(values)]

    @property
    def points(self) -> Any:
        noise, deviations = (_spread(12 * size).reshape(12, size) for size in (self.noises, self.memory))
        return 3 * noise, Past(deviations / 5, np.arange(12.0) % 2, DEPLETIONS[::2])


@dataclass(frozen=True)
class Factor(Caller):
    """A Variation that has a path. `shapes` are those of its labelled parameters, then of one year's inputs."""

    name: str
    quantity: str
    noises: int
    memory: int
    anchored: bool
    shapes: tuple[tuple[tuple[str, tuple[int, ...]], ...], ...]

    @classmethod
    def of(cls, varying: Varying, inputs: Mapping[str, np.ndarray], model: Model) -> Factor:
        one, stated = varying.variation, stated_names(varying.parameters, model.stated)
        labelled = tuple((name, (len(each.labels),)) for name, each in varying.parameters.items() if each.labels)
        shapes = labelled, tuple((name, each.shape[1:]) for name, each in inputs.items())
        return cls(one, stated, one.name, one.quantity, one.noises, one.memory, one.anchored, shapes)

    def log_factor(self, year: Mapping[str, Array], noise: Array, past: Array, values: Parameters) -> Array:
        return jnp.asarray(self.component.log_factor(year, noise, past, self._given(values)), dtype=float)

    def probe(self, values: Parameters, points: Any) -> list[Array]:
        year, noise, past = points
        return [self.log_factor(year, noise, past, values)]

    @property
    def trial(self) -> dict[str, Any]:
        return super().trial | {name: np.full(shape, 0.5) for name, shape in self.shapes[0]}

    @property
    def points(self) -> Any:
        return {name: np.full(shape, 0.7) for name, shape in self.shapes[1]}, _spread(self.noises), _spread(self.memory)


@dataclass(frozen=True)
class Observer(Caller):
    """An Observation of a model. Its methods take all of a posterior's scalars."""

    @classmethod
    def of(cls, model: Model, index: str | None = None) -> Observer:
        """That of this index. None will do where all the indices have one."""
        if index is None and not isinstance(model.observation, str):
            raise InputError("This model has an Observation by index. Say of which index.")
        observation = find("observation", observation_name(model, str(index)))()
        return cls(observation, stated_names(observation.parameters, model.stated))

    @classmethod
    def among(cls, model: Model, series: Sequence[str] | np.ndarray) -> list[tuple[Observer, np.ndarray]]:
        """For values of these indices: each Observation in use, with a mask of the values that are its own."""
        names = np.array([observation_name(model, index) for index in series])
        return [(cls.of(model, series[int(np.argmax(names == name))]), names == name) for name in dict.fromkeys(names)]

    @in_64_bits()
    def log_density(self, log_index: Array, location: Array, sd: Array, values: Parameters) -> Array:
        return self.component.log_density(log_index, location, sd, self._given(values))

    @in_64_bits()
    def draw(self, rng: np.random.Generator, location: Array, sd: Array, values: Parameters) -> np.ndarray:
        return np.asarray(self.component.draw(rng, location, sd, self._given(values)))

    def by_draw(self, values: Parameters) -> list[Parameters]:
        given = self._given(values)
        return [dict(zip(given, each, strict=True)) for each in zip(*given.values(), strict=True)]

    @in_64_bits()
    def draw_each(
        self, rngs: Sequence[np.random.Generator], location: Array, sd: Array, values: Sequence[Parameters]
    ) -> list[np.ndarray]:
        """`draw` for each row, with its own generator and its own values, which are from `by_draw`."""
        return [self.component.draw(*row) for row in zip(rngs, location, sd, values, strict=True)]

    @in_64_bits()
    def response(self, log_depletion: Array, values: Parameters) -> Array:
        return self.component.response(log_depletion, self._given(values))

    def probe(self, values: Parameters, points: Any) -> list[Array]:
        log_index, location, sd, log_depletion = points
        return [self.log_density(log_index, location, sd, values), self.response(log_depletion, values)]

    @property
    def points(self) -> Any:
        return RESIDUALS, 0.1, 0.3, np.log(DEPLETIONS)


@dataclass(frozen=True)
class Laws:
    """All that moves a stock from year to year. `factors` are the variations that have a path."""

    curve: Curve
    process: Process
    factors: tuple[Factor, ...] = ()

    @classmethod
    def of(cls, model: Model, stock: Stock, paths: Sequence[Varying]) -> Laws:
        factors = tuple(Factor.of(each, each.inputs(timeline(stock)), model) for each in paths)
        return cls(Curve.of(model), Process.of(model), factors)

    @cached_property
    def identity(self) -> str:
        return digest([each.identity for each in (self.curve, self.process, *self.factors)])
