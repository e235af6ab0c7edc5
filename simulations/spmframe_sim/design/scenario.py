"""A scenario: an operating model, how it is fished, and how it is sampled."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator, model_validator

import spmframe
from spmframe import InputError, Model, Stock
from spmframe.registry import find, instantiate
from spmframe.schema import located
from spmframe_sim.design.fishing import RANDOM_WALK, Fishing
from spmframe_sim.grid import Buildable
from spmframe_sim.operating.faults import Faults
from spmframe_sim.operating.histories import Histories, InBulk
from spmframe_sim.operating.interface import Conditions, OperatingModel, World

FEWEST_ASSESSED_YEARS = 3
NEEDED_TRUTH = ("B", "depletion", "B_Bmsy", "H_Hmsy")


class Scenario(Buildable):
    """A true stock, how it is fished, and how it is sampled."""

    operating_model: str = "production"
    """`production`, `age_structured`, `posterior`, or a plugin's."""
    truth: dict[str, Any] = Field(default_factory=dict)
    """The operating model's options: for `production`, those of a Model, or the Model itself."""
    fishing: Fishing | None = None
    """The name of a history of harvest rates; or a table with that `history`, or with `rates` or `catches`."""
    indices: Annotated[list[str], Field(min_length=1)] | None = None
    """The names of the indices, each with a value in every catch year. By default there is one, `index`."""
    covariates: dict[str, list[float]] = Field(default_factory=dict)
    """By name, a value for every catch year, those of the horizon included; and in a closed loop, for as many of the
    managed years as are known."""
    stock: Any = None
    """In place of `fishing`, `indices` and `covariates`: a Stock, or a data or assessment file, whose catches, gaps,
    standard errors and covariates are used."""
    faults: Faults = Field(default_factory=Faults)
    """What is wrong with the data."""
    collapse: Annotated[bool, Field(strict=True)] = False
    """Whether the given catches are meant to collapse the stock. If not, a world that cannot supply them is drawn
    again."""

    @field_validator("truth", mode="before")
    @classmethod
    def _load_truth(cls, truth: Any) -> Any:
        if isinstance(truth, dict) and isinstance(truth.get("fit"), str | Path):
            return truth | {"fit": spmframe.load_fit(truth["fit"])}
        return truth.to_dict() if isinstance(truth, Model) else truth

    @field_validator("fishing", mode="before")
    @classmethod
    def _named_history(cls, fishing: Any) -> Any:
        return {"history": fishing} if isinstance(fishing, str) else fishing

    @field_validator("covariates", mode="before")
    @classmethod
    def _plain_covariates(cls, covariates: Any) -> Any:
        if not isinstance(covariates, dict):
            return covariates
        return {name: each.tolist() if hasattr(each, "tolist") else each for name, each in covariates.items()}

    @field_validator("stock", mode="before")
    @classmethod
    def _load_stock(cls, stock: Any) -> Any:
        if not isinstance(stock, str | Path | Stock | None):
            raise InputError(f"got {stock!r}, but it must be a Stock, or the path of a data or assessment file.")
        if isinstance(stock, Stock) and ("series" not in stock.dims or not np.isnan(stock["catch"].values[-1])):
            raise InputError("a selection has cut off its last year or its series. Make it with read_stock.")
        return spmframe.read_assessment(stock).stock if isinstance(stock, str | Path) else stock

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Scenario:
        is_random = self.fishing is not None and self.fishing == Fishing(history="random_walk")
        if self.stock is not None and ((self.fishing and not is_random) or self.indices):
            raise InputError("stock gives the catches and the indices. Remove it, or fishing and indices.")
        if self.stock is not None and self.covariates:
            raise InputError("stock brings its own covariates. Read them with it, and remove covariates here.")
        if self.collapse and self.fishing and self.fishing.catches is None:
            raise InputError("collapse is for given catches. A harvest rate never takes more than is there: remove it.")
        if self.indices and len(set(self.indices)) < len(self.indices):
            raise InputError(f"indices has a name twice: {self.indices}. Give each its own.")
        return self

    def simulator(self, horizon: int = 0, managed: int = 0) -> Simulator:
        """The scenario, checked and ready to draw from.

        The last `horizon` years of its worlds are to be predicted; or they are followed by `managed` years.
        """
        self.check_whole()
        component = find("operating_model", self.operating_model)
        with located("truth"):
            model = instantiate(component, self.truth)
        stock, rates = self._design(model, horizon, managed)
        self._check_time(model, stock, rates)
        if len(stock.catches) - horizon < FEWEST_ASSESSED_YEARS:
            raise InputError(
                f"A horizon of {horizon} leaves too few of the {len(stock.catches)} years to fit. Make it shorter."
            )
        with located("faults"):
            self.faults.check(stock, managed)
        present, past = stock.last_year, len(stock.catches)
        # The history's last biomass is that of the first managed year, which only the years before it have made.
        history = self.faults.productivity(np.minimum(stock.years, present), present)
        ahead = self.faults.productivity(present + 1 + np.arange(managed), present)
        later = {name: each[past:] for name, each in self.covariates.items() if managed and each[past:]}
        conditions = Conditions(stock, rates, history, self.collapse, ahead, later)
        with located("truth"):
            model.check(conditions)
        return Simulator(model, conditions, self.faults, horizon)

    def _check_time(self, model: OperatingModel, stock: Stock, rates: np.ndarray | None) -> None:
        is_random = self.fishing is not None and self.fishing.is_random
        if not model.is_continuous and is_random:
            raise InputError(
                f'fishing = "{RANDOM_WALK}" needs a truth whose F is a state. Add truth.time = "continuous".'
            )
        if not model.is_continuous and stock.annual_refusal:
            raise InputError(f'{stock.annual_refusal} Only a truth with time = "continuous" can use this stock.')
        if model.is_continuous and model.own_stock() is None and (self.collapse or (rates is None and not is_random)):
            given = "collapse" if self.collapse else "fishing.catches" if self.fishing else "a stock's catches"
            raise InputError(
                f"A truth in continuous time draws its catches from F, and so cannot use {given}. Give a history of "
                f'rates; or fishing = "{RANDOM_WALK}", with which a stock gives only the times of the observations.'
            )

    def _design(self, model: OperatingModel, horizon: int, managed: int) -> tuple[Stock, np.ndarray | None]:
        if (own := model.own_stock()) is not None:
            given = {key: getattr(self, key) for key in ("fishing", "indices", "stock")} | {
                key: getattr(self, key) or None for key in ("collapse", "covariates")
            }
            shift = self.faults.productivity_shift
            given["faults.productivity_shift"] = None if shift and managed and shift.year > own.last_year else shift
            for key, value in given.items():
                if value is not None:
                    raise InputError(f"The operating model '{model.name}' brings its own history. Remove {key}.")
            return own, None
        if self.stock is not None:
            return self.stock.transpose("series", ..., "year"), None
        if self.fishing is None:
            raise InputError('Nothing says how the stock is fished. Add fishing = "one_way_trip", say, or a stock.')
        rates = self.fishing.relative_rates(horizon)
        catches = np.array(self.fishing.catches) if self.fishing.catches else np.ones(self.fishing.catch_years(horizon))
        present = np.append(np.ones(len(catches)), np.nan)
        names = self.indices or ["index"]
        covariates = {name: each[: present.size] if managed else each for name, each in self.covariates.items()}
        return Stock.from_arrays(self.fishing.first_year, catches, names, present, covariates=covariates), rates


@dataclass(frozen=True)
class Simulator:
    model: OperatingModel
    conditions: Conditions
    faults: Faults
    horizon: int

    @property
    def year(self) -> int:
        """The year of the assessment: the last whose index values the estimators see."""
        return self.conditions.stock.last_year - self.horizon

    def check_survival(self) -> None:
        if self.conditions.rates is None and not self.conditions.collapse:
            try:
                self.model.check_survival(self.conditions)
            except InputError as error:
                remedy = " If the stock is meant to collapse, set collapse = true." * (not self.model.is_continuous)
                raise InputError(f"{error}{remedy}") from None

    def draw(self, seed: int) -> World:
        """A world whose stock is as the estimators get it, faults included."""
        population, sampling = np.random.default_rng(seed).spawn(2)
        world = self._world(population)
        return replace(world, stock=self.faults.apply(world, sampling, self.model.is_continuous))

    def histories(self, seeds: Sequence[int]) -> Iterator[Histories]:
        """For a closed loop: a world for each seed, before any sampling faults."""
        if isinstance(self.model, InBulk):
            return self.model.histories(self.conditions, seeds)
        worlds = [self._world(np.random.default_rng(seed)) for seed in seeds]
        return iter([Histories.of_worlds(self.model.name, self.conditions, worlds)])

    def _world(self, rng: np.random.Generator) -> World:
        world = self.model.simulate(self.conditions, rng)
        if not np.array_equal(world.stock["year"].values, self.conditions.stock["year"].values):
            raise ValueError(f"'{self.model.name}' returned other years than those of its conditions")
        for name in NEEDED_TRUTH:
            if name not in world.truth or not np.isfinite(world.truth[name].values[:-1]).all():
                raise ValueError(f"'{self.model.name}' returned no finite {name} by year")
        if self.conditions.stock.covariates and not world.stock.covariates:
            world = replace(world, stock=world.stock.assign(self.conditions.stock[["covariate_value"]]))
        return world
