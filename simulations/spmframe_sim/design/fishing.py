"""Fishing histories."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from spmframe.errors import InputError
from spmframe.schema import Spec

MOST_YEARS = 1000
Series = Annotated[list[Annotated[float, Field(strict=True, ge=0)]], Field(min_length=3, max_length=MOST_YEARS)]

# H / Hmsy at fractions of the assessed years, joined by straight lines.
HISTORIES = {
    "one_way_trip": {0.0: 0.1, 1.0: 2.0},
    "recovery": {0.0: 0.1, 0.4: 2.0, 0.55: 2.0, 0.7: 0.5, 1.0: 0.5},
    "lightly_fished": {0.0: 0.05, 0.3: 0.3, 1.0: 0.3},
}
# F as a truth in continuous time has it itself.
RANDOM_WALK = "random_walk"
USUAL_YEARS = 40


class Fishing(Spec):
    """A named `history` over `years`, scaled so that its highest H / Hmsy is `peak`; or given `rates` or `catches`.

    In the history "random_walk", F is that of a truth in continuous time, from its initial_F and fishing_sd.
    """

    history: Literal["one_way_trip", "recovery", "lightly_fished", "random_walk"] | None = None
    years: Annotated[int, Field(strict=True, ge=3, le=MOST_YEARS)] | None = None
    peak: Annotated[float, Field(strict=True, gt=0)] | None = None
    rates: Series | None = None
    catches: Series | None = None
    first_year: Annotated[int, Field(strict=True, ge=1)] = 1

    @model_validator(mode="before")
    @classmethod
    def _plain_series(cls, options: Any) -> Any:
        if not isinstance(options, dict):
            return options
        return {key: value.tolist() if hasattr(value, "tolist") else value for key, value in options.items()}

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Fishing:
        if sum(each is not None for each in (self.history, self.rates, self.catches)) != 1:
            raise InputError(f"give exactly one of history ({', '.join(HISTORIES)}, {RANDOM_WALK}), rates and catches.")
        if self.history is None and (self.years or self.peak):
            raise InputError("years and peak shape a named history. With rates or catches, remove them.")
        if self.is_random and self.peak:
            raise InputError(f"peak cannot scale {RANDOM_WALK}. Remove it, and state truth.priors.initial_F.")
        return self

    @property
    def is_random(self) -> bool:
        return self.history == RANDOM_WALK

    def catch_years(self, horizon: int) -> int:
        return len(self.rates or self.catches or ()) or (self.years or USUAL_YEARS) + horizon

    def relative_rates(self, horizon: int) -> np.ndarray | None:
        """H / Hmsy in each year, if that is set. A named history holds its last rate over the horizon."""
        if self.history is None or self.is_random:
            return None if self.rates is None else np.array(self.rates)
        corners, years = HISTORIES[self.history], self.years or USUAL_YEARS
        rates = np.interp(np.arange(years + horizon) / (years - 1), list(corners), list(corners.values()))
        return rates if self.peak is None else rates * self.peak / max(corners.values())
