"""Stepping many draws of a stock forward, a year at a time."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from spmframe.compiling.batches import in_batches, map_rows
from spmframe.compiling.program import Program
from spmframe.data.stock import Stock
from spmframe.model.equations.callers import Curve
from spmframe.model.equations.production import cut_step, production
from spmframe.model.equations.unchanged import check_unchanged
from spmframe.model.specification.defaults import completed
from spmframe.model.specification.options import Model
from spmframe.model.specification.problem import catch_log_sd
from spmframe.numerics import Array


@dataclass(frozen=True)
class Population:
    """Draws of a stock at the start of `year`. Every array has one element for each draw.

    `parameters` are a posterior's scalars, the reference points among them. `catch_sd` is the log-scale error of a
    reported catch.
    """

    model: Model
    curve: Curve
    parameters: Mapping[str, np.ndarray]
    year: int
    depletion: np.ndarray
    deviation: np.ndarray
    productivity: np.ndarray
    catch_sd: float = 0.0

    @classmethod
    def from_posterior(cls, model: Model, stock: Stock, draws: xr.Dataset, year: int | None = None) -> "Population":
        """From a posterior or a prior, chain by chain, in `year`: by default the one after the last catch."""
        check_unchanged(stock, model, draws)
        year = stock.last_year + 1 if year is None else year
        now = draws.sel(year=year)
        scalars = [str(name) for name, each in draws.items() if set(each.dims) <= {"chain", "draw"}]
        depletion = now["depletion"].values.ravel()

        def flat(name: str, otherwise: float) -> np.ndarray:
            return now[name].values.ravel() if name in now else np.full(depletion.size, otherwise)

        return cls(
            model=model,
            curve=Curve.of(model),
            parameters={name: flat(name, 0.0) for name in scalars},
            year=year,
            depletion=depletion,
            deviation=flat("process_deviation", 0.0),
            productivity=flat("productivity", 1.0),
            catch_sd=float(catch_log_sd(completed(model, stock), stock)[-1]),
        )

    @property
    def biomass(self) -> np.ndarray:
        return self.parameters["K"] * self.depletion

    @property
    def Bmsy(self) -> np.ndarray:
        return self.parameters["Bmsy"]

    @property
    def Hmsy(self) -> np.ndarray:
        return self.parameters["Hmsy"] * self.productivity

    def surplus(self, depletion: Array) -> np.ndarray:
        """This year's production at a depletion (one number, or one for each draw), in units of catch."""
        return self.parameters["K"] * self._step(depletion, 0.0)[0]

    def true_catch(self, reported: Array, rng: np.random.Generator) -> np.ndarray:
        """What is really taken when `reported` is, with the catch error of the last fitted year."""
        error = rng.standard_normal(self.depletion.size)
        return reported * np.exp(self.catch_sd * (np.abs(error) if self.model.catch_error == "under" else error))

    def advance(self, catch: Array, rng: np.random.Generator) -> tuple[np.ndarray, "Population"]:
        """The catch taken, which is never more than is there, and the stock a year later.

        The same random numbers are used whatever the catch, so one seed pairs any set of scenarios.
        """
        _, taken, mean = self._step(self.depletion, catch / self.parameters["K"])
        process, drift = rng.standard_normal((2, self.depletion.size))
        start = self.model.process_start or -np.inf
        sd = self.parameters.get("process_sd", 0.0) * (self.year + 1 >= start)
        rho = self.parameters.get("process_rho", 0.0) * (self.year >= start)
        deviation = rho * self.deviation + sd * np.sqrt(1 - rho**2) * process
        later = dataclasses.replace(
            self,
            year=self.year + 1,
            depletion=mean * np.exp(deviation - 0.5 * self.model.bias_correction * sd**2),
            deviation=deviation,
            productivity=self.productivity * np.exp(self.parameters.get("productivity_sd", 0.0) * drift),
        )
        return np.where(taken < catch / self.parameters["K"], taken * self.parameters["K"], catch), later

    def _step(self, depletion: Array, catch: Array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        step = in_batches(
            Program(_steps, self.curve, self.curve.identity), np.array(self.model.production_limit, float)
        )
        return step(*np.broadcast_arrays(depletion, catch, self.productivity), dict(self.parameters))


def _steps(curve: Curve, limit: Array, count: Array, *rows: Array) -> Array:
    """Production, the catch taken and next year's mean depletion, all as fractions of K."""

    def step(depletion: Array, catch: Array, productivity: Array, stated: dict[str, Array]) -> tuple[Array, ...]:
        parameters = stated | {"production_limit": limit}
        surplus = productivity * production(curve, depletion, parameters)
        return surplus, *cut_step(curve, depletion, catch, productivity, parameters)

    return map_rows(step, count, *rows)
