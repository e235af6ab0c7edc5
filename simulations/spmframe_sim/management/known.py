"""What a procedure may know when it sets a quota, and nothing else."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spmframe import Fit, Stock


class Estimate(NamedTuple):
    """Draws of the stock at the start of the quota's year: a posterior's, or one for the truth or a point estimate.

    B and K are NaN if the estimator is a method that does not give them.
    """

    B_Bmsy: np.ndarray
    MSY: np.ndarray
    B: np.ndarray
    K: np.ndarray

    @property
    def Bmsy(self) -> np.ndarray:
        return self.B / self.B_Bmsy

    @property
    def Hmsy(self) -> np.ndarray:
        return self.MSY / self.Bmsy

    def catch_at(self, of_Hmsy: np.ndarray | float) -> np.ndarray:
        """By draw, the catch at this multiple of Hmsy: H · B, or in continuous time what that F takes in the year."""
        return of_Hmsy * self.MSY * self.B_Bmsy

    def copy(self) -> Estimate:
        return Estimate(*map(np.copy, self))

    def with_curve(self, curve: Callable[[np.ndarray], np.ndarray] | None) -> Estimate:
        """With the catch at each draw's F, if there is such a function."""
        if curve is None:
            return self
        found = _InContinuousTime(*self)
        found.curve = curve
        return found


class _InContinuousTime(Estimate):
    """The function is no field, so that an Estimate still unpacks as four arrays."""

    curve: Callable[[np.ndarray], np.ndarray]

    def catch_at(self, of_Hmsy: np.ndarray | float) -> np.ndarray:
        return self.curve(of_Hmsy * self.Hmsy)

    def copy(self) -> Estimate:
        return super().copy().with_curve(self.curve)


@dataclass(frozen=True, eq=False)
class Known:
    """The data for the quota of `year`, which end in the last of `years`.

    - `catches` are as reported. `indices` are by name, with NaN where there is no value; those in `effort` are effort.
    - `quotas` has those of the earlier years. The history's last reported catch stands as the quota of its last year.
    - `estimate` is from the procedure's estimator, if it has one; and `fit` is that estimator's, if it made one.
    - `seed` is that of the fit, and of its projection through the years that were not seen.
    """

    year: int
    quotas: Mapping[int, float]
    years: np.ndarray
    catches: np.ndarray
    indices: Mapping[str, np.ndarray]
    effort: tuple[str, ...]
    seed: int
    blank: Stock = field(repr=False)
    """A stock of these years, which has their standard errors, timing and covariates."""
    estimate: Estimate | None = None
    fit: Fit | None = field(default=None, repr=False)

    @property
    def last_quota(self) -> float:
        return self.quotas[self.year - 1]

    @cached_property
    def stock(self) -> Stock:
        """The same data, as `spmframe.fit` takes them."""
        blank = self.blank
        index = np.full(blank.variables["se"].shape, np.nan)
        index[:, :-1] = np.reshape(list(self.indices.values()), (len(index), self.years.size))
        se, timing = (blank.variables[name].values for name in ("se", "timing"))
        cells = self.catches, list(self.indices), index, se, timing
        return Stock.from_arrays(blank.first_year, *cells, name="simulated", covariates=blank.covariates)

    @cached_property
    def rng(self) -> np.random.Generator:
        """For a rule that needs random numbers."""
        return np.random.default_rng([self.seed, 9])

    def abundance(self, name: str) -> np.ndarray:
        """An index by year; for one that is effort, the catch over it."""
        return self.catches / self.indices[name] if name in self.effort else self.indices[name]
