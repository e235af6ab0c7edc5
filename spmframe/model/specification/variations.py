"""A model's Variations, each applied to a stock."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spmframe.data.stock import Stock
from spmframe.errors import InputError, suggest
from spmframe.interfaces import Parameter, Timeline, Variation
from spmframe.interfaces.component import overrides
from spmframe.interfaces.variation import QUANTITIES
from spmframe.model.specification import shorthand
from spmframe.model.specification.covariates import timeline
from spmframe.model.specification.defaults import completed
from spmframe.model.specification.options import Model
from spmframe.registry import find, instantiate
from spmframe.schema import located

# What results call the whole factor on each of the stock's quantities.
FACTOR_NAMES = {"productivity": "productivity", "K": "K_factor", "process_sd": "process_sd_factor"}


@dataclass(frozen=True)
class Varying:
    """A Variation with its parameters, the `indices` whose q it changes, and the `covariates` that it uses."""

    variation: Variation
    indices: tuple[str, ...]
    parameters: Mapping[str, Parameter]
    covariates: tuple[str, ...]

    @property
    def quantity(self) -> str:
        return self.variation.quantity

    @property
    def has_path(self) -> bool:
        return overrides(self.variation, Variation, "log_factor")

    def inputs(self, years: Timeline) -> dict[str, np.ndarray]:
        found = {key: np.asarray(each, dtype=float) for key, each in self.variation.by_year(years).items()}
        for key, each in found.items():
            if each.shape[:1] != years.years.shape or not np.isfinite(each).all():
                raise InputError(f"by_year must give a finite '{key}' for each year of its timeline, and does not.")
        return found


def variations(model: Model, stock: Stock) -> list[Varying]:
    """Those of a completed model."""
    found = []
    for option, table in shorthand.requests(model):
        given, names = table.get("indices"), stock.index_names
        indices = given if given is None or isinstance(given, list) else [given]
        for name in (name for name in indices or () if name not in names):
            raise InputError(f"{option} names the index '{name}', which the stock lacks. {suggest(str(name), names)}")
        with located(option):
            found.append(applied(make_variation(table), indices, stock))
            if option in QUANTITIES and found[-1].quantity != option:
                raise InputError(f"'{table['name']}' acts on {found[-1].quantity}. List it under variations.")
    keys = [(each.variation.name, index) for each in found for index in each.indices or [""]]
    for name, _ in (key for key in keys if keys.count(key) > 1):
        raise InputError(f"The variation '{name}' is asked for twice, by its short option or in variations. Keep one.")
    return found


def covariates_ahead(model: Model, stock: Stock) -> list[str]:
    """The covariates that bear on the stock's future. A projection has no indices, and needs none of theirs."""
    varying = variations(completed(model, stock), stock) if stock.covariates else []
    return sorted({name for each in varying if each.quantity != "q" for name in each.covariates})


def make_variation(table: Mapping[str, Any]) -> Variation:
    options = {key: value for key, value in table.items() if key not in ("name", "indices")}
    return instantiate(find("variation", table["name"]), options)


def applied(variation: Variation, indices: list[str] | None, stock: Stock) -> Varying:
    _check_declarations(variation)
    years = timeline(stock)
    for year in variation.breaks():
        if not stock.first_year < year <= stock.last_year + 1:
            raise InputError(
                f"{year} is outside the stock's years. Choose from {stock.first_year + 1} to {stock.last_year + 1}."
            )
    parameters, names = variation.declare(years), _indices(variation, indices, stock.index_names)
    Varying(variation, names, parameters, ()).inputs(years)
    return Varying(variation, names, parameters, tuple(sorted(years.used)))


def _check_declarations(variation: Variation) -> None:
    quantity = getattr(variation, "quantity", None)
    if quantity not in QUANTITIES:
        raise InputError(f"its class has the quantity {quantity!r}. {suggest(str(quantity), QUANTITIES)}")
    if not (overrides(variation, Variation, "log_factor") or overrides(variation, Variation, "breaks")):
        raise InputError("its class defines neither log_factor nor breaks, so nothing would vary.")
    if variation.breaks() and quantity != "q":
        raise InputError(f"only q can have breaks. For {quantity}, give a Parameter a label for each period.")
    if variation.anchored and variation.noises and not variation.memory:
        raise InputError("noise that is new in each year cannot be anchored. Set anchored = False in its class.")


def _indices(variation: Variation, given: list[str] | None, names: list[str]) -> tuple[str, ...]:
    """By default, all of them."""
    if variation.quantity != "q":
        if given is not None:
            raise InputError(f"it acts on {variation.quantity}, and not on an index. Remove indices.")
        return ()
    wanted = names if given is None else given
    if not wanted:
        raise InputError("it acts on q, and has no index. Give it one, or remove it.")
    return tuple(name for name in names if name in wanted)


def breaks_of(varying: list[Varying], index: str) -> tuple[int, ...]:
    return tuple(sorted({int(year) for each in varying if index in each.indices for year in each.variation.breaks()}))


def path_names(paths: list[Varying]) -> list[str | None]:
    """The name under which results keep each one's factor, if a projection needs it to go on."""

    def name(varying: Varying) -> str | None:
        if varying.quantity == "q" or is_drawn_anew(varying):
            return None
        alone = varying.quantity in FACTOR_NAMES and sum(each.quantity == varying.quantity for each in paths) == 1
        return FACTOR_NAMES[varying.quantity] if alone else f"{varying.variation.name}_factor"

    return list(map(name, paths))


def result_names(paths: list[Varying]) -> set[str]:
    """The variables and dimensions that they may add to the results."""
    names = {each.dimension for varying in paths for each in varying.parameters.values()} | set(path_names(paths))
    names |= {FACTOR_NAMES.get(each.quantity) for each in paths}
    names |= {"K_by_year", "Bmsy_by_year"} if any(each.quantity == "K" for each in paths) else set()
    return set(filter(None, names))


def is_drawn_anew(varying: Varying) -> bool:
    """Whether a projection draws it with each catch, and carries nothing over."""
    return varying.quantity == "catch" and not varying.variation.memory
