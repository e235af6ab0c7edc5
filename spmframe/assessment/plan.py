"""What `spmframe assess` does beyond the fit: the table [assess]."""

import math
import re
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from spmframe.errors import InputError
from spmframe.schema import Spec

DEFAULT_CATCHES = ("0%", "40%", "60%", "80%", "100%", "120%", "140%")

Count = Annotated[int, Field(strict=True, ge=0)]
Positive = Annotated[int, Field(strict=True, ge=1)]
Number = Annotated[float, Field(strict=True, ge=0)]
Probability = Annotated[float, Field(strict=True, gt=0, lt=1)]


def catch_level(catch: object) -> tuple[float, bool]:
    """A catch and False; or for a percentage such as "80%", the fraction and True."""
    if isinstance(catch, str) and (match := re.fullmatch(r"\s*([0-9]+\.?[0-9]*)\s*%\s*", catch)):
        return float(match[1]) / 100, True
    if isinstance(catch, Real) and not isinstance(catch, bool) and 0 <= float(catch) < math.inf:
        return float(catch), False
    raise InputError(
        f'got {catch!r}, but a catch is a number, 0 or more, or a percentage of recent catch such as "80%".'
    )


class Grid(Spec):
    """The [assess.sensitivity] table: the arguments of `sensitivity`, with a file for each catch series."""

    priors: dict[str, dict[str, Any]] = Field(default_factory=dict)
    dynamics: list[str] = Field(default_factory=list)
    catch: dict[str, str] = Field(default_factory=dict)
    leave_out: Annotated[bool, Field(strict=True)] | list[str] = False


class Plan(Spec):
    """The [assess] table. Peels and cuts that are not given number five, or fewer where the series is short."""

    interval: Probability = 0.95
    figure_format: Literal["png", "pdf", "svg"] = "png"

    peels: Count | None = None
    cuts: Count | list[Count] | None = None
    horizon: Positive | None = None
    mase_floor: Number = 0.0

    weights: Literal["evidence", "aic", "stacking", "equal", "none"] | dict[str, Number] | None = None
    sensitivity: Grid = Field(default_factory=Grid)

    years: Annotated[int, Field(strict=True, ge=1, le=200)] = 10
    catches: list[Any] = Field(default_factory=lambda: list(DEFAULT_CATCHES))
    harvest_rates: list[Annotated[float, Field(strict=True, ge=0, lt=1)]] = Field(default_factory=list)
    Hmsy_multiples: list[Number] = Field(default_factory=lambda: [1.0])
    interim: list[Any] = Field(default_factory=list)
    covariates: dict[str, Any] = Field(default_factory=dict)
    recent_years: Positive | None = None
    green_probability: Probability = 0.6
    green_year: Count | None = None

    @field_validator("catches", "interim")
    @classmethod
    def _check_catches(cls, catches: list[Any]) -> list[Any]:
        for catch in catches:
            catch_level(catch)
        return catches

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> "Plan":
        if len(self.interim) >= self.years:
            raise InputError(f"years is {self.years}, and {len(self.interim)} of them are interim years. Add years.")
        if self.cuts in (0, []) and (self.horizon or self.mase_floor):
            raise InputError("horizon and mase_floor have no effect without cuts. Remove them, or ask for cuts.")
        for key in ("catches", "harvest_rates", "Hmsy_multiples"):
            values = [catch_level(each) for each in getattr(self, key)]
            if len(set(values)) < len(values):
                raise InputError(f"{key} is {getattr(self, key)}, with a value twice. Keep one.")
        return self

    def beside(self, file: Path) -> "Plan":
        """The plan with its paths taken as relative to this assessment file."""
        catch = {name: str(file.parent / path) for name, path in self.sensitivity.catch.items()}
        return self.model_copy(update={"sensitivity": self.sensitivity.model_copy(update={"catch": catch})})
