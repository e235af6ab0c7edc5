"""Priors on what is not a parameter. Each is a factor in the density: that of the quantity's logarithm."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from spmframe.errors import InputError, suggest
from spmframe.model.specification.components import Components
from spmframe.model.specification.continuous import parameters
from spmframe.model.specification.continuous.grid import Grid
from spmframe.model.specification.continuous.parameters import AT_A_TIME, lognormal
from spmframe.model.specification.indices import Row
from spmframe.model.specification.options import Model
from spmframe.model.specification.parameters import Slot, is_one_prior
from spmframe.model.specification.priors import TruncatedPrior, make_prior
from spmframe.schema import located

SPICT_RATIO, SPICT_EFFORT_SD = lognormal(1.0, 2.0), lognormal(math.exp(-0.9162907), 10.0)
# SPiCT holds the sd of a kind of series that is absent at this value, and keeps its prior's term.
ABSENT_SD = 0.2
INITIAL_F = lognormal(0.1, 2.0)


@dataclass(frozen=True)
class Added:
    """`label` is a variance group's, and `time` is that of a prior on status."""

    quantity: str
    stated: Mapping[str, Any]
    prior: TruncatedPrior
    is_default: bool
    label: str | None = None
    time: float | None = None

    @property
    def title(self) -> str:
        part = self.label if self.time is None else f"{self.time:.10g}"
        return self.quantity if part is None else f"{self.quantity}[{part}]"


def on_parameters(model: Model, components: Components, slots: list[Slot], rows: list[Row]) -> list[Added]:
    """Those on ratios of errors, and on anything else that follows from the parameters alone."""
    spict, named = model.defaults == "spict", {slot.title: slot for slot in slots}
    efforts = {row.variance_group.label for row in rows if row.series in model.effort}
    wanted = [*_ratios(model, rows, efforts), ("catch_ratio", None, model.priors.get("catch_ratio"))]
    defaults = dict.fromkeys(parameters.RATIOS, SPICT_RATIO) if spict else {}
    if parameters.has_msy_for_r(model, components):
        wanted += [(name, None, model.priors.get(name)) for name in ("r", "Hmsy")]
    if spict:
        errors = [slot for slot in slots if slot.name.startswith("observation_") and slot.label in efforts]
        wanted += [("observation_sd", slot.label, None) for slot in errors if slot.is_default or not slot.prior]
        wanted += [] if efforts else [("observation_sd", None, None)]
        is_free = "m" in named and named["m"].prior
        wanted += [("m", None, None)] if parameters.is_pella_tomlinson(components) and not is_free else []
        defaults |= {"observation_sd": SPICT_EFFORT_SD, "m": parameters.SPICT_SHAPE}
    return [
        _added(name, defaults[name] if given is None else given, given is None, label)
        for name, label, given in wanted
        if given is not None or name in defaults
    ]


def _ratios(model: Model, rows: list[Row], efforts: set[str]) -> Iterator[tuple[str, str | None, Any]]:
    """One for each variance of an index; and with no index, one on the sd that SPiCT then holds."""
    groups = list(dict.fromkeys(row.variance_group for row in rows if row.variance_group.label not in efforts))
    given = model.priors.get("observation_ratio")
    known = {key for group in groups for key in (group.label, *group.members)}
    for key in () if is_one_prior(given) else set(given or ()) - known:
        raise InputError(
            f"priors: observation_ratio has no family, so '{key}' must name an index. {suggest(key, known)}"
        )
    for group in groups:
        own = (given[key] for key in (group.label, *group.members) if key in given)  # type: ignore[index,operator]
        yield "observation_ratio", group.label, given if is_one_prior(given) else next(own, None)
    if not groups and model.defaults == "spict":
        yield "observation_ratio", None, given or None
    elif not groups and given is not None:
        raise InputError("priors: observation_ratio needs an index, and the stock has none. Remove it.")


def on_status(model: Model, grid: Grid) -> list[Added]:
    """Each key is a decimal time, so 1990 is 1 January."""
    found = []
    for quantity in (name for name in AT_A_TIME if name in model.priors):
        by_time = model.priors[quantity]
        if not isinstance(by_time, Mapping) or not all(key.replace(".", "", 1).isdecimal() for key in by_time):
            raise InputError(
                f"The prior for {quantity}: it must be stated by time, as {quantity}.{math.floor(grid.end)} = "
                '{ family = "lognormal", median = 0.5, cv = 0.2 }. A decimal time needs quotes.'
            )
        for key, stated in by_time.items():
            if not grid.start - grid.step <= float(key) <= grid.end + grid.step:
                raise InputError(
                    f"The prior for {quantity}: {key} is outside the data's times, {grid.start:g} to {grid.end:g}."
                )
            found.append(_added(quantity, stated, False, time=float(key)))
    return found


def initial_rate(model: Model) -> Slot:
    """F at the first point is a state, and so is lognormal or fixed."""
    given = model.priors.get("initial_F")
    stated = (parameters.SPICT_START if model.defaults == "spict" else INITIAL_F) if given is None else given
    with located("The prior for initial_F"):
        if isinstance(stated, int | float) and 0 < stated < 1e300:
            return Slot("initial_F", None, float(stated), None, False)
        if not is_plain_lognormal(stated):
            raise InputError(f"got {stated!r}, but it must be a positive number, or lognormal with no bounds.")
        return Slot("initial_F", None, stated, make_prior(stated), given is None)


def is_plain_lognormal(stated: Any) -> bool:
    return isinstance(stated, Mapping) and stated.get("family") == "lognormal" and "bounds" not in stated


def _added(quantity: str, stated: Any, is_default: bool, label: str | None = None, time: float | None = None) -> Added:
    with located(f"The prior for {quantity}"):
        if not parameters.can_be_added(stated):
            raise InputError(
                "it follows from other quantities, so it cannot be fixed or given hard bounds. State a range: "
                '{ family = "lognormal", range = [LOW, HIGH] }.'
            )
        return Added(quantity, stated, make_prior(stated, (0.0, math.inf)), is_default, label, time)
