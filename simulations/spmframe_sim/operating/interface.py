"""The OperatingModel interface, and the values that pass through it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spmframe import Model, Stock
from spmframe.interfaces import Component


@dataclass(frozen=True)
class Conditions:
    """What a scenario asks of an operating model, over N catch years.

    - `stock` has the years, any covariates, the indices' names, standard errors and timing, and NaN where an index
      has no value.
    - `rates` is the fishing pressure in each of the N years, as a multiple of that at MSY. If it is None, the
      catches of `stock` are to be taken instead; or, in continuous time, F follows its own random walk.
    - `productivity` is a factor on the stock's productivity in each of the N + 1 years. It ends at 1.
    - `collapse` says what becomes of a world that cannot supply those catches. It is drawn again, parameters included;
      or, if this is set, it is kept and its catches are cut to what is there.
    - In a closed loop, `productivity_ahead` is that factor in each managed year, from N + 1 on. `covariates_ahead`
      has any values that are given for those years.
    """

    stock: Stock
    rates: np.ndarray | None
    productivity: np.ndarray
    collapse: bool = False
    productivity_ahead: np.ndarray = field(default_factory=lambda: np.ones(0))
    covariates_ahead: Mapping[str, list[float]] = field(default_factory=dict)


class Status(NamedTuple):
    """A true stock's biomass at the start of a year, and that year's reference points."""

    B: Any
    K: Any
    Bmsy: Any
    MSY: Any


class TrueStock(ABC):
    """One world's stock from the start of year N + 1 on, in a closed loop. Each procedure gets a deep copy of it.

    Its indices go on as in `World.from_biomass`, with the error `observation_sd`. `productivity` is the year's factor.
    """

    observation_sd: float

    @abstractmethod
    def status(self, productivity: float) -> Status:
        """At the start of the year that it has reached. The biomass must stay above 0."""

    @abstractmethod
    def advance(self, catch: float, productivity: float, rng: np.random.Generator) -> float:
        """Take this catch or what there is of it, move on a year, and return what was taken."""


@dataclass(frozen=True)
class World:
    """One replicate: the data, before any sampling faults, and the truth behind them.

    `truth` uses a posterior's names, each as a scalar or by `year`; it needs `B`, `depletion`, `B_Bmsy` and `H_Hmsy`.
    `dynamics` names the production curve whose parameters are in `truth`, and `effort` the series that are effort.
    `share_redrawn` is an unbiased estimate of the chance that a world cannot supply given catches: at its simplest,
    1 if the first try could not, and otherwise 0. A world that has a `future` can be managed in a closed loop.
    """

    stock: Stock
    truth: xr.Dataset
    dynamics: str | None = None
    effort: tuple[str, ...] = ()
    share_redrawn: float | None = None
    future: TrueStock | None = None

    @classmethod
    def from_biomass(
        cls,
        conditions: Conditions,
        rng: np.random.Generator,
        *,
        biomass: ArrayLike,
        catch: ArrayLike,
        K: ArrayLike,
        Bmsy: ArrayLike,
        MSY: ArrayLike,
        observation_sd: float,
        future: TrueStock | None = None,
    ) -> World:
        """From N + 1 biomasses, N catches, and reference points that are numbers or by year.

        ln I ~ Normal(ln(B[t]^(1−f) B[t+1]^f), se² + observation_sd²), wherever the conditions have a value.
        """
        stock, biomass, catches = conditions.stock, np.asarray(biomass, dtype=float), np.append(catch, np.nan)
        unfished, at_msy, msy = (np.broadcast_to(each, biomass.shape) for each in (K, Bmsy, MSY))
        by_year = {
            "K": unfished,
            "Bmsy": at_msy,
            "MSY": msy,
            "Hmsy": msy / at_msy,
            "B": biomass,
            "H": catches / biomass,
        }
        by_year |= {"depletion": biomass / unfished, "B_Bmsy": biomass / at_msy, "H_Hmsy": by_year["H"] * at_msy / msy}
        truth = xr.Dataset({name: ("year", each) for name, each in by_year.items()}, {"year": stock["year"].values})
        later, sd = np.append(biomass[1:], biomass[-1]), np.hypot(stock["se"].values, observation_sd)
        index = lognormal_index(biomass, later, stock["timing"].values, sd, rng)
        index = np.where(np.isnan(stock["index"].values), np.nan, index)
        return cls(with_values(stock, catch, index), truth, future=future)


class OperatingModel(Component, ABC):
    """A true world. Its constructor takes the keys of a scenario's `truth` table, and refuses bad ones.

    One that `is_continuous` draws its catches from F, and gives data at the times of its conditions' records.
    """

    kind = "operating_model"
    is_continuous = False

    @abstractmethod
    def simulate(self, conditions: Conditions, rng: np.random.Generator) -> World:
        """One replicate, with all its randomness from `rng`."""

    def check(self, conditions: Conditions) -> None:
        """Raise InputError, before the study starts, if these conditions cannot be honoured."""

    def check_survival(self, conditions: Conditions) -> None:
        """Raise InputError if next to no world can supply the given catches. It comes after all quicker checks."""

    def own_stock(self) -> Stock | None:
        """The stock, if this model brings its own catches and gaps. A scenario then cannot set them."""
        return None


def lognormal_index(B: Any, later: Any, timing: np.ndarray, sd: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """ln I ~ Normal(ln(B^(1−f) later^f), sd²), where f is the `timing` and `later` is next year's biomass."""
    return np.exp(rng.normal(np.log(B) + timing * (np.log(later) - np.log(B)), sd))


def efforts_of(model: Model, stock: Stock) -> tuple[str, ...]:
    """The indices that are effort: by the model's option, or in continuous time by the stock's own records."""
    if model.time != "continuous":
        return tuple(model.effort)
    records = stock.records
    named = {*model.effort, *records["series"][records["kind"] == "effort"]}
    return tuple(name for name in stock.index_names if name in named)


def in_whole_years(stock: Stock) -> Stock:
    """Its annual arrays, without any records that say more."""
    return with_values(stock, stock.catches, stock["index"].values)


def with_values(stock: Stock, catch: ArrayLike, index: ArrayLike) -> Stock:
    """The stock with other catches and index values."""
    cells = index, stock["se"].values, stock["timing"].values
    return Stock.from_arrays(
        stock.first_year, catch, stock.index_names, *cells, name="simulated", covariates=stock.covariates
    )
