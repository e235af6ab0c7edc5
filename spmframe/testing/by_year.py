"""The checks of a ProcessError and a Variation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.interfaces import Parameters, Past, ProcessError, Variation
from spmframe.interfaces.component import overrides
from spmframe.model.equations.callers import Factor, Process
from spmframe.model.equations.premises import fault
from spmframe.model.equations.values import log_path
from spmframe.model.specification.covariates import timeline
from spmframe.model.specification.options import Model
from spmframe.model.specification.variations import Varying, applied
from spmframe.numerics import Array, in_64_bits, jax, jnp
from spmframe.testing.distributions import DRAWS
from spmframe.testing.requirements import ConformanceError, compiled, require, require_instance, require_smooth
from spmframe.testing.trials import trial_values

NOISE = np.linspace(-5, 5, 21)
FIRST_YEAR, YEARS, YEARS_AHEAD = 1950, 75, 10


@in_64_bits()
def check_process(process: ProcessError, parameters: Mapping[str, float] | None = None) -> None:
    """`deviation` is smooth, with correct gradients, and reads only what it declares. `log_mean` matches its draws.

    The parameters' values are chosen as in `check_dynamics`.
    """
    require_instance(process, ProcessError)
    cases = trial_values(process, process.parameters, parameters or {})
    caller = Process(process, tuple(cases[0]), process.noises, process.memory)
    require(not (found := fault(caller, cases[0])), f"It {found}")
    for moving in range(process.noises):

        def deviation(noise: Array, case: tuple[Array, Array, Parameters], moving: int = moving) -> Array:
            past = Past(jnp.full(process.memory, case[0]), 1.0, case[1])
            return jnp.vectorize(lambda e: caller.deviation(_with(e, moving, process.noises), past, case[2]))(noise)

        require_smooth("deviation", deviation, NOISE, [(0.1, at, case) for case in cases for at in (0.01, 0.9)])
        _require_no_jump("deviation", moving, compiled("deviation", deviation), (0.1, 0.5, cases[0]))
    for case in cases if overrides(process, ProcessError, "log_mean") else ():
        noise = np.random.default_rng(1).standard_normal((10 * DRAWS, process.noises))
        first = Past(np.zeros(process.memory), 0.0, 0.5)
        factors = np.exp(compiled("deviation", jax.vmap(caller.deviation, (0, None, None)))(noise, first, case))
        stated, error = float(caller.log_mean(case)), factors.std() / np.sqrt(factors.size)
        require(
            abs(np.exp(stated) - factors.mean()) <= 4.5 * error + 1e-12,
            f"log_mean is {stated:.4g} with {case}, but the draws give ln E[exp u] = {np.log(factors.mean()):.4g}.",
        )


@in_64_bits()
def check_variation(
    variation: Variation, parameters: Mapping[str, float] | None = None, covariates: Sequence[str] = ("x",)
) -> None:
    """`log_factor` is smooth, and reads only what it declares. A projection continues the path that a fit has.

    It is tried on the years 1950 to 2024, with simulated `covariates`, and with parameters as in `check_dynamics`.
    """
    require_instance(variation, Variation)
    rng = np.random.default_rng(1)
    series = {name: rng.normal(10, 1, YEARS) for name in covariates}
    stock = Stock.from_arrays(FIRST_YEAR, np.ones(YEARS), ["index"], 1.0, covariates=series)
    try:
        varying = applied(variation, None, stock)
    except InputError as error:
        raise ConformanceError(f"A model would refuse it: {error}") from None
    if varying.has_path:
        inputs = _inputs(varying, stock)
        _require_smooth_path(varying, inputs, trial_values(variation, varying.parameters, parameters or {}))


def _inputs(varying: Varying, stock: Stock) -> dict[str, np.ndarray]:
    future = {name: np.linspace(10, 14, YEARS_AHEAD) for name in stock.covariates}
    fitted, longer = (
        varying.inputs(timeline(stock)),
        varying.inputs(timeline(stock, future, stock.last_year + YEARS_AHEAD)),
    )
    for name, rows in fitted.items():
        require(
            np.allclose(rows[:YEARS], longer[name][:YEARS]),
            f"by_year gives other values of '{name}' for the fitted years when a projection adds years. Count from "
            "timeline.last_year, and take means over the years up to it.",
        )
    return longer


def _require_smooth_path(varying: Varying, inputs: dict[str, np.ndarray], cases: list[dict[str, Any]]) -> None:
    factor = Factor.of(varying, inputs, Model(priors=dict.fromkeys(cases[0], 1.0)))

    def whole(case: Parameters) -> Parameters:
        return {**case, **{name: case[name] * jnp.ones(shape) for name, shape in factor.shapes[0] if name in case}}

    require(not (found := fault(factor, whole(cases[0]))), f"It {found}")
    for moving in range(max(factor.noises, 1)):

        def total(noise: Array, case: Parameters, moving: int = moving) -> Array:
            def of(e: Array) -> Array:
                yearly = jnp.tile(_with(e, moving, factor.noises), (YEARS + YEARS_AHEAD, 1))
                return log_path(factor, inputs, yearly, whole(case)) @ np.linspace(1, 0, YEARS + YEARS_AHEAD) ** 2

            return jnp.vectorize(of)(noise)

        require_smooth("log_factor", total, NOISE, cases)
        if factor.noises:
            _require_no_jump("log_factor", moving, compiled("log_factor", total), cases[0])


def _with(value: Array, place: int, size: int) -> Array:
    return jnp.where(jnp.arange(size) == place, value, 0.3)


def _require_no_jump(label: str, moving: int, function: Any, case: Any) -> None:
    """Samplers follow gradients, which say nothing of a jump."""
    steps = np.abs(np.diff(function(np.linspace(-4, 4, 4001), case)))
    require(steps.any(), f"{label} does not depend on noise[{moving}]. Lower noises in its class.")
    require(steps.max() < 0.1 * steps.sum(), f"{label} jumps as noise[{moving}] changes. Smooth it, as with a sigmoid.")
