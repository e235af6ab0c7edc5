"""An age-structured world, to which every production model is an approximation."""

from __future__ import annotations

import copy
import dataclasses
import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from spmframe import InputError
from spmframe_sim.operating.interface import Conditions, OperatingModel, Status, TrueStock, World
from spmframe_sim.operating.life_history import LARGEST_F, Equilibrium, LifeHistory

MOST_TRIES = 2000


class AgeOptions(LifeHistory):
    recruitment_sd: Annotated[float, Field(strict=True, ge=0)] = 0.4
    recruitment_rho: Annotated[float, Field(strict=True, gt=-1, lt=1)] = 0.5
    observation_sd: Annotated[float, Field(strict=True, ge=0)] = 0.2


class History(NamedTuple):
    """The biomass, the catches that it could supply, and the stock that they left."""

    biomass: np.ndarray
    catch: np.ndarray
    ending: TrueStock


class AgeStructured(OperatingModel):
    """Beverton-Holt recruitment with AR(1) lognormal deviations, and Baranov catches.

    Every biomass in the truth is *exploitable* biomass at the start of the year, Σ selectivity · weight · numbers,
    which is what the index sees. Bmsy is its equilibrium at Fmsy, H = C / B, and Hmsy = MSY / Bmsy. A history's rates
    are multiples of Fmsy, and productivity multiplies recruitment.
    """

    name = "age_structured"

    def __init__(self, **options: Any) -> None:
        self.life = AgeOptions(**options)
        self._at_msy: dict[float, Equilibrium] = {}
        self._unfished: dict[float, float] = {}

    def check(self, conditions: Conditions) -> None:
        for factor in np.unique([*conditions.productivity, *conditions.productivity_ahead]):
            at_msy = self.at_msy(factor)
            if at_msy.catch <= 0:
                raise InputError("the stock cannot replace itself. Raise steepness, or make the shift smaller.")
            if at_msy.F > 0.999 * LARGEST_F:
                raise InputError(
                    f"the yield still rises at F = {LARGEST_F:g}, so there is no MSY. Lower selectivity_age."
                )

    def check_survival(self, conditions: Conditions) -> None:
        self.simulate(conditions, np.random.default_rng(0))

    def simulate(self, conditions: Conditions, rng: np.random.Generator) -> World:
        if conditions.rates is not None or conditions.collapse:
            return self._world(conditions, self._history(conditions, rng), rng)
        wanted, latest = conditions.stock.catches, 0
        for tries in range(MOST_TRIES if self.life.recruitment_sd else 1):
            history = self._history(conditions, rng)
            if not (short := history.catch < wanted * (1 - 1e-6)).any():
                return dataclasses.replace(self._world(conditions, history, rng), share_redrawn=float(tries > 0))
            latest = max(latest, int(short.argmax()))
        raise InputError(
            f"next to no world can supply the catches: none survived that of {conditions.stock.first_year + latest} "
            f"({wanted[latest]:.10g}). Check that catch, and K."
        )

    def _history(self, conditions: Conditions, rng: np.random.Generator) -> History:
        life, productivity = self.life, conditions.productivity
        # Unfished years before the first catch fill every age with recruitment deviations.
        burn_in = 2 * life.max_age
        factors = np.append(np.full(burn_in, productivity[0]), productivity[:-1])
        deviations = recruitment_deviations(life.recruitment_sd, life.recruitment_rho, len(factors), rng)
        factors *= deviations
        numbers = life.equilibrium(0.0, productivity[0]).numbers
        for factor in factors[:burn_in]:
            numbers = life.step(numbers, 0.0, factor)
        biomass, catch, numbers = self._fish(conditions, numbers, factors[burn_in:])
        return History(biomass, catch, Cohorts(self, numbers, math.log(deviations[-1]) + life.recruitment_sd**2 / 2))

    def _world(self, conditions: Conditions, history: History, rng: np.random.Generator) -> World:
        life, productivity = self.life, conditions.productivity
        return World.from_biomass(
            conditions,
            rng,
            biomass=history.biomass,
            catch=history.catch,
            K=[self.unfished(factor) for factor in productivity],
            Bmsy=[self.at_msy(factor).biomass for factor in productivity],
            MSY=[self.at_msy(factor).catch for factor in productivity],
            observation_sd=life.observation_sd,
            future=history.ending,
        )

    def _fish(self, conditions: Conditions, numbers: np.ndarray, factors: np.ndarray) -> tuple[np.ndarray, ...]:
        life, rates, wanted = self.life, conditions.rates, conditions.stock.catches
        biomass, catch = [life.exploitable(numbers)], []
        for year, factor in enumerate(factors):
            F = life.mortality_for(numbers, wanted[year]) if rates is None else rates[year] * self.at_msy(1.0).F
            catch.append(life.catch(numbers, F))
            numbers = life.step(numbers, F, factor)
            biomass.append(life.exploitable(numbers))
        return np.array(biomass), np.array(catch), numbers

    def unfished(self, productivity: float) -> float:
        if productivity not in self._unfished:
            self._unfished[productivity] = self.life.equilibrium(0.0, productivity).biomass
        return self._unfished[productivity]

    def at_msy(self, productivity: float) -> Equilibrium:
        if productivity not in self._at_msy:
            self._at_msy[productivity] = self.life.at_msy(productivity)
        return self._at_msy[productivity]


class Cohorts(TrueStock):
    """Numbers at age, and last year's recruitment deviation on the log scale."""

    def __init__(self, model: AgeStructured, numbers: np.ndarray, deviation: float) -> None:
        self.model, self.numbers, self.deviation = model, numbers, deviation
        self.observation_sd = model.life.observation_sd

    def __deepcopy__(self, memo: dict[int, Any]) -> Cohorts:
        """Nothing in it is changed in place, and copies should share the model's reference points."""
        return copy.copy(self)

    def status(self, productivity: float) -> Status:
        model, at_msy = self.model, self.model.at_msy(productivity)
        return Status(model.life.exploitable(self.numbers), model.unfished(productivity), at_msy.biomass, at_msy.catch)

    def advance(self, catch: float, productivity: float, rng: np.random.Generator) -> float:
        life = self.model.life
        F, sd = life.mortality_for(self.numbers, catch), life.recruitment_sd
        taken = catch if F < LARGEST_F else life.catch(self.numbers, F)
        self.deviation = _next_deviation(self.deviation, life.recruitment_rho, rng.normal(0.0, sd))
        self.numbers = life.step(self.numbers, F, productivity * math.exp(self.deviation - sd**2 / 2))
        return taken


def _next_deviation(last: float, rho: float, new: float) -> float:
    return rho * last + math.sqrt(1 - rho**2) * new


def recruitment_deviations(sd: float, rho: float, count: int, rng: np.random.Generator) -> np.ndarray:
    """exp(e − sd² / 2), which has mean 1, for a stationary AR(1) series e with this sd and correlation."""
    deviations = rng.normal(0.0, sd, count)
    for year in range(1, count):
        deviations[year] = _next_deviation(deviations[year - 1], rho, deviations[year])
    return np.exp(deviations - sd**2 / 2)
