"""A model's variations past the year in which a set of draws stands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from spmframe.compiling.rowwise import Rowwise
from spmframe.data.stock import Stock
from spmframe.model.equations.callers import Factor, Laws
from spmframe.model.specification import shorthand
from spmframe.model.specification.covariates import Future, timeline
from spmframe.model.specification.defaults import completed
from spmframe.model.specification.options import Model
from spmframe.model.specification.variations import Varying, is_drawn_anew, variations
from spmframe.numerics import Array, jnp


@dataclass(frozen=True)
class Outlook:
    """Some of a model's variations, with the values that their covariates will have."""

    model: Model
    stock: Stock
    varying: list[Varying]
    covariates: Future
    _of_catches: dict[float, "Outlook"] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, model: Model, stock: Stock, covariates: Future, of_each_catch: bool = False) -> "Outlook":
        """Those that the stock carries from year to year; or else those that are drawn anew with each catch."""
        paths = [each for each in variations(completed(model, stock), stock) if each.has_path and each.quantity != "q"]
        return cls(model, stock, [each for each in paths if is_drawn_anew(each) == of_each_catch], covariates)

    @classmethod
    def without_history(cls, model: Model, year: int) -> "Outlook":
        """For draws of one year alone."""
        stock = Stock.from_arrays(year - 1, [1.0], ["index"], 1.0)
        return cls.of(shorthand.without_history(model), stock, {})

    def of_catches(self, sd: float) -> "Outlook":
        """Those drawn anew with each catch, where the model's own catch error has this log-scale sd."""
        if sd not in self._of_catches:
            as_fitted = sd == shorthand.last_catch_sd(completed(self.model, self.stock))
            model = self.model if as_fitted else shorthand.with_catch_sd(self.model, sd)
            self._of_catches[sd] = self.of(model, self.stock, self.covariates, of_each_catch=True)
        return self._of_catches[sd]

    @cached_property
    def laws(self) -> Laws:
        return Laws.of(self.model, self.stock, self.varying)

    @property
    def noises(self) -> int:
        return sum(factor.noises for factor in self.laws.factors)

    def log_factors(
        self, year: int, noise: np.ndarray, pasts: Sequence[np.ndarray], parameters: Mapping[str, np.ndarray]
    ) -> list[np.ndarray]:
        """Each one's value in `year`, by draw, from noise of shape (noises, draw) and its earlier values."""
        if not self.varying:
            return []
        years, first = timeline(self.stock, self.covariates, year), self.stock.first_year
        inputs = [
            [
                {name: rows[when - first] for name, rows in each.inputs(years).items()}
                for when in (year, years.last_year)
            ]
            for each in self.varying
        ]
        run = Rowwise(_log_factors, self.laws.factors, self.laws.identity, inputs)
        return run(noise[: self.noises].T, list(pasts), dict(parameters))


def _log_factors(
    factors: tuple[Factor, ...], inputs: Array, noise: Array, pasts: list[Array], parameters: dict[str, Array]
) -> list[Array]:
    found, noises = [], jnp.split(noise, np.cumsum([factor.noises for factor in factors])[:-1])
    for factor, (year, present), own, past in zip(factors, inputs, noises, pasts, strict=True):
        value = factor.log_factor(year, own, past[: factor.memory], parameters)
        # One with memory goes on from a past that is anchored already.
        shifted = factor.anchored and not factor.memory
        found.append(value - factor.log_factor(present, own, past[:0], parameters) if shifted else value)
    return found
