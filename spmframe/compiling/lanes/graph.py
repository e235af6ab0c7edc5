"""A traced function as a flat list of operations, with calls inlined and no work done twice or in vain."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from spmframe.compiling.lanes.rewrites import REWRITES
from spmframe.numerics import jax

CALLS = {
    "jit": "jaxpr",
    "closed_call": "call_jaxpr",
    "custom_jvp_call": "call_jaxpr",
    "custom_vjp_call": "call_jaxpr",
}
BITS = "bits"


class UnsupportedError(Exception):
    """The function has an operation or a type that has no form in lanes."""


@dataclass(frozen=True, eq=False)
class Symbol:
    """An array in a graph. `kind` is NumPy's letter for its type, or BITS for a double that is read as bits."""

    shape: tuple[int, ...]
    kind: str
    constant: np.ndarray | None = field(default=None, repr=False)

    @classmethod
    def like(cls, array: Any, constant: np.ndarray | None = None) -> "Symbol":
        known = isinstance(array.dtype, np.dtype) and (array.dtype.kind in "biu" or array.dtype == np.float64)
        if not known:
            raise UnsupportedError(f"the type {array.dtype}")
        return cls(tuple(array.shape), array.dtype.kind, constant)


class Operation(NamedTuple):
    """One of JAX's primitives. Among its `options`, the functions that a loop or a branch runs are Graphs."""

    name: str
    inputs: list[Symbol]
    outputs: list[Symbol]
    options: dict[str, Any]


class Graph(NamedTuple):
    inputs: list[Symbol]
    operations: list[Operation]
    outputs: list[Symbol]


def graph_of(jaxpr: Any) -> Graph:
    inputs, recorder = [Symbol.like(each.aval) for each in _open(jaxpr).invars], _Recorder()
    outputs = recorder.inline(jaxpr, inputs)
    if any(each.kind == BITS for each in outputs):
        raise UnsupportedError("a double's bits as a result")
    needed, kept = set(outputs), []
    for operation in reversed(recorder.operations):
        if needed.intersection(operation.outputs):
            needed.update(operation.inputs)
            kept.append(operation)
    return Graph(inputs, kept[::-1], outputs)


class _Recorder:
    def __init__(self) -> None:
        self.operations: list[Operation] = []
        self._known: dict[Any, Any] = {}
        self._exponents: dict[Symbol, Symbol] = {}

    def inline(self, jaxpr: Any, inputs: Sequence[Symbol]) -> list[Symbol]:
        body = _open(jaxpr)
        if body.effects:
            raise UnsupportedError("a side effect")
        symbols = dict(zip(body.invars, inputs, strict=True))
        symbols |= {var: self._constant(var, each) for var, each in zip(body.constvars, jaxpr.consts, strict=True)}

        def symbol(var: Any) -> Symbol:
            return self._constant(var, var.val) if hasattr(var, "val") else symbols[var]

        for equation in body.eqns:
            found = self._results(equation, list(map(symbol, equation.invars)))
            symbols.update(zip(equation.outvars, found, strict=True))
        return list(map(symbol, body.outvars))

    def _results(self, equation: Any, inputs: list[Symbol]) -> list[Symbol]:
        name, options = equation.primitive.name, equation.params
        if name in CALLS:
            return self.inline(options[CALLS[name]], inputs)
        if name in REWRITES and not any(each.kind == BITS for each in inputs):
            arrays = [jax.ShapeDtypeStruct(each.aval.shape, each.aval.dtype) for each in equation.invars]
            return self.inline(jax.make_jaxpr(partial(REWRITES[name], **options))(*arrays), inputs)
        # States are kept as logarithms, and most production curves take the logarithm of the depletion again.
        if name == "log" and inputs[0] in self._exponents:
            return [self._exponents[inputs[0]]]
        outputs = [Symbol.like(each.aval) for each in equation.outvars]
        if name == "exp":
            self._exponents[outputs[0]] = inputs[0]
        if name == "bitcast_convert_type" or any(each.kind == BITS for each in inputs):
            name, inputs, outputs, options = _on_bits(name, inputs, outputs[0])
        if name in ("scan", "while", "cond"):
            self.operations.append(Operation(name, inputs, outputs, _with_graphs(options)))
            return outputs
        key = name, tuple(inputs), repr(options)
        if key not in self._known:
            self._known[key] = outputs
            self.operations.append(Operation(name, inputs, outputs, options))
        return self._known[key]

    def _constant(self, var: Any, value: Any) -> Symbol:
        kind = Symbol.like(var.aval).kind
        array = np.asarray(value, dtype=float)
        return self._known.setdefault((kind, array.shape, array.tobytes()), Symbol(array.shape, kind, array))


def _on_bits(name: str, inputs: list[Symbol], output: Symbol) -> Operation:
    """JAX's special functions split a double by masking its bits. That is all that can be done with them here."""
    kinds, bits = (*(each.kind for each in inputs), output.kind), [Symbol(output.shape, BITS)]
    if name == "bitcast_convert_type" and inputs[0].shape == output.shape and kinds in (("f", "i"), (BITS, "f")):
        return Operation("copy", inputs, bits if kinds[0] == "f" else [output], {"to": kinds[-1]})
    mask = inputs[-1].constant
    if name == "and" and mask is not None and mask.size == 1 and abs(mask.item()) < 2**53:
        return Operation("mask", inputs[:1], bits, {"mask": int(mask.item())})
    raise UnsupportedError(f"{name} on a double's bits")


def _with_graphs(options: dict[str, Any]) -> dict[str, Any]:
    graphs: dict[str, Any] = {key: graph_of(each) for key, each in options.items() if key.endswith("jaxpr")}
    return options | graphs | {"branches": [graph_of(each) for each in options.get("branches", ())]}


def _open(jaxpr: Any) -> Any:
    """Older versions of JAX wrap a function with its constants."""
    return getattr(jaxpr, "jaxpr", jaxpr)
