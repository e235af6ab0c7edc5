"""The Method interface: an estimator that is not a Model."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spmframe import Fit, InputError, Stock
from spmframe.interfaces import Component


class Method(Component, ABC):
    """Any way of getting from a stock's data to estimates. Its constructor takes an estimator's `method_options`."""

    kind = "method"

    @abstractmethod
    def estimate(self, stock: Stock, rng: np.random.Generator) -> Mapping[str, ArrayLike] | Fit:
        """By a posterior's names, such as MSY and B_Bmsy: a number or a vector of draws, for the last catch year.

        A quantity that it does not estimate is left out. All its randomness is from `rng`.
        """


class Function(Method):
    """A plain function of the Stock. It also gets `rng` if it has an argument of that name, and any options."""

    name = "function"

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        if not callable(function):
            raise InputError(f"got {function!r}, but a method is a Python function or the name of a registered one.")
        signature = inspect.signature(function)
        self.function, self.options, self.is_random = function, options, "rng" in signature.parameters
        try:
            signature.bind(None, **options, **({"rng": None} if self.is_random else {}))
        except TypeError as error:
            raise InputError(f"the method must take a Stock and {list(options) or 'no option'}: {error}.") from None

    def estimate(self, stock: Stock, rng: np.random.Generator) -> Mapping[str, ArrayLike] | Fit:
        return self.function(stock, **self.options, **({"rng": rng} if self.is_random else {}))


def draws_of(returned: Any, year: int) -> dict[str, np.ndarray]:
    """What a Method returned in place of a Fit, as vectors."""
    if not hasattr(returned, "items") or not len(returned):
        raise InputError(f'The method returned {returned!r:.80}. It must return a table such as {{"MSY": 900}}.')
    return {str(name): _draws(str(name), each, year) for name, each in returned.items()}


def years_given(given: Any) -> np.ndarray:
    """A series by year says so by its dimension or its index. Anything else is draws, and has no years."""
    if getattr(getattr(given, "index", None), "name", None) == "year":
        return np.asarray(given.index)
    return np.asarray(given["year"] if "year" in getattr(given, "dims", ()) else ())


def _draws(name: str, given: Any, year: int) -> np.ndarray:
    if years_given(given).size and not hasattr(given, "dims"):
        given = given.loc[year]
    values = np.asarray(given.sel(year=year) if "year" in getattr(given, "dims", ()) else given)
    if values.dtype.kind not in "fiu" or not values.size or (values.ndim > 1 and not hasattr(given, "dims")):
        raise InputError(f"The method gave {name} as {given!r:.80}. Give one number, or a vector of draws.")
    return values.astype(float).ravel()


def known_in(stock: Stock, year: int) -> Stock:
    """A copy of the data as they stood in `year`, which is what a Method gets."""
    if year == stock.last_year:
        return stock.copy(deep=True)
    cut = stock.sel(year=slice(None, year + 1)).copy(deep=True)
    for name in {"catch", "index", "covariate_value"} & set(cut.data_vars):
        cut[name].loc[{"year": year + 1}] = np.nan
    return cut
