"""The Variation interface: a quantity that varies by year."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from spmframe.errors import InputError, suggest
from spmframe.interfaces.component import Component, Parameter, Parameters
from spmframe.numerics import Array

QUANTITIES = ("productivity", "K", "process_sd", "catch", "q")


@dataclass(frozen=True)
class Timeline:
    """`years` run from the first catch to past `last_year`, that of the last. A projection asks for more of them.

    `covariates` are by year. Past the last catch they are at their mean unless a value is known. `used` records those
    that were asked for, so that results can say what they rest on.
    """

    years: np.ndarray
    last_year: int
    covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def covariate(self, name: str | None = None) -> np.ndarray:
        """The values of this covariate, or of the only one."""
        if not self.covariates:
            raise InputError('the stock has no covariate. Read one with it, as in covariates = ["NAME"] under [data].')
        if name is None and len(self.covariates) > 1:
            raise InputError(
                f"the stock has the covariates {list(self.covariates)}. Say which, as in "
                'variations = [{ name = "covariate", covariate = "NAME" }].'
            )
        name = next(iter(self.covariates)) if name is None else name
        if name not in self.covariates:
            raise InputError(f"the stock has no covariate '{name}'. {suggest(str(name), self.covariates)}")
        for year in self.years[~np.isfinite(self.covariates[name])]:
            raise InputError(f"the covariate '{name}' has no value in {year}. Give one for every catch year.")
        self.used.add(name)
        return self.covariates[name]

    def anomaly(self, name: str | None = None) -> np.ndarray:
        """A covariate, less its mean over the catch years."""
        values = self.covariate(name)
        return values - values[self.years <= self.last_year].mean()

    def spread(self, name: str | None = None) -> float:
        """A covariate's sd over the catch years, by which a default prior on its effect is freed of its units."""
        values = self.covariate(name)[self.years <= self.last_year]
        if not np.ptp(values) > 0:
            raise InputError(f"the covariate is {values[0]:g} in every catch year, so it can explain nothing.")
        return float(values.std())


class Variation(Component):
    """A factor by year on one `quantity`: "productivity", "K", "process_sd", "catch" or "q".

    Its constructor takes the keys of its table in a model's `variations`, other than `name` and `indices`. It gives
    `log_factor`, which the core runs through the fitted years and on into the future.

    - `noises` is the number of independent standard normal values that it takes in each year.
    - `memory` is the number of its own earlier values that it looks back on.
    - If it is `anchored`, the core shifts its path to 0 in the last catch year, or on q at an index's first value. The
      parameters then describe the present, and each year has its own reference points. Otherwise the reference points
      are those at a factor of 1.
    """

    kind = "variation"
    quantity: ClassVar[str]
    parameters: ClassVar[Mapping[str, Parameter]] = {}
    noises: ClassVar[int] = 0
    memory: ClassVar[int] = 0
    anchored: ClassVar[bool] = False

    def log_factor(self, year: Mapping[str, Array], noise: Array, past: Array, parameters: Parameters) -> Array:
        """One year's ln factor, in `jax.numpy`, from its row of `by_year`. `past` has the latest first, from zeros."""
        return 0.0

    def by_year(self, timeline: Timeline) -> Mapping[str, np.ndarray]:
        """The numbers that `log_factor` needs, in NumPy, with a row for each year. It may raise InputError."""
        return {"since_last_catch": timeline.years - timeline.last_year}

    def declare(self, timeline: Timeline) -> Mapping[str, Parameter]:
        """`parameters`. Override it where they, or their defaults, depend on the options or the data."""
        return self.parameters

    def breaks(self) -> Sequence[int]:
        """On q only: the years from which an index has a new q, with a prior of its own and no tie to the last."""
        return ()

    def until(self, last_year: int) -> Mapping[str, Any] | None:
        """The options that change when a peel ends the data in `last_year`; None if nothing is left to vary."""
        return {}
