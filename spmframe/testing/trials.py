"""The values of its parameters on which a component is tried."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spmframe.errors import InputError, suggest
from spmframe.interfaces import Component, Dynamics, Parameter
from spmframe.model.equations.callers import OF_THE_STOCK, REFERENCE_POINTS
from spmframe.model.specification.parameters import is_one_prior
from spmframe.model.specification.priors import make_prior
from spmframe.testing.requirements import require


def trial_values(
    component: Component, declared: Mapping[str, Parameter], given: Mapping[str, float]
) -> list[dict[str, Any]]:
    """The parameters in use, at the 10%, 50% and 90% points of their default priors unless they are given."""
    shared = OF_THE_STOCK | ({} if isinstance(component, Dynamics) else REFERENCE_POINTS)
    for name in given.keys() - declared.keys() - shared.keys():
        raise InputError(f"'{component.name}' declares no parameter '{name}'. {suggest(name, declared)}")
    replaced = {declared[name].replaces for name in given.keys() & declared.keys()}
    used = {name: each for name, each in declared.items() if name in given or not (name in replaced or each.replaces)}
    columns = {name: _three(name, given.get(name, each.default), each) for name, each in used.items()}
    if "process_variance" in columns:
        columns["process_sd"] = np.sqrt(columns.pop("process_variance"))
    rows = dict.fromkeys(tuple(float(column[row]) for column in columns.values()) for row in range(3))
    shared = {name: float(given.get(name, value)) for name, value in shared.items()}
    return [shared | dict(zip(columns, row, strict=True)) for row in rows]


def _three(name: str, stated: Any, parameter: Parameter) -> np.ndarray:
    """A default by label is tried at its first."""
    stated = stated if is_one_prior(stated) else next(iter(stated.values()))
    if stated is None:
        raise InputError(f"{name} has no default. Give the check a value for it: parameters={{'{name}': ...}}.")
    if isinstance(stated, Mapping):
        return make_prior(stated, parameter.domain).quantile(np.array([0.1, 0.5, 0.9]))
    low, high = parameter.domain
    require(low < stated < high, f"{name} = {stated} is outside its own domain, {parameter.domain}.")
    return np.full(3, stated)
