"""What `spmframe assess` does beyond the fit: the table [assess]."""

import math
import re
from collections.abc import Hashable, Sequence, Sized
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from spmframe.errors import InputError
from spmframe.schema import Spec

DEFAULT_CATCHES = ("0%", "40%", "60%", "80%", "100%", "120%", "140%")
# The ratio that is measured against each reference point.
RATIOS = {"bmsy": "B_Bmsy", "k": "depletion", "hmsy": "H_Hmsy", "fmsy": "H_Hmsy"}
LEVEL = re.compile(rf"\s*(?:([0-9]*\.?[0-9]+)\s*(%?)\s*[*x×·]?\s*)?({'|'.join(RATIOS)})\s*", re.IGNORECASE | re.ASCII)
# "25 K" or "25k" may well be 25,000, and no limit or target is so many times its reference point.
LARGEST_MULTIPLE = {"B_Bmsy": 5, "depletion": 1, "H_Hmsy": 10}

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


def check_steps(steps: Sized, years: range) -> None:
    """Catches by year may stop short of the projection's end, but none may go unused."""
    if not 0 < len(steps) <= len(years):
        raise InputError(
            f"it has {len(steps)} catches, for the {len(years)} years from {years[0]} to {years[-1]}. "
            + ("Give fewer, or project more years." if len(steps) else "Give at least one.")
        )


def reference_level(level: object) -> tuple[str, float]:
    """The quantity that a limit bears on and its value there: ("B_Bmsy", 0.4) for "0.4 Bmsy", ("B", 9000) for 9000."""
    if isinstance(level, str) and (match := LEVEL.fullmatch(level)):
        quantity, value = RATIOS[match[3].lower()], float(match[1] or 1) / (100 if match[2] else 1)
        if 0 < value <= LARGEST_MULTIPLE[quantity]:
            return quantity, value
        raise InputError(
            f"got {level!r}, but a multiple of {match[3]} must be above 0 and at most {LARGEST_MULTIPLE[quantity]}. "
            f'For a percentage, write "{match[1] or 40}% {match[3]}".'
        )
    if isinstance(level, Real) and not isinstance(level, bool) and 0 < float(level) < math.inf:
        return "B", float(level)
    raise InputError(
        f'got {level!r}, but a level is a multiple of Bmsy, K or Hmsy, such as "0.4 Bmsy"; or a biomass, as a number.'
    )


def biomass_level(level: object) -> tuple[str, float]:
    if (found := reference_level(level))[0] == "H_Hmsy":
        raise InputError(f'got {level!r}, but a stock is rebuilt to a biomass, such as "Bmsy" or "0.4 K".')
    return found


class Rebuilding(Spec):
    """The [assess.rebuilding] table: the biomass to rebuild `to`, how surely, and by when; by default the last year."""

    to: Any = "Bmsy"
    probability: Probability = 0.6
    year: Count | None = None

    @field_validator("to")
    @classmethod
    def _check_level(cls, level: Any) -> Any:
        biomass_level(level)
        return level


class RampOptions(Spec):
    """One of the `ramps`: the arguments of `advice.Ramp`, which has their defaults."""

    target: Number | None = None
    threshold: Number | None = None
    limit: Number | None = None
    floor: Number | None = None


class Grid(Spec):
    """The [assess.sensitivity] table: the arguments of `sensitivity`, with a file for each catch series."""

    priors: dict[str, dict[str, Any]] = Field(default_factory=dict)
    dynamics: list[str] = Field(default_factory=list)
    catch: dict[str, str] = Field(default_factory=dict)
    leave_out: Annotated[bool, Field(strict=True)] | list[str] = False

    @property
    def asks_for_runs(self) -> bool:
        return any(self.model_dump().values())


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
    catches: list[Any] | dict[str, Any] = Field(default_factory=lambda: list(DEFAULT_CATCHES))
    harvest_rates: list[Annotated[float, Field(strict=True, ge=0, lt=1)]] = Field(default_factory=list)
    Hmsy_multiples: list[Number] = Field(default_factory=lambda: [1.0])
    ramps: list[RampOptions] = Field(default_factory=list)
    interim: list[Any] = Field(default_factory=list)
    covariates: dict[str, Any] = Field(default_factory=dict)
    recent_years: Positive | None = None
    green_probability: Probability = 0.6
    green_year: Count | None = None
    limits: list[Any] = Field(default_factory=list)
    rebuilding: Rebuilding | None = None

    @field_validator("*", mode="before")
    @classmethod
    def _as_in_a_file(cls, value: Any) -> Any:
        return _plain(value)

    @field_validator("interim")
    @classmethod
    def _check_interim(cls, catches: list[Any]) -> list[Any]:
        for catch in catches:
            catch_level(catch)
        return catches

    @field_validator("catches")
    @classmethod
    def _check_catches(cls, catches: list[Any] | dict[str, Any]) -> list[Any] | dict[str, Any]:
        _refuse_twice(catches, [tuple(map(catch_level, steps)) for steps in catches_by_year(catches).values()])
        return catches

    @field_validator("harvest_rates", "Hmsy_multiples")
    @classmethod
    def _check_rates(cls, rates: list[float]) -> list[float]:
        _refuse_twice(rates, rates)
        return rates

    @field_validator("limits")
    @classmethod
    def _check_limits(cls, limits: list[Any]) -> list[Any]:
        _refuse_twice(limits, [reference_level(each) for each in limits])
        return limits

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> "Plan":
        if len(self.interim) >= self.years:
            raise InputError(f"years is {self.years}, and {len(self.interim)} of them are interim years. Add years.")
        if self.cuts in (0, []) and (self.horizon or self.mase_floor):
            raise InputError("horizon and mase_floor have no effect without cuts. Remove them, or ask for cuts.")
        return self

    def beside(self, file: Path) -> "Plan":
        """The plan with its paths taken as relative to this assessment file."""
        catch = {name: str(file.parent / path) for name, path in self.sensitivity.catch.items()}
        return self.model_copy(update={"sensitivity": self.sensitivity.model_copy(update={"catch": catch})})


def catches_by_year(catches: list[Any] | dict[str, Any]) -> dict[str, list[Any]]:
    """Each of a plan's `catches` as a list, under its name or else its place."""
    named = catches if isinstance(catches, dict) else {f"number {at}": each for at, each in enumerate(catches, 1)}
    return {name: each if isinstance(each, list) else [each] for name, each in named.items()}


def _refuse_twice(given: object, values: Sequence[Hashable]) -> None:
    if len(set(values)) < len(values):
        raise InputError(f"got {given}, with a value twice. Keep one.")


def _plain(value: Any) -> Any:
    """From Python come paths, arrays and Series too, and the report must write the plan as TOML."""
    if hasattr(value, "items"):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, Path):
        return str(value)
    value = value.tolist() if hasattr(value, "tolist") else value
    return [_plain(each) for each in value] if isinstance(value, list | tuple | range) else value
