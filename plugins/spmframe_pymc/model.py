"""A Target as a PyMC model."""

from __future__ import annotations

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph import Apply, Op

from spmframe import InputError
from spmframe.interfaces import Target
from spmframe_pymc.density import Whitened

VARIABLE = "whitened"


class LogDensity(Op):
    """The log density and its gradient, from one call to JAX. `pytensor.wrap_jax` would make two."""

    def __init__(self, density: Whitened) -> None:
        self.density = density

    def make_node(self, *inputs: Any) -> Apply:
        white = pt.as_tensor_variable(inputs[0]).astype("float64")
        return Apply(self, [white], [pt.dscalar(), white.type()])

    def perform(self, node: Apply, inputs: Any, outputs: Any) -> None:
        both = self.density(inputs[0])
        outputs[0][0], outputs[1][0] = both[0, ...], both[1:]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        if not isinstance(cotangents[1].type, DisconnectedType):
            return [grad_not_implemented(self, 0, inputs[0], "The density has first derivatives only.")]
        return [cotangents[0] * outputs[1]]

    if not hasattr(Op, "pullback"):
        # Its name under PyMC 5.
        L_op: Any = pullback


class Quantities(Op):
    """The target's named quantities at a point, as one vector."""

    def __init__(self, density: Whitened) -> None:
        self.density = density

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, [pt.as_tensor_variable(inputs[0])], [pt.dvector()])

    def perform(self, node: Apply, inputs: Any, outputs: Any) -> None:
        self.density.check_process()
        found = self.density.target.quantities(self.density.positions(inputs[0][None]))
        outputs[0][0] = np.concatenate(list(found.values()))


def bare_model(density: Whitened) -> pm.Model:
    """One free vector, with the target's density."""
    with pm.Model() as model:
        white = pm.Flat(VARIABLE, shape=density.target.dimension)
        pm.Potential("log_density", LogDensity(density).make_node(white).outputs[0])
    return model


def pymc_model(target: Target) -> pm.Model:
    """The posterior from `spmframe.make_target(stock, model)`, for PyMC's own tools.

    Its one free variable, `whitened`, is roughly standard normal. K, r, MSY, current status and the other scalars
    are Deterministics, with no gradients. Give `pm.sample` `cores=1` or `mp_ctx="spawn"`: JAX cannot be forked.
    """
    if not isinstance(target, Target):
        raise InputError(f"Expected a Target, and got {type(target).__name__}. Use spmframe.make_target(stock, model).")
    density = Whitened(target)
    with bare_model(density) as model:
        values: Any = Quantities(density)(model[VARIABLE])
        for place, name in enumerate(target.quantities(density.centre[None])):
            # PyMC keeps the slash for nested models.
            pm.Deterministic(name.replace("/", "_"), values[place])
    return model
