"""Every number that a model estimates or fixes, each with its prior."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spmframe.data.stock import Stock
from spmframe.errors import InputError, suggest
from spmframe.interfaces import Parameter
from spmframe.model.specification import defaults, shorthand
from spmframe.model.specification.components import Components, refuse_names
from spmframe.model.specification.continuous.parameters import OPTION_FOR, with_fishing
from spmframe.model.specification.continuous.spict_names import our_name
from spmframe.model.specification.indices import Group, Row
from spmframe.model.specification.joint_priors import Joint, joint_priors
from spmframe.model.specification.options import Model
from spmframe.model.specification.priors import TruncatedPrior, make_prior
from spmframe.model.specification.status_priors import STATUS_QUANTITIES
from spmframe.model.specification.variations import result_names
from spmframe.registry import catalogue
from spmframe.schema import located

# What any model may call its results and dimensions, whether or not this one has them.
RESULTS = (
    *STATUS_QUANTITIES,
    *("K", "initial_depletion", "q", "observation_sd", "observation_variance", "production_limit", "B", "H", "catch"),
    *("process_deviation", "productivity", "q_drift", "MSY_by_year", "Hmsy_by_year"),
    *("chain", "draw", "year", "q_block", "variance_group", "drifting"),
)
# These belong to the process error, whichever it is, so that they mean one thing across a study's models.
RESERVED = (*RESULTS, "process_sd", "process_variance", "process_rho")
# A Dynamics may give these in closed form, from `derived`.
REFERENCE_NAMES = ("MSY", "Bmsy", "Hmsy")
OF_INDICES = ("q", "observation_sd", "observation_variance")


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
    model: Model, stock: Stock, rows: list[Row], components: Components, others: Collection[str] = STATUS_QUANTITIES
) -> tuple[list[Slot], list[Joint]]:
    """The slots of a completed model, and its joint priors. Defaults draw on the data that it sees, and no other.

    `others` are the keys of its priors that are not parameters.
    """
    largest_catch = float(stock.catches.max())
    if largest_catch == 0 and not {"K", "MSY"} & model.stated:
        raise InputError("Every catch is zero, so nothing sets the stock's scale. Give a prior for K.")
    scale = largest_catch or 1.0
    declared = _declared(model, scale, components)
    if model.time == "continuous":
        declared = with_fishing(declared, model, stock, components)
    _refuse_unknown(model, [*declared, *OF_INDICES * bool(rows), *others])
    single = {name: each for name, each in declared.items() if not each.labels}
    joints = joint_priors(model, single)
    margins = {name: margin for joint in joints for name, margin in joint.margins().items()}
    slots = [
        Slot(name, None, *margins[name], False) if name in margins else _slot(name, None, model.priors.get(name), each)
        for name, each in _in_use(single, model).items()
    ]
    slots += [slot for name, each in declared.items() if each.labels for slot in _labelled(model, name, _parts(each))]
    slots += _error_slots(model, rows) + _labelled(model, "q", _catchabilities(model, stock, rows, scale))
    return slots, joints


def label_keys(label: str) -> tuple[str, str]:
    """A table of priors names a part by its label, or by the last word of that: "before 1990", or 1990."""
    return label, label.rpartition(" ")[2]


def _parts(parameter: Parameter) -> dict[Group, Parameter]:
    """A labelled parameter's default is for all its parts, or a table by label."""
    default = parameter.default
    by_label = default if isinstance(default, Mapping) and not is_one_prior(default) else {}
    return {
        Group(label, label_keys(label)[1:]): replace(parameter, default=by_label.get(label) if by_label else default)
        for label in parameter.labels
    }


def is_one_prior(stated: Any) -> bool:
    """A table without a `family` is by index or by label."""
    return not isinstance(stated, Mapping) or isinstance(stated.get("family"), str)


def log_q_biomass(model: Model, stock: Stock, rows: list[Row]) -> float:
    """The mean of what the rows say of ln(qB); 0 if they say nothing."""
    log_catch = np.log(np.where(stock["catch"].values > 0, stock["catch"].values, 1.0))
    values = [(log_catch - row.log_index if row.series in model.effort else row.log_index)[row.seen] for row in rows]
    return float(np.concatenate(values).mean()) if any(map(len, values)) else 0.0


def _declared(model: Model, scale: float, components: Components) -> dict[str, Parameter]:
    declared, dynamics = defaults.population_parameters(model, scale), components.dynamics
    of_variations = result_names(components.paths)
    for component, parameters in components.declarations():
        taken = {
            *declared,
            *of_variations,
            *(RESULTS if component is components.process else RESERVED),
            *REFERENCE_NAMES,
        }
        refuse_names(component, parameters, taken | (set() if component is dynamics else {"r", "m", "Bmsy_K"}))
        for name in (name for name, each in parameters.items() if each.labels and component.kind != "variation"):
            raise InputError(f"The {component.kind} '{component.name}' gives '{name}' labels. Only a Variation may.")
        declared |= parameters
    if "r" in dynamics.parameters:
        declared["Hmsy"] = Parameter(replaces="r")
        if {"K", "MSY"} <= model.stated:
            declared["MSY"] = Parameter(replaces="r")
    first = [name for name in ("K", "MSY", "Hmsy", *dynamics.parameters) if name in declared]
    return {name: declared[name] for name in (*first, *declared)}


def typical_values(slots: list[Slot], level: float = 0.5) -> dict[str, Any]:
    """Each parameter's fixed value, or this quantile of its prior, other than those of the indices."""
    found: dict[str, Any] = {}
    for slot in (slot for slot in slots if slot.name not in OF_INDICES):
        value = float(slot.prior.quantile(level)) if slot.prior else slot.stated
        found[slot.name] = value if slot.label is None else np.append(found.get(slot.name, []), value)
    return found


def _refuse_unknown(model: Model, known: list[str]) -> None:
    for name in sorted(model.stated.difference(known)):
        advice = f"It needs {needs}; or remove it." if (needs := _needed_for(name)) else suggest(name, known)
        if not needs and model.time == "continuous" and (ours := our_name(name)) in known:
            advice = f"Here that is '{ours}', and its prior is stated on the natural scale."
        raise InputError(f"priors: this model ({model.dynamics}) has no parameter '{name}'. {advice}")


def _needed_for(name: str) -> str:
    """The options under which a model has this parameter."""
    if name in OF_INDICES or name in shorthand.OPTION_FOR:
        return shorthand.OPTION_FOR.get(name, "a stock with an index")
    owners = [key for key, entry in catalogue().items() if name in getattr(entry.component, "parameters", ())]
    if name in OPTION_FOR and not owners:
        return OPTION_FOR[name]
    return " or ".join(
        f'variations = ["{each}"]' if kind == "variation" else f'{kind} = "{each}"' for kind, each in owners[:3]
    )


def _in_use(declared: Mapping[str, Parameter], model: Model) -> dict[str, Parameter]:
    """The parameters that are stated, once each has given way to any that replaces it."""
    replaced: dict[str, str] = {}
    for name, parameter in declared.items():
        if parameter.replaces and name in model.stated:
            if parameter.replaces in model.stated or parameter.replaces in replaced:
                rival = replaced.get(parameter.replaces, parameter.replaces)
                raise InputError(f"priors: {name} follows from {rival} and the other parameters. Remove one of them.")
            replaced[parameter.replaces] = name
    return {
        name: parameter
        for name, parameter in declared.items()
        if name not in replaced and (parameter.replaces is None or name in model.stated)
    }


def _slot(name: str, label: str | None, given: Any, parameter: Parameter) -> Slot:
    stated: Any = parameter.default if given is None else given
    with located(f"The prior for {name}" + (f" of {label}" if label else "")):
        if stated is None:
            raise InputError("it has no default. Give a number or a table with a family.")
        if isinstance(stated, bool) or not isinstance(stated, int | float):
            return Slot(name, label, stated, make_prior(stated, parameter.domain), given is None)
        low, high = parameter.domain
        if not (low < stated < min(high, 1e300) or (stated == 0 and name.endswith(("_sd", "_variance")))):
            limit = f" and below {high:g}" if math.isfinite(high) else ""
            raise InputError(f"it is fixed at {stated:g}, but must be finite and above {low:g}{limit}.")
        return Slot(name, label, float(stated), None, given is None)


def _given(model: Model, name: str, groups: list[Group]) -> dict[Group, Any]:
    """Each group's prior, or None."""
    given = model.priors.get(name)
    if given is None or is_one_prior(given):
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
