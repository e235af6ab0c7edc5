"""What every check asks of a component, and how it says that something is wrong."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spmframe.errors import InputError
from spmframe.interfaces import Component
from spmframe.numerics import Array, jax, jnp

STEP = 1e-6


class ConformanceError(AssertionError):
    """A component does not keep its interface's contract."""


def require(condition: Any, complaint: str) -> None:
    if not np.all(condition):
        raise ConformanceError(complaint)


def require_instance(component: object, interface: type[Component]) -> None:
    if not isinstance(component, interface):
        raise InputError(f"Expected an instance of a {interface.__name__}, as in MyClass(), and got {component!r}.")
    require(isinstance(getattr(component, "name", None), str), "The class has no name. Give it one: name = 'mine'.")


def compiled(label: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` under `jax.jit`, as a fit runs it, with NumPy results."""
    jitted = jax.jit(function)

    def run(*arguments: Any) -> Any:
        try:
            return jax.tree.map(np.asarray, jitted(*arguments))
        except jax.errors.JAXTypeError as error:
            raise ConformanceError(
                f"{label} cannot be compiled. Write it in jax.numpy, with jnp.where in place of `if`, and with neither "
                f"NumPy nor `math` on values that vary. JAX said: {str(error).splitlines()[0]}"
            ) from error

    return run


def require_smooth(label: str, function: Callable[[Array, Any], Array], points: np.ndarray, cases: list[Any]) -> None:
    """`function(points, case)` works element by element, and has finite, correct gradients in all its arguments."""

    def everything(x: Array, case: Any) -> Any:
        # Reverse mode, as in a fit: it alone lets a NaN through the unused branch of a `where`.
        return function(x, case), jax.vmap(jax.value_and_grad(lambda *one: jnp.sum(function(*one)), (0, 1)), (0, None))(
            x, case
        )

    run = compiled(label, everything)
    for case in cases:
        leaves, tree = jax.tree.flatten(case)
        values, (singly, gradients) = run(points, case)
        where = f" with {case}" if leaves else ""
        require(values.shape == points.shape, f"{label} gave the shape {values.shape} for the shape {points.shape}.")
        require(np.isfinite(values), f"{label} is not finite at {points[~np.isfinite(values)][:3]}{where}.")
        require(np.allclose(values, singly), f"{label} does not work element by element: one value depends on others.")
        for place, gradient in enumerate(jax.tree.leaves(gradients)):
            bad = points[~np.isfinite(gradient)]
            require(
                not bad.size,
                f"The gradient of {label} is not finite at {bad[:3]}{where}. Guard both sides of a `where`.",
            )
            slopes = []
            for sign in (-1, 1):
                moved = [points, *leaves]
                step = sign * STEP * np.where(moved[place] == 0, 1.0, np.abs(moved[place]))
                moved[place] = moved[place] + step
                slopes.append((run(moved[0], jax.tree.unflatten(tree, moved[1:]))[0] - values) / step)
            # At a kink, any slope between those of the two sides will do.
            slack = 1e-3 * np.abs(gradient) + 1e-12 * (1 + np.abs(values)) / np.abs(step)
            wrong = (gradient < np.minimum(*slopes) - slack) | (gradient > np.maximum(*slopes) + slack)
            require(~wrong, f"The gradient of {label} differs from its slope at {points[wrong][:3]}{where}.")
