"""A surplus production world, drawn through the same equations as the estimators' density."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from spmframe import InputError, Model, Stock, simulate_stock
from spmframe.model import Population, check_model
from spmframe_sim.operating.interface import Conditions, OperatingModel, World, with_values

# These condition a whole trajectory, so it cannot be stepped forward a year at a time.
CONDITIONING = ("depletion", "B_Bmsy", "H_Hmsy", "depletion_bounds", "soft_bounds")
# A share of a catch that any stock can supply, and that still shows the catch error.
NEGLIGIBLE = 1e-12


class Production(OperatingModel):
    """A Model as the truth: a number in its priors is a true value, and a distribution is drawn in each replicate."""

    name = "production"

    def __init__(self, **options: Any) -> None:
        self.model = Model(**options)

    def check(self, conditions: Conditions) -> None:
        stated = self.model.priors.keys()
        if not {"K", "MSY"} & stated:
            raise InputError("the true K is not stated. Add priors.K, as a number or a distribution.")
        if conditions.stock.index_names and not {"observation_sd", "observation_variance"} & stated:
            raise InputError("the indices' true error is not stated. Add priors.observation_sd, such as 0.2.")
        if conditions.rates is not None:
            self._refuse_conditioning()
        check_model(conditions.stock, self._true_model(conditions))

    def check_survival(self, conditions: Conditions) -> None:
        simulate_stock(conditions.stock, self._true_model(conditions))

    def simulate(self, conditions: Conditions, rng: np.random.Generator) -> World:
        model, stock, seed = self._true_model(conditions), conditions.stock, int(rng.integers(2**63))
        if conditions.rates is None:
            stock, truth = simulate_stock(stock, model, seed=seed, collapse=conditions.collapse)
            redrawn = None if conditions.collapse else truth.attrs["share_redrawn"]
            return World(stock, truth, model.dynamics, tuple(model.effort), redrawn)
        # With nothing drawn again, one seed gives the same parameters and deviations whatever the catches. So a first
        # pass finds them, the catches follow from the harvest rates, and a second pass gives the indices.
        simulate = partial(simulate_stock, model=model, seed=seed, collapse=True)
        stock, first = simulate(with_values(stock, NEGLIGIBLE * stock.catches, stock["index"].values))
        catch, depletion = _fish(model, stock, first, conditions.rates, rng)
        stock, truth = simulate(with_values(stock, catch, stock["index"].values))
        if not np.allclose(truth["depletion"].values, depletion, rtol=1e-3):
            raise ArithmeticError("the catches do not reproduce the fishing history, as the dynamics are unstable")
        return World(stock, truth, model.dynamics, tuple(model.effort))

    def _refuse_conditioning(self) -> None:
        used = [name for name in CONDITIONING if name in self.model.priors or getattr(self.model, name, None)]
        for name in used + ['defaults = "jabba"'] * (self.model.defaults == "jabba"):
            raise InputError(
                f"{name} cannot be simulated with a history of harvest rates. Give fishing.catches, or remove it."
            )

    def _true_model(self, conditions: Conditions) -> Model:
        """The model with q = 1 unless stated, and with any shift in productivity as a regime."""
        model, factor = self.model, conditions.productivity
        if conditions.stock.index_names and "q" not in model.priors:
            model = model.replace(priors={"q": 1.0})
        if np.all(factor == 1):
            return model
        if model.productivity != "constant":
            raise InputError(f'productivity = "{model.productivity}" and faults.productivity_shift conflict. Keep one.')
        start = conditions.stock.first_year + int(np.argmax(factor != factor[0]))
        return model.replace(productivity="regimes", regime_starts=[start], priors={"regime_productivity": factor[0]})


def _fish(
    model: Model, stock: Stock, truth: xr.Dataset, rates: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The reported catches and the depletion when H[t] = rates[t] · Hmsy, with the deviations of `truth`."""
    years = stock["year"].values

    def drawn(name: str, otherwise: Any) -> np.ndarray:
        return np.broadcast_to(truth[name].values if name in truth else otherwise, years.shape)

    variance = drawn("process_sd", 0.0) ** 2 * (years >= (model.process_start or years[0]))
    shocks = np.exp(drawn("process_deviation", 0.0) - 0.5 * model.bias_correction * variance)
    productivity = drawn("productivity", 1.0)
    now = Population.from_posterior(
        model, stock, truth.drop_vars(["process_sd", "process_rho"], errors="ignore"), years[0]
    )
    catches, depletion = [], [now.depletion]
    for year, rate in enumerate(rates):
        now = dataclasses.replace(now, depletion=depletion[-1], productivity=productivity[year : year + 1])
        taken, now = now.advance(rate * now.parameters["Hmsy"] * now.biomass, rng)
        catches.append(taken)
        depletion.append(now.depletion * shocks[year + 1])
    true_to_reported = drawn("catch", stock["catch"].values)[:-1] / stock.catches
    return np.concatenate(catches) / true_to_reported, np.concatenate(depletion)
