"""Priors on the stock's status in given years."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.model.specification.options import Model
from spmframe.model.specification.priors import TruncatedPrior, make_prior
from spmframe.schema import located

STATUS_QUANTITIES = ("depletion", "B_Bmsy", "H_Hmsy")


@dataclass(frozen=True)
class StatusPrior:
    """A factor in the density: that of the quantity's logarithm, as if it had been observed in `year`."""

    quantity: str
    year: int
    stated: Mapping[str, Any]
    prior: TruncatedPrior

    @property
    def title(self) -> str:
        return f"{self.quantity}[{self.year}]"


def status_priors(model: Model, stock: Stock) -> list[StatusPrior]:
    found = []
    for quantity in (name for name in STATUS_QUANTITIES if name in model.priors):
        by_year = model.priors[quantity]
        with located(f"The prior for {quantity}"):
            if not isinstance(by_year, Mapping) or not all(key.isdecimal() for key in by_year):
                raise InputError(
                    f"it must be stated by year, as {quantity}.{stock.last_year} = "
                    '{ family = "lognormal", median = 0.5, cv = 0.2 }.'
                )
            found += [_status_prior(quantity, int(year), stated, stock) for year, stated in by_year.items()]
    return found


def _status_prior(quantity: str, year: int, stated: Any, stock: Stock) -> StatusPrior:
    last = stock.last_year + (quantity != "H_Hmsy")
    if not stock.first_year <= year <= last:
        raise InputError(f"{year} is outside the model's years. Choose one from {stock.first_year} to {last}.")
    if quantity == "H_Hmsy" and stock.catches[year - stock.first_year] == 0:
        raise InputError(f"the catch of {year} is zero, and so is its harvest rate. Choose another year.")
    if isinstance(stated, int | float) or (isinstance(stated, Mapping) and "bounds" in stated):
        raise InputError(
            f"a fixed value or hard bounds cannot be put on {year}'s status, which follows from the dynamics. "
            'State a range: { family = "lognormal", range = [LOW, HIGH] }.'
        )
    return StatusPrior(quantity, year, stated, make_prior(stated, (0.0, math.inf)))
