"""The components that a model names, and the parameters that they declare."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.interfaces import Component, DelayedDynamics, Dynamics, Observation, Parameter, ProcessError
from spmframe.interfaces.component import overrides
from spmframe.model.specification.defaults import completed
from spmframe.model.specification.options import Model
from spmframe.model.specification.variations import Varying, variations
from spmframe.registry import find


@dataclass(frozen=True)
class Components:
    """`observations` are those in use, by name."""

    dynamics: Dynamics
    process: ProcessError
    varying: list[Varying]
    observations: Mapping[str, Observation]

    @classmethod
    def of(cls, model: Model, stock: Stock, series: Sequence[str] | None = None) -> Components:
        """Those of a completed model. `series` are those that it fits, if they are not just the stock's indices."""
        each_index = [observation_name(model, index) for index in series or stock.index_names]
        names = [model.observation] if isinstance(model.observation, str) else each_index
        observations = {name: find("observation", name)() for name in names}
        dynamics, process = find("dynamics", model.dynamics)(), find("process", model.process)()
        return cls(dynamics, process, variations(model, stock), observations)

    def declarations(self) -> Iterator[tuple[Component, Mapping[str, Parameter]]]:
        yield from ((self.dynamics, self.dynamics.parameters), (self.process, self.process.parameters))
        yield from ((each.variation, each.parameters) for each in self.varying)
        yield from ((each, each.parameters) for each in self.observations.values())

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {name: each for _, declared in self.declarations() for name, each in declared.items()}

    @property
    def paths(self) -> list[Varying]:
        """The variations that give a factor by year."""
        return [each for each in self.varying if each.has_path]

    def varies(self, quantity: str) -> bool:
        return any(each.quantity == quantity for each in self.paths)

    @property
    def covariates(self) -> list[str]:
        return sorted({name for each in self.varying for name in each.covariates})

    def check(self, model: Model) -> None:
        """Refuse, by name, an option that a component cannot honour."""
        if model.bias_correction and not overrides(self.process, ProcessError, "log_mean"):
            raise InputError(
                f"bias_correction needs the mean of exp(u), and the process error '{self.process.name}' gives none. "
                "Remove one of them."
            )
        if is_delayed(self.dynamics) and not getattr(self.dynamics, "memory", 0) >= 1:
            raise InputError(f"The dynamics '{self.dynamics.name}' has no memory. Give it one, or subclass Dynamics.")
        if model.production_limit and is_delayed(self.dynamics):
            raise InputError(
                f"production_limit is for a curve of this year's depletion, and '{self.dynamics.name}' looks further "
                "back. Remove one of them."
            )
        for each in (each for each in self.paths if each.quantity == "process_sd"):
            if "process_sd" not in self.process.parameters:
                raise InputError(
                    f"The variation '{each.variation.name}' acts on process_sd, which the process error "
                    f"'{self.process.name}' lacks. Remove one of them."
                )


def is_delayed(dynamics: Dynamics) -> bool:
    return isinstance(dynamics, DelayedDynamics)


def observation_name(model: Model, index: str) -> str:
    if isinstance(model.observation, str):
        return model.observation
    return model.observation.get(index, Model.model_fields["observation"].default)


def stated_names(declared: Mapping[str, Parameter], priors: Collection[str]) -> tuple[str, ...]:
    """A component's parameters, once each has given way to any that replaces it and has a prior."""
    used = [name for name, each in declared.items() if each.replaces is None or name in priors]
    replaced = {declared[name].replaces for name in used}
    return tuple(name for name in used if name not in replaced)


def refuse_names(component: Component, names: Iterable[str], taken: Collection[str]) -> None:
    for name in (name for name in names if name in taken):
        raise InputError(f"The {component.kind} '{component.name}' declares '{name}', a name in use. Rename it.")


def parameter_names(stock: Stock, model: Model) -> list[str]:
    """The parameters that the model's components declare."""
    return list(Components.of(completed(model, stock), stock).parameters)
