"""Draws of a stock that are fished and surveyed year after year, each with random numbers of its own."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
import xarray as xr

from spmframe.data.stock import Stock
from spmframe.model.equations.simulation.continuous.population import FinePopulation
from spmframe.model.equations.simulation.continuous.surveys import FineSurveys
from spmframe.model.equations.simulation.population import Population
from spmframe.model.equations.simulation.surveys import Surveys
from spmframe.model.specification.covariates import Future
from spmframe.model.specification.options import Model


class Season(NamedTuple):
    """By draw: the catch `taken`, what is `reported` of it, and the value of each of the stock's indices."""

    taken: np.ndarray
    reported: np.ndarray
    indices: np.ndarray


class Fishery:
    """A `population` that goes on from the year after the last catch, with the data that it gives.

    `draws` are as a posterior's, with one of `seeds` for each. What happens to a draw depends on no other, and its
    random numbers do not depend on its catches. `covariates` are as `project` takes them.
    """

    def __init__(
        self, model: Model, stock: Stock, draws: xr.Dataset, seeds: Sequence[int], covariates: Future | None = None
    ) -> None:
        self.population = Population.from_posterior(model, stock, draws, covariates=covariates)
        self._fine = FineSurveys(model, stock, draws) if model.time == "continuous" else None
        self._surveys = Surveys(model, stock, draws, covariates or {}) if stock.index_names and not self._fine else None
        self._of_stock = cast(np.random.Generator, _Streams([np.random.default_rng([seed, 0]) for seed in seeds]))
        self._of_indices = [np.random.default_rng([seed, 1]) for seed in seeds]

    def advance(self, catch: np.ndarray) -> Season:
        """Take this true catch, as far as it is there, and move on a year."""
        before = self.population
        error = before.true_catch(1.0, self._of_stock)
        taken, self.population = before.advance(catch, self._of_stock)
        if self._fine:
            start, end = cast(FinePopulation, before), cast(FinePopulation, self.population)
            reported = self._fine.reported(end, taken, self._of_stock)
            return Season(taken, reported, self._fine.indices(start, end, self._of_indices))
        if self._surveys is None:
            return Season(taken, taken / error, np.empty((taken.size, 0)))
        expected = self._surveys.expected(before, self.population, taken, self._of_stock)
        return Season(taken, taken / error, self._surveys.draw(*expected, self._of_indices))

    def shift(self, factor: float) -> None:
        """From this year on, production is this multiple of what it would have been. So are Hmsy and MSY."""
        self.population = dataclasses.replace(self.population, productivity=factor * self.population.productivity)


class _Streams:
    """In place of one generator: the last axis of what it draws has a generator for each place."""

    def __init__(self, generators: list[np.random.Generator]) -> None:
        self._generators = generators

    def standard_normal(self, shape: tuple[int, int]) -> np.ndarray:
        return np.array([each.standard_normal(shape[0]) for each in self._generators]).T
