"""Telling whether a component still computes what a stored program does."""

from spmframe.compiling.identity import traced_identity
from spmframe.interfaces import Dynamics, Observation, Parameters
from spmframe.numerics import Array


def is_built_in(component: object) -> bool:
    """Built-in code is covered by the digest of the core's source, which is part of every key."""
    return type(component).__module__.startswith("spmframe.")


def component_identity(component: Dynamics | Observation) -> str:
    """A built-in's name. Any other is traced, which also catches a change in a helper or a global that it uses."""
    if is_built_in(component):
        return type(component).__qualname__
    declared = component.parameters
    plain = {name: 0.5 for name, parameter in declared.items() if parameter.replaces is None}
    # Each way of stating the parameters may take its own path through the code.
    forms = [plain] + [
        {key: 0.5 for key in (*plain, name) if key != parameter.replaces}
        for name, parameter in declared.items()
        if parameter.replaces
    ]

    def everything(x: Array, stated: list[Parameters]) -> list[Array]:
        if isinstance(component, Observation):
            return [(component.log_density(x[0], x[1], x[2], each), component.response(x[0], each)) for each in stated]
        complete = [{**each, **component.derived(each)} for each in stated]
        return [(each, component.production(x[0], each), component.peak(each)) for each in complete]

    return traced_identity(everything, (0.5, 0.5, 0.5), forms)
