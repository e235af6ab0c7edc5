"""The OperatingModel interface, and the values that pass through it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spmframe import Stock
from spmframe.interfaces import Component


@dataclass(frozen=True)
class Conditions:
    """What a scenario asks of an operating model, over N catch years.

    - `stock` has the years, any covariates, the indices' names, standard errors and timing, and NaN where an index
      has no value.
    - `rates` is the fishing pressure in each of the N years, as a multiple of that at MSY. If it is None, the
      catches of `stock` are to be taken instead.
    - `productivity` is a factor on the stock's productivity in each of the N + 1 years. It ends at 1.
    - `collapse` says what becomes of a world that cannot supply those catches. It is drawn again, parameters included;
      or, if this is set, it is kept and its catches are cut to what is there.
    """

    stock: Stock
    rates: np.ndarray | None
    productivity: np.ndarray
    collapse: bool = False


@dataclass(frozen=True)
class World:
    """One replicate: the data, before any sampling faults, and the truth behind them.

    `truth` uses a posterior's names, each as a scalar or by `year`; it needs `B`, `depletion`, `B_Bmsy` and `H_Hmsy`.
    `dynamics` names the production curve whose parameters are in `truth`, and `effort` the series that are effort.
    `share_redrawn` is an unbiased estimate of the chance that a world cannot supply given catches: at its simplest,
    1 if the first try could not, and otherwise 0.
    """

    stock: Stock
    truth: xr.Dataset
    dynamics: str | None = None
    effort: tuple[str, ...] = ()
    share_redrawn: float | None = None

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
    ) -> "World":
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
        location = np.log(biomass) + stock["timing"].values * np.append(np.diff(np.log(biomass)), 0.0)
        index = np.exp(rng.normal(location, np.hypot(stock["se"].values, observation_sd)))
        return cls(with_values(stock, catch, np.where(np.isnan(stock["index"].values), np.nan, index)), truth)


class OperatingModel(Component, ABC):
    """A true world. Its constructor takes the keys of a scenario's `truth` table, and refuses bad ones."""

    kind = "operating_model"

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


def with_values(stock: Stock, catch: ArrayLike, index: ArrayLike) -> Stock:
    """The stock with other catches and index values."""
    cells = index, stock["se"].values, stock["timing"].values
    return Stock.from_arrays(
        stock.first_year, catch, stock.index_names, *cells, name="simulated", covariates=stock.covariates
    )
