"""Several worlds at the end of their history, from where a closed loop carries them on side by side."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from spmframe import InputError, Model
from spmframe_sim.operating.futures import Futures, ModelFutures, OwnFutures
from spmframe_sim.operating.interface import Conditions, OperatingModel, World, efforts_of


class Histories(NamedTuple):
    """By world: its place among those asked for, and its data and depletion by year, before any sampling faults.

    `futures(seeds)` starts them all afresh from the year after their last catch.
    """

    places: Sequence[int]
    catches: np.ndarray
    indices: np.ndarray
    depletion: np.ndarray
    effort: tuple[str, ...]
    futures: Callable[[Sequence[int]], Futures]

    @classmethod
    def of_draws(
        cls,
        places: Sequence[int],
        model: Model,
        conditions: Conditions,
        truths: xr.Dataset,
        catches: np.ndarray,
        index: np.ndarray,
    ) -> Histories:
        """From a Model's truths, as the draws of one chain."""
        futures = partial(ModelFutures, model, conditions, truths)
        return cls(places, catches, index, truths["depletion"].values[0], efforts_of(model, conditions.stock), futures)

    @classmethod
    def of_worlds(cls, name: str, conditions: Conditions, worlds: Sequence[World]) -> Histories:
        """From the worlds of the operating model of this name."""
        if len(stocks := [each.future for each in worlds if each.future is not None]) < len(worlds):
            raise InputError(
                f"The operating model '{name}' does not go on past its history, so no procedure can manage it. "
                "Give its World a `future`, or use it in a study without [management]."
            )
        columns = ((each.stock.catches, each.stock["index"].values, each.truth["depletion"].values) for each in worlds)
        catches, index, depletion = map(np.array, zip(*columns, strict=True))
        futures = partial(OwnFutures, stocks, conditions, worlds[0].effort)
        return cls(range(len(worlds)), catches, index, depletion, worlds[0].effort, futures)


class InBulk(OperatingModel):
    """An operating model that draws many histories much faster than as many Worlds."""

    @abstractmethod
    def histories(self, conditions: Conditions, seeds: Sequence[int]) -> Iterator[Histories]:
        """One world for each seed, which depends on no other. Those that share their equations come together."""
