"""What the core takes for granted of a plugin's component. The built-in ones are known to meet it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.interfaces import Parameters, Past
from spmframe.model.equations.callers import OF_THE_STOCK, REFERENCE_POINTS, Curve, Factor, Laws, Process, is_built_in
from spmframe.model.specification.components import refuse_names
from spmframe.model.specification.options import Model
from spmframe.model.specification.parameters import RESERVED, typical_values
from spmframe.model.specification.problem import Problem, resolve
from spmframe.numerics import in_64_bits, jax, jnp
from spmframe.registry.discovery import is_kept

DEPLETIONS = (0.02, 0.2, 0.7)
# Production at K above this share of the largest at those depletions is no rounding error.
AT_REST = 0.05


def check_model(stock: Stock, model: Model) -> None:
    """Raise InputError if the model cannot be applied to this stock. No program is compiled."""
    check_premises(resolve(model, stock))


def check_premises(problem: Problem) -> None:
    components = problem.components
    if all(map(is_built_in, (components.dynamics, components.process, *(each.variation for each in components.paths)))):
        return
    laws, typical = Laws.of(problem.options, problem.stock, components.paths), typical_values(problem.slots)
    values = OF_THE_STOCK | REFERENCE_POINTS | {"r": 0.3} | typical
    # A loop would otherwise be compiled anew at every call.
    with in_64_bits(), jax.disable_jit():
        if not is_built_in(components.dynamics):
            others = components.parameters.keys() - components.dynamics.parameters.keys()
            with _declared(laws.curve):
                refuse_names(components.dynamics, laws.curve.derived_names, {*RESERVED, *others})
                _check_curve(laws.curve, typical)
        callers: list[Curve | Process | Factor] = [laws.curve, laws.process, *laws.factors]
        for each in callers:
            with _declared(each):
                if not is_built_in(each.component) and (found := fault(each, values)):
                    raise InputError(f"The {each.component.kind} '{each.component.name}' {found}")


@contextmanager
def _declared(caller: Curve | Process | Factor) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise InputError(
            f"The {caller.component.kind} '{caller.component.name}' asks for {error}, which it is not given. If that "
            f"is a parameter, declare it in the class, as in parameters = {{{error}: spmframe.Parameter(PRIOR)}}. "
            f"It has {list(caller.stated) or 'none'}."
        ) from error


@in_64_bits()
def curve_warnings(problem: Problem) -> list[str]:
    """A curve that is not 0 at K can be fitted, but K is then no unfished biomass, and Bmsy may be no peak."""
    if is_kept("dynamics", problem.model.dynamics):
        return []
    curve = Curve.of(problem.options)
    with jax.disable_jit():
        values = _given(curve, typical_values(problem.slots))
        *within, at_K = (
            float(curve.surplus(jnp.full(curve.memory + 1, each), jnp.zeros(curve.memory + 1), values))
            if curve.memory
            else float(curve.production(jnp.asarray(each), values))
            for each in (*DEPLETIONS, 1.0)
        )
    return [
        f"The production of '{curve.component.name}' is {at_K:.3g} at K, and not 0, so the reference points may mean "
        "nothing. Its depletion is already B / K, and it returns a share of K. Try spmframe.testing.check_dynamics."
    ] * (abs(at_K) > AT_REST * max(map(abs, within)))


@in_64_bits()
def is_normal(problem: Problem) -> bool:
    """Whether the process error is linear in its noise."""
    if is_kept("process", problem.model.process):
        return True
    process, values = Process.of(problem.model), OF_THE_STOCK | REFERENCE_POINTS | typical_values(problem.slots)
    past = Past(np.zeros(process.memory), 1.0, 0.5)
    along = [float(process.deviation(jnp.full(process.noises, at), past, values)) for at in np.arange(-3.0, 4.0)]
    return bool(np.allclose(np.diff(along, 2), 0, atol=1e-9))


def _given(curve: Curve, typical: dict[str, Any]) -> Parameters:
    """The values at which a curve is tried, with those that it derives from them."""
    stated = OF_THE_STOCK | {"r": 0.3} | typical
    return {**stated, **curve.derived(stated)}


def _check_curve(curve: Curve, typical: dict[str, Any]) -> None:
    name = curve.component.name

    def production(**changes: float) -> np.ndarray:
        values = _given(curve, typical | changes)
        return np.array([curve.production(each, values) for each in DEPLETIONS])

    if not curve.memory:
        # To meet any parameter that it did not declare.
        curve.production(jnp.asarray(DEPLETIONS[0]), _given(curve, typical))
    if "r" in curve.stated and "r" not in typical and not np.allclose(production(r=0.3), 0.3 * production(r=1.0)):
        raise InputError(
            f"A prior on Hmsy or MSY in place of r needs production proportional to r, and that of '{name}' "
            "is not. Put the prior on r."
        )
    if "K" not in typical and not all(
        np.allclose(production(K=size * typical["MSY"]), production()) for size in (1, 99)
    ):
        raise InputError(f"The production of '{name}' depends on K, so K cannot follow from MSY. Put the prior on K.")


def fault(caller: Curve | Process | Factor, values: Parameters) -> str:
    """What would give wrong numbers without a word, as the end of a sentence; or nothing."""
    try:
        # JAX gives the last element for an index past the end, where NumPy raises an error.
        if isinstance(caller, Curve):
            return _unsteady(caller, {**values, **caller.derived(values)})
        if isinstance(caller, Factor):
            return _unanchored(caller, values)
        caller.deviation(_numbers(caller.noises), Past(_numbers(caller.memory), 1.0, 0.5), values)
    except IndexError as error:
        return f"reads past the end of its noise or its past ({error}). Raise noises or memory in its class."
    return ""


class _Checked(np.ndarray):
    """A NumPy vector that also has JAX's `at`."""

    @property
    def at(self) -> Any:
        return jnp.asarray(np.asarray(self)).at


def _numbers(size: int, value: float = 0.1) -> np.ndarray:
    return np.full(size, value).view(_Checked)


def _unsteady(curve: Curve, values: Parameters) -> str:
    """Reference points come from `production`, and the stock moves by `surplus`. They must be one model."""
    for depletion in DEPLETIONS if curve.memory else ():
        catch = float(curve.production(depletion, values))
        found = float(curve.surplus(_numbers(curve.memory + 1, depletion), _numbers(curve.memory + 1, catch), values))
        if not np.isclose(found, catch, rtol=1e-6, atol=1e-12):
            return (
                f"has a production of {catch:.4g} at P = {depletion}, but under that steady catch its surplus is "
                f"{found:.4g}. Make them agree, or leave production to the base class."
            )
    return ""


def _unanchored(factor: Factor, values: Parameters) -> str:
    """A projection goes on from the anchored path, which is right only if a shift in the past carries over whole."""
    year, noise = factor.points[0], _numbers(factor.noises)
    here, shifted = (float(factor.log_factor(year, noise, _numbers(factor.memory, at), values)) for at in (0.0, 1.0))
    returns = factor.anchored and factor.memory > 0 and abs(shifted - here - 1) > 1e-9
    return "is anchored, but returns to a level of its own. Set anchored = False in its class." * returns
