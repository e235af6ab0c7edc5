"""Laplace's approximation to the parameters' marginal density, with the states integrated out."""

from typing import NamedTuple

import numpy as np

from spmframe.model.coordinates.continuous import positions
from spmframe.model.equations.continuous.assembly import FineEquations

MOST_STEPS = 80
# Newton's own step is tried once Gauss-Newton's is shorter than this, in ln P or f; and no step is longer than that.
NEAR, LONGEST = 0.3, 1.0
# Newton's method squares the error, so a step this short leaves next to none.
ARRIVED = 1e-4


class Points(NamedTuple):
    """By row: parameters, the states' mode, and the log marginal with its gradient. That is −inf with no mode."""

    parameters: np.ndarray
    states: np.ndarray
    value: np.ndarray
    gradient: np.ndarray

    def rows(self, which: np.ndarray | slice | list[int]) -> "Points":
        return Points(*(each[which] for each in self))


class Marginal:
    """Unless `exact`, its determinant is Gauss-Newton's. The true one reaches 0 where a mode of the states ends."""

    def __init__(self, equations: FineEquations, exact: bool = True) -> None:
        self._exact = exact
        self._step, self._gradient = map(equations.rowwise, (positions.newton_step, positions.marginal_gradient))

    def __call__(self, parameters: np.ndarray, states: np.ndarray, warm: bool = True) -> Points:
        """`states` are where the search for their mode begins. They are `warm` if they are a neighbour's mode."""
        states, value = self.settled(parameters, states, warm)
        gradient, found = np.zeros_like(parameters), np.isfinite(value)
        if found.any():
            value[found], gradient[found] = self._gradient(parameters[found], states[found], found[found] * self._exact)
        lost = ~np.isfinite(value + gradient.sum(axis=1))
        value[lost], gradient[lost] = -np.inf, 0.0
        return Points(parameters, states, value, gradient)

    @np.errstate(all="ignore")
    def settled(
        self, parameters: np.ndarray, states: np.ndarray, warm: bool = True, arrived: float = ARRIVED
    ) -> tuple[np.ndarray, np.ndarray]:
        """The states' mode for each row, and the log marginal there, to about the size of the last step."""
        count, states = len(parameters), np.broadcast_to(states, (len(parameters), *states.shape[-2:])).copy()
        values, going, exact = np.full(count, -np.inf), np.arange(count), np.full(count, warm)
        before, damping = np.zeros_like(states), np.ones(count)
        for _ in range(MOST_STEPS):
            step, convex, value = self._step(parameters[going], states[going], exact)
            size, last = np.abs(step).max(axis=(1, 2)), np.abs(before).max(axis=(1, 2))
            usable = convex & (size < np.where(exact, 2 * LONGEST, np.inf))
            done = usable & exact & (size < arrived)
            # A step that undoes the last one is of a cycle.
            cycling = (np.einsum("rij,rij->r", step, before) < 0) & (size > 0.7 * last)
            damping = np.where(usable, np.where(cycling, damping / 2, np.minimum(1.5 * damping, 1.0)), damping)
            before[usable] = step[usable]
            states[going[usable]] += (step * (damping / np.maximum(size / LONGEST, 1.0))[:, None, None])[usable]
            values[going[done]] = value[done]
            # Where Gauss-Newton's method has come to rest and the Hessian is not positive, there is no mode.
            goes = ~done & (usable | (exact & ((last == 0) | (last > ARRIVED))))
            going, exact, before, damping = (each[goes] for each in (going, usable & (size < NEAR), before, damping))
            if not going.size:
                break
        return states, values
