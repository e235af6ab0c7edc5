"""One step of the fine grid: state, noise, parameters → next state.

    ln P[k+1] = ln P[k] + h (g(P[k]) / P[k] − F[k] − process_sd² / 2) + process_sd √h e
    f[k+1]    = f[k] + fishing_sd √h e′,        F[k] = exp(f[k] + season[k])

The first is Euler's step for dB = (production − F B) dt + process_sd B dW (Pedersen and Berg 2017). Production and the
process error are those of the annual step.
"""

from typing import NamedTuple

import numpy as np

from spmframe.interfaces import Parameters, Past
from spmframe.model.equations.callers import Laws
from spmframe.model.equations.step import State, surplus
from spmframe.numerics import Array, jnp

# SPiCT's mean of f is ln((1 + ε) exp f + ε), with the last term only after the data. This is its first order in ε.
GUARD = 1e-8
# The places in a state. The running totals are of F P h, and where there is effort of F h, since the interval began.
LOG_DEPLETION, LOG_RATE, CATCH, EFFORT = range(4)
FineState = tuple[Array, ...]


class Moment(NamedTuple):
    """One step's conditions. F is `fishing` times exp f. A total is `kept` unless an interval begins here."""

    length: Array
    fishing: Array
    kept: tuple[Array, ...]
    ahead: Array = 0.0


def expected_step(laws: Laws, state: FineState, moment: Moment, parameters: Parameters) -> FineState:
    """The next state before its noise, which adds to the first two places."""
    log_depletion, log_rate, *totals = state
    mortality, *_ = fished = increments(state, moment)
    return (
        log_depletion + moment.length * growth(laws, log_depletion, parameters) - mortality,
        log_rate + GUARD * (1 + moment.ahead / jnp.exp(log_rate)),
        *(kept * total + more for kept, total, more in zip(moment.kept, totals, fished[::-1], strict=False)),
    )


def increments(state: FineState, moment: Moment) -> tuple[Array, Array]:
    """F h, and the catch F P h."""
    mortality = moment.length * moment.fishing * jnp.exp(state[LOG_RATE])
    return mortality, mortality * jnp.exp(state[LOG_DEPLETION])


def growth(laws: Laws, log_depletion: Array, parameters: Parameters) -> Array:
    """The drift of ln P a year, with no fishing."""
    production = surplus(laws.curve, State(log_depletion), 0.0, {}, parameters)
    return production / jnp.exp(log_depletion) - laws.process.log_mean(parameters)


def yearly_sds(laws: Laws, parameters: Parameters) -> tuple[Array, Array]:
    """Those of ln P and of f. A step's are √h times as large."""
    return laws.process.deviation(jnp.ones(1), Past(jnp.zeros(0), 1.0, 1.0), parameters), parameters["fishing_sd"]


def season_basis(fraction: np.ndarray) -> np.ndarray:
    """The periodic quadratic B-splines of the first three quarters, at these fractions of the year."""
    distance = np.abs((4 * fraction - np.array([[0.5], [1.5], [2.5]]) + 2) % 4 - 2)
    return np.where(distance <= 0.5, 0.75 - distance**2, np.maximum(1.5 - distance, 0.0) ** 2 / 2)
