"""Every number that a model estimates or fixes, each with its prior."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spmframe.data.stock import Stock
from spmframe.errors import InputError, suggest
from spmframe.interfaces import Dynamics, Observation, Parameter
from spmframe.model.specification import defaults
from spmframe.model.specification.indices import Group, Row
from spmframe.model.specification.options import Model
from spmframe.model.specification.priors import TruncatedPrior, make_prior
from spmframe.model.specification.status_priors import STATUS_QUANTITIES
from spmframe.schema import located

MAY_BE_ZERO = (
    "process_sd",
    "process_variance",
    "observation_sd",
    "observation_variance",
    "productivity_sd",
    "q_drift_sd",
)
# What any model may call its parameters, results and dimensions, whether or not this one has them.
RESERVED = (
    *MAY_BE_ZERO,
    *STATUS_QUANTITIES,
    *("K", "initial_depletion", "q", "process_rho", "production_limit", "regime_productivity"),
    *("B", "H", "catch", "process_deviation", "productivity", "q_drift", "MSY_by_year", "Hmsy_by_year"),
    *("chain", "draw", "year", "q_block", "variance_group", "regime", "drifting"),
)
# A Dynamics may give these in closed form, from `derived`.
REFERENCE_NAMES = ("MSY", "Bmsy", "Hmsy")
NEEDS = {
    "process_sd": 'process = "lognormal" or "ar1"',
    "process_variance": 'process = "lognormal" or "ar1"',
    "process_rho": 'process = "ar1"',
    "productivity_sd": 'productivity = "random_walk"',
    "regime_productivity": 'productivity = "regimes"',
    "q_drift_sd": "q_drift = [INDEX, ...]",
    "degrees_of_freedom": 'observation = "student_t"',
    "m": 'dynamics = "pella_tomlinson"',
    "Bmsy_K": 'dynamics = "pella_tomlinson"',
    "z": 'dynamics = "pella_tomlinson_z", the form r P (1 − P^z)',
    "p": 'dynamics = "pella_tomlinson_p", the form r / p · P (1 − P^p)',
    **dict.fromkeys(("q", "observation_sd", "observation_variance"), "a stock with an index"),
}


@dataclass(frozen=True)
class Slot:
    """One number. `label` tells apart those that share a name, such as each index's q. `stated` is plain data."""

    name: str
    label: str | None
    stated: Any
    prior: TruncatedPrior | None
    is_default: bool

    @property
    def title(self) -> str:
        return self.name if self.label is None else f"{self.name}[{self.label}]"


def parameter_slots(
    model: Model, stock: Stock, rows: list[Row], dynamics: Dynamics, observation: Observation
) -> list[Slot]:
    """The slots of a completed model. Default priors draw on the catches and the rows, and on nothing else."""
    largest_catch = float(stock.catches.max())
    if largest_catch == 0 and not {"K", "MSY"} & set(model.priors):
        raise InputError("Every catch is zero, so nothing sets the stock's scale. Give a prior for K.")
    scale = largest_catch or 1.0
    declared = _declared(model, scale, dynamics, observation)
    regimes = [f"before {year}" for year in sorted(set(model.regime_starts))]
    by_label = ["q", "observation_sd", "observation_variance"] * bool(rows) + ["regime_productivity"] * bool(regimes)
    _refuse_unknown(model, [*declared, *by_label, *STATUS_QUANTITIES])
    slots = [_slot(name, None, model.priors.get(name), each) for name, each in _in_use(declared, model).items()]
    groups = [Group(label, (label.removeprefix("before "),)) for label in regimes]
    slots += _labelled(model, "regime_productivity", dict.fromkeys(groups, defaults.regime_productivity()))
    return slots + _error_slots(model, rows) + _labelled(model, "q", _catchabilities(model, stock, rows, scale))


def log_q_biomass(model: Model, stock: Stock, rows: list[Row]) -> float:
    """The mean of what the rows say of ln(qB); 0 if they say nothing."""
    log_catch = np.log(np.where(stock["catch"].values > 0, stock["catch"].values, 1.0))
    values = [(log_catch - row.log_index if row.series in model.effort else row.log_index)[row.seen] for row in rows]
    return float(np.concatenate(values).mean()) if any(map(len, values)) else 0.0


def _declared(model: Model, scale: float, dynamics: Dynamics, observation: Observation) -> dict[str, Parameter]:
    declared = defaults.population_parameters(model, scale)
    for component in (dynamics, observation):
        of_the_curve = ("r", "m", "Bmsy_K") if component is observation else ()
        refuse_names(component, component.parameters, {*declared, *RESERVED, *REFERENCE_NAMES, *of_the_curve})
        declared |= component.parameters
    if "r" in dynamics.parameters:
        declared["Hmsy"] = Parameter(replaces="r")
        if {"K", "MSY"} <= model.priors.keys():
            declared["MSY"] = Parameter(replaces="r")
    first = [name for name in ("K", "MSY", "Hmsy", *dynamics.parameters) if name in declared]
    return {name: declared[name] for name in (*first, *declared)}


def refuse_names(component: Dynamics | Observation, names: Iterable[str], taken: Collection[str]) -> None:
    for name in (name for name in names if name in taken):
        raise InputError(f"The {component.kind} '{component.name}' declares '{name}', a name in use. Rename it.")


def typical_values(slots: list[Slot]) -> dict[str, float]:
    """Each unlabelled parameter's fixed value, or the median of its prior."""
    unlabelled = (slot for slot in slots if slot.label is None)
    return {slot.name: float(slot.prior.quantile(0.5)) if slot.prior else slot.stated for slot in unlabelled}


def _refuse_unknown(model: Model, known: list[str]) -> None:
    for name in model.priors:
        if name not in known:
            advice = f"It needs {NEEDS[name]}; or remove it." if name in NEEDS else suggest(name, known)
            raise InputError(f"priors: this model ({model.dynamics}) has no parameter '{name}'. {advice}")


def _in_use(declared: Mapping[str, Parameter], model: Model) -> dict[str, Parameter]:
    """The parameters that are stated, once each has given way to any that replaces it."""
    replaced: dict[str, str] = {}
    for name, parameter in declared.items():
        if parameter.replaces and name in model.priors:
            if parameter.replaces in model.priors or parameter.replaces in replaced:
                rival = replaced.get(parameter.replaces, parameter.replaces)
                raise InputError(f"priors: {name} follows from {rival} and the other parameters. Remove one of them.")
            replaced[parameter.replaces] = name
    return {
        name: parameter
        for name, parameter in declared.items()
        if name not in replaced and (parameter.replaces is None or name in model.priors)
    }


def _slot(name: str, label: str | None, given: Any, parameter: Parameter) -> Slot:
    stated: Any = parameter.default if given is None else given
    with located(f"The prior for {name}" + (f" of {label}" if label else "")):
        if stated is None:
            raise InputError("it has no default. Give a number or a table with a family.")
        if isinstance(stated, bool) or not isinstance(stated, int | float):
            return Slot(name, label, stated, make_prior(stated, parameter.domain), given is None)
        low, high = parameter.domain
        if not (low < stated < min(high, 1e300) or (stated == 0 and name in MAY_BE_ZERO)):
            limit = f" and below {high:g}" if math.isfinite(high) else ""
            raise InputError(f"it is fixed at {stated:g}, but must be finite and above {low:g}{limit}.")
        return Slot(name, label, float(stated), None, given is None)


def _given(model: Model, name: str, groups: list[Group]) -> dict[Group, Any]:
    """Each group's prior, or None. A table without a `family` is by index, or by the label of a group or block."""
    given = model.priors.get(name)
    if not isinstance(given, Mapping) or isinstance(given.get("family"), str):
        return dict.fromkeys(groups, given)
    known = {key for group in groups for key in (group.label, *group.members)}
    for key in given.keys() - known:
        raise InputError(f"priors: {name} has no family, so '{key}' must name one of its parts. {suggest(key, known)}")
    chosen = {}
    for group in groups:
        stated = [given[key] for key in ([group.label] if group.label in given else group.members) if key in given]
        if any(each != stated[0] for each in stated):
            raise InputError(f"priors: {list(group.members)} share one {name}, but have different priors. Keep one.")
        chosen[group] = stated[0] if stated else None
    return chosen


def _labelled(model: Model, name: str, parameters: Mapping[Group, Parameter]) -> list[Slot]:
    given = _given(model, name, list(parameters))
    return [_slot(name, group.label, given[group], parameter) for group, parameter in parameters.items()]


def _error_slots(model: Model, rows: list[Row]) -> list[Slot]:
    """One slot for each variance group: on the sd where that is stated, and otherwise on the variance."""
    groups = list(dict.fromkeys(row.variance_group for row in rows))
    on_sd, on_variance = _given(model, "observation_sd", groups), _given(model, "observation_variance", groups)
    return [
        _slot("observation_variance", group.label, on_variance[group], defaults.observation_variance(model))
        if on_sd[group] is None
        else _slot("observation_sd", group.label, on_sd[group], Parameter())
        for group in groups
    ]


def _catchabilities(model: Model, stock: Stock, rows: list[Row], scale: float) -> dict[Group, Parameter]:
    return {
        group: defaults.catchability(model, stock, log_q_biomass(model, stock, members), scale)
        for group, members in rows_by_q(rows).items()
    }


def rows_by_q(rows: list[Row]) -> dict[Group, list[Row]]:
    grouped: dict[Group, list[Row]] = {}
    for row in rows:
        grouped.setdefault(row.q_group, []).append(row)
    return grouped
