"""Stepping many draws of a stock forward, a year at a time."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
import xarray as xr

from spmframe.compiling.rowwise import Rowwise
from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.model.equations.callers import Curve, Laws
from spmframe.model.equations.production import production
from spmframe.model.equations.simulation.future import Outlook
from spmframe.model.equations.simulation.memory import Memory, by_year, scalars_of
from spmframe.model.equations.step import State, Year, step
from spmframe.model.equations.unchanged import check_unchanged
from spmframe.model.equations.values import affected
from spmframe.model.specification import shorthand
from spmframe.model.specification.covariates import Future
from spmframe.model.specification.defaults import completed
from spmframe.model.specification.options import Model
from spmframe.numerics import Array


@dataclass(frozen=True)
class Population:
    """Draws of a stock at the start of `year`. Every array has one element for each draw.

    `parameters` are a posterior's scalars, the reference points among them. `catch_sd` is the log-scale error of a
    reported catch. Unless it is `random`, the stock goes on with no noise but that of its catches.

    In continuous time, once it has advanced, `last_F` is the mean F of the year before.
    """

    model: Model
    curve: Curve
    parameters: Mapping[str, np.ndarray]
    year: int
    depletion: np.ndarray
    deviation: np.ndarray
    productivity: np.ndarray
    catch_sd: float = 0.0
    random: bool = field(default=True, kw_only=True)
    last_F: np.ndarray | None = field(default=None, kw_only=True)
    _outlook: Outlook = field(default=cast(Outlook, None), kw_only=True, repr=False)
    _memory: Memory = field(default=cast(Memory, None), kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if self._outlook is None:
            outlook = Outlook.without_history(self.model, self.year)
            object.__setattr__(self, "_outlook", outlook)
            object.__setattr__(self, "_memory", Memory.blank(outlook, self.depletion.size))

    @classmethod
    def from_posterior(
        cls, model: Model, stock: Stock, draws: xr.Dataset, year: int | None = None, *, covariates: Future | None = None
    ) -> Population:
        """From a posterior or a prior, chain by chain, in `year`: by default the one after the last catch.

        `covariates` has their values after the last catch, as `project` takes them.
        """
        check_unchanged(stock, model, draws)
        year, outlook = stock.last_year + 1 if year is None else year, Outlook.of(model, stock, {})
        scalars = scalars_of(draws)
        depletion, deviation, productivity = (
            by_year(draws, name, otherwise)[:, year - stock.first_year]
            for name, otherwise in (("depletion", 1.0), ("process_deviation", 0.0), ("productivity", 1.0))
        )
        catch_sd, memory = shorthand.last_catch_sd(completed(model, stock)), Memory.of(outlook, draws, scalars, year)
        now = (year, depletion, deviation, productivity, catch_sd)
        found = cls(model, outlook.laws.curve, scalars, *now, _outlook=outlook, _memory=memory)
        if model.time == "continuous":
            # It is a subclass, so its module imports this one.
            from spmframe.model.equations.simulation.continuous.population import FinePopulation

            return FinePopulation.of(found, draws)
        return found._knowing(covariates) if covariates else found

    @property
    def K(self) -> np.ndarray:
        return self.parameters["K"] * self._factor("K")

    @property
    def biomass(self) -> np.ndarray:
        return self.K * self.depletion

    @property
    def Bmsy(self) -> np.ndarray:
        return self.parameters["Bmsy"] * self._factor("Bmsy")

    @property
    def Hmsy(self) -> np.ndarray:
        return self.parameters["Hmsy"] * self.productivity * (self._factor("Hmsy") / self._factor("productivity"))

    def surplus(self, depletion: Array) -> np.ndarray:
        """This year's steady production at a depletion (one number, or one for each draw), in units of catch."""
        rows = np.broadcast_to(np.asarray(depletion, dtype=float), self.depletion.shape)
        return self.K * self.productivity * self._run(_production, rows)

    def catch_at(self, rate: Array) -> np.ndarray:
        """This year's catch at a harvest rate, H · B. In continuous time, what that F takes if there is no noise."""
        return rate * self.biomass

    def true_catch(self, reported: Array, rng: np.random.Generator) -> np.ndarray:
        """What is really taken when `reported` is, with the catch error of the last fitted year."""
        errors, size = self._outlook.of_catches(self.catch_sd), self.depletion.size
        noise, pasts = rng.standard_normal((max(errors.noises, 1), size)), [np.zeros((size, 0))] * len(errors.varying)
        drawn = errors.log_factors(self.year, noise, pasts, self._all_parameters)
        return reported * self._factor("catch") * np.exp(sum(drawn, np.zeros(size)))

    def advance(self, catch: Array, rng: np.random.Generator) -> tuple[np.ndarray, Population]:
        """The catch taken, which is never more than is there, and the stock a year later.

        The same random numbers are used whatever the catch, so one seed pairs any set of scenarios.
        """
        process, wanted = self._outlook.laws.process, catch / self.K
        noise = rng.standard_normal((max(process.noises, 1) + max(self._outlook.noises, 1), self.depletion.size))
        later = self._varied(noise[max(process.noises, 1) :])
        deviations = (self.deviation, *self._memory.state.deviations[1:])[: process.memory]
        state = self._memory.state._replace(log_depletion=np.log(self.depletion), deviations=deviations)
        years = self._conditions(), later._conditions()
        arrival, taken, _ = self._run(_step, state, wanted, tuple(noise[: process.noises]), years)
        now = {"depletion": np.exp(arrival.state.log_depletion), "deviation": arrival.deviation}
        later = dataclasses.replace(later, **now, _memory=later._memory._replace(state=arrival.state))
        return np.where(taken < wanted, taken * self.K, catch), later

    def _varied(self, noise: np.ndarray) -> Population:
        """With next year's factors, and as yet this year's stock."""
        factors = self._outlook.laws.factors
        felt = np.array([self.random or each.quantity == "catch" for each in factors for _ in range(each.noises)])
        noise = noise[: felt.size] * felt[:, None]
        values = self._outlook.log_factors(self.year + 1, noise, self._memory.paths, self._all_parameters)
        return self._with_paths(self.year + 1, self._memory.pushed(values))

    def _knowing(self, covariates: Future) -> Population:
        """The year after the last catch was fitted with its covariates at their mean, unless the stock had them."""
        outlook, paths = dataclasses.replace(self._outlook, covariates=covariates), self._memory.paths
        this_year = self.year, np.zeros((outlook.noises, self.depletion.size)), [each[:, 1:] for each in paths]
        old, new = (each.log_factors(*this_year, self._all_parameters) for each in (self._outlook, outlook))
        changes = (to - was for was, to in zip(old, new, strict=True))
        moved = [np.column_stack([each[:, 0] + by, each[:, 1:]]) for each, by in zip(paths, changes, strict=True)]
        found = self._with_paths(self.year, moved)
        if not np.allclose(found._factor("process_sd"), self._factor("process_sd")):
            raise InputError(
                f"covariates: the fit drew the process error of {self.year}, whose size depends on them. Put that "
                f"year's value in the stock and fit again, or give values by year from {self.year + 1}."
            )
        ratio = self.K / found.K
        memory = found._memory.rescaled(ratio)
        return dataclasses.replace(found, depletion=ratio * self.depletion, _outlook=outlook, _memory=memory)

    def _with_paths(self, year: int, paths: list[np.ndarray]) -> Population:
        moved = dataclasses.replace(self, year=year, _memory=self._memory._replace(paths=paths))
        change = moved._factor("productivity") / self._factor("productivity")
        return dataclasses.replace(moved, productivity=self.productivity * change)

    def _factor(self, name: str) -> np.ndarray:
        pairs = zip(self._outlook.laws.factors, self._memory.paths, strict=True)
        return np.exp(sum((path[:, 0] for each, path in pairs if name in affected(each)), 0 * self.depletion))

    def _conditions(self) -> Year:
        random = np.full(self.depletion.size, float(self.random and self.year >= (self.model.process_start or 0)))
        varying = {each.quantity for each in self._outlook.varying} & {"K", "process_sd"}
        factors = {name: self._factor(name) for name in varying} | {"productivity": self.productivity}
        return factors | {"random": random, "corrected": random * self.model.bias_correction}

    @property
    def _all_parameters(self) -> dict[str, np.ndarray]:
        return {**self.parameters, **self._memory.labelled}

    def _run(self, function: Callable[..., Any], *rows: Any) -> Any:
        laws = self._outlook.laws
        run = Rowwise(function, laws, laws.identity, np.array(self.model.production_limit, float))
        return run(dict(self.parameters), *rows)


def _production(laws: Laws, limit: Array, stated: dict[str, Array], depletion: Array) -> Array:
    return production(laws.curve, depletion, stated | {"production_limit": limit})


def _step(
    laws: Laws,
    limit: Array,
    stated: dict[str, Array],
    state: State,
    catch: Array,
    noise: Array,
    years: tuple[Year, Year],
) -> Array:
    return step(laws, state, catch, noise, years, stated | {"production_limit": limit}, cut=True)
