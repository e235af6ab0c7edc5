"""A stock's past, run again with no catch.

    P0[1]   = P[1]
    P0[t+1] = (P0[t] + productivity[t] · g(P0[t])) · K[t] / K[t+1] · exp(u[t+1])

u is the deviation that the fished stock had, less any bias correction. It is kept even where a process error's size
depends on the biomass.
"""

import numpy as np
import xarray as xr

from spmframe.compiling.rowwise import Rowwise
from spmframe.data.stock import Stock
from spmframe.model.equations.callers import Laws
from spmframe.model.equations.simulation.future import Outlook
from spmframe.model.equations.simulation.memory import Memory, by_year, scalars_of
from spmframe.model.equations.step import State, Year, step
from spmframe.model.specification.options import Model
from spmframe.model.specification.variations import FACTOR_NAMES
from spmframe.numerics import Array, jnp


def unfished_biomass(model: Model, stock: Stock, draws: xr.Dataset) -> np.ndarray:
    """As (draw, year). It goes a year at a time, so that one program serves a series of any length."""
    outlook, scalars = Outlook.of(model, stock, {}), scalars_of(draws)
    run = Rowwise(_unfished_year, outlook.laws, outlook.laws.identity, np.array(model.production_limit, float))
    deviations = by_year(draws, "process_deviation", 0.0)
    factors = {quantity: by_year(draws, title, 1.0) for quantity, title in FACTOR_NAMES.items() if title in draws}
    has_error = np.broadcast_to(stock.years >= (model.process_start or 0), deviations.shape)
    factors["corrected"] = has_error * float(model.bias_correction)
    years = [{name: each[:, at] for name, each in factors.items()} for at in range(stock.years.size)]
    first = Memory.of(outlook, draws, scalars, stock.first_year).state
    states = [first._replace(log_depletion=np.log(by_year(draws, "depletion", 1.0)[:, 0]))]
    for at in range(1, len(years)):
        states.append(run(scalars, states[-1], deviations[:, at], (years[at - 1], years[at])))
    depletion = np.exp(np.column_stack([each.log_depletion for each in states]))
    return scalars["K"][:, None] * factors.get("K", 1.0) * depletion


def _unfished_year(
    laws: Laws, limit: Array, stated: dict[str, Array], state: State, deviation: Array, years: tuple[Year, Year]
) -> State:
    """The step is taken with its own process error turned off, and the known one is added."""
    this, following = ({**year, "random": 0.0} for year in years)
    nothing, parameters = jnp.zeros(()), stated | {"production_limit": limit}
    calm = step(laws, state, nothing, (nothing,) * laws.process.noises, (this, following), parameters)[0].state
    return calm._replace(log_depletion=calm.log_depletion + deviation, deviations=state.deviations)
