"""Reference points that the user states: limits to keep clear of, and levels to rebuild to."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

import xarray as xr

from spmframe.advice.status import in_units
from spmframe.assessment.plan import biomass_level, reference_level
from spmframe.data import Stock
from spmframe.display import figure
from spmframe.errors import InputError
from spmframe.results.fit import Fit
from spmframe.results.tables import current
from spmframe.results.zones import is_overfished, is_overfishing

# A bare number below this share of the largest catch was surely meant as a multiple of something.
LEAST_BIOMASS = 0.05


@dataclass(frozen=True)
class Level:
    """A `value` of B, B_Bmsy, depletion or H_Hmsy. `text` names it, and `breach` the event of being past it."""

    quantity: str
    value: float
    text: str
    breach: str

    @classmethod
    def of(cls, fit: Fit, stated: str | float) -> Level:
        (quantity, value), letter = reference_level(stated), fit.model.harvest_label
        if quantity == "B":
            check_level(fit.stock, stated)
            text = in_units(fit, f"{value:,.10g}")
        else:
            point = {"B_Bmsy": "Bmsy", "depletion": "K", "H_Hmsy": f"{letter}msy"}[quantity]
            text = point if value == 1 else f"{value:g} {point}"
        return cls(quantity, value, text, f"{letter} > {text}" if quantity == "H_Hmsy" else f"B < {text}")

    @classmethod
    def to_rebuild(cls, fit: Fit, stated: str | float) -> Level:
        biomass_level(stated)
        return cls.of(fit, stated)

    def breached(self, draws: xr.Dataset) -> xr.DataArray:
        """1 for a draw that is past it, and 0 if not. One that is not a number must not pass for a safe one."""
        ratio = draws[self.quantity].reset_coords(drop=True) / self.value
        return (is_overfishing if self.quantity == "H_Hmsy" else is_overfished)(ratio).where(ratio.notnull())

    def kept(self, draws: xr.Dataset) -> xr.DataArray:
        """The share of draws that are at it, or on its safe side."""
        return (1 - self.breached(draws)).mean("draw", skipna=False)

    def current_risk(self, fit: Fit) -> float:
        values = current(fit.posterior, self.quantity, fit.stock.last_year).ravel()
        return float(self.breached(xr.Dataset({self.quantity: ("draw", values)})).mean(skipna=False))


def check_probability(probability: float) -> None:
    if isinstance(probability, bool) or not isinstance(probability, Real) or not 0 < probability <= 1:
        raise InputError(f"probability is {probability!r}. Give a fraction above 0, such as 0.6.")


def levels_of(fit: Fit, limits: Iterable[str | float]) -> dict[str | float, Level]:
    """By how each was stated. One alone need not be in a list."""
    listed = [limits] if isinstance(limits, str) or not isinstance(limits, Iterable) else list(limits)
    return dict(zip(listed, [Level.of(fit, each) for each in listed], strict=True))


def check_level(stock: Stock, stated: str | float) -> None:
    """0.4 for "0.4 Bmsy" would be read as a biomass, and give no risk at all."""
    (quantity, value), catch = reference_level(stated), float(stock.catches.max())
    if quantity == "B" and (value < LEAST_BIOMASS * catch or value <= 1 < catch):
        raise InputError(
            f"got {value:g}. A bare number is a biomass, and that is next to nothing beside a catch of "
            f'{figure(catch)}. Say what it multiplies, as in "0.4 Bmsy" or "0.2 K".'
        )
