"""From a traced JAX function of one row to a Kernel for any number of them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from spmframe.compiling.lanes.arrays import Buffer, Recipe, Writer
from spmframe.compiling.lanes.code import Index
from spmframe.compiling.lanes.evaluating import evaluate
from spmframe.compiling.lanes.graph import Graph, Symbol, graph_of
from spmframe.compiling.lanes.indexing import by_lane, gathered, scatter
from spmframe.compiling.lanes.kernel import ENTRY, Kernel, Output, machine_code
from spmframe.compiling.trees import flatten


def translated(traced: Any, results: Any, n_shared: int, lanes: int) -> Kernel:
    """From a function's jaxpr and the tree of its results. Its first arguments are shared, and the rest are a row's.

    It raises UnsupportedError if lanes cannot do the work.
    """
    outputs, form = flatten(results)
    code = Writer(lanes)
    graph = graph_of(_pruned(traced))
    common = _common(graph, n_shared)
    _write(code, graph, n_shared, common)
    head = f"void @{ENTRY}(ptr noalias %shared, ptr noalias %rows, ptr noalias %out, ptr noalias %scratch, i64 %count)"
    text = "\n".join([*code.definitions.values(), _mover("take", lanes), _mover("give", lanes), code.function(head)])
    described = tuple(Output(each.shape, each.dtype, same) for each, same in zip(outputs, common, strict=True))
    return Kernel(machine_code(text), code.size * lanes, form, described)


def _pruned(traced: Any) -> Any:
    """Without what its loops work out in vain, which only JAX can tell."""
    from jax.extend.core import ClosedJaxpr
    from jax.interpreters.partial_eval import dce_jaxpr

    return ClosedJaxpr(dce_jaxpr(traced.jaxpr, [True] * len(traced.out_avals), instantiate=True)[0], traced.consts)


def _common(graph: Graph, n_shared: int) -> list[bool]:
    """Whether each result is an array that depends on no row, and so is kept only once."""
    own = set(graph.inputs[n_shared:])
    for operation in graph.operations:
        own.update(operation.outputs if own.intersection(operation.inputs) else ())
    return [math.prod(each.shape) > 1 and each not in own for each in graph.outputs]


def _write(code: Writer, graph: Graph, n_shared: int, common: list[bool]) -> None:
    """`%shared` has the shared arrays end to end. `%rows` and `%out` have all the rows of one array, then the next."""
    shared, row = graph.inputs[:n_shared], graph.inputs[n_shared:]
    for first in code.loop("%count", code.lanes):
        inputs: list[Recipe] = [code.shared(each.shape, "%shared", start) for each, start in _placed(shared)]
        for symbol, start in _placed(row):
            buffer = code.buffer(symbol.shape)
            _move(code, "take", buffer, "%rows", code.combined(0, [start], ["%count"]), first, "%count")
            inputs.append(buffer.recipe())
        once = by_row = 0
        for array, same in zip(evaluate(code, graph, inputs), common, strict=True):
            place, size = code.combined(once, [by_row], ["%count"]), math.prod(array.shape)
            _move(code, "give", code.copied(array), "%out", place, *((0, 1) if same else (first, "%count")))
            once, by_row = once + size * same, by_row + size * (not same)


def _placed(symbols: Sequence[Symbol]) -> list[tuple[Symbol, int]]:
    starts = np.cumsum([0, *(math.prod(each.shape) for each in symbols)])
    return list(zip(symbols, starts.tolist(), strict=False))


def _move(code: Writer, way: str, buffer: Buffer, rows: str, start: Index, first: Index, count: Index) -> None:
    if size := math.prod(buffer.shape):
        array = code.let(f"getelementptr double, ptr {rows}, i64 {start}")
        code.do(f"call void @{way}(ptr {buffer.address()}, ptr {array}, i64 {size}, i64 {first}, i64 {count})")


def _mover(way: str, lanes: int) -> str:
    """The function that takes rows into the lanes, or gives them back. Lanes past the last row repeat it."""
    code = Writer(lanes)
    rows = code.let(f"add {code.every_lane}, {code.spread('%first', 'i64')}")
    last = code.spread(code.let("sub i64 %count, 1"), "i64")
    early = code.let(f"icmp slt {code.words} {rows}, {last}")
    rows = code.let(f"select <{code.lanes} x i1> {early}, {code.words} {rows}, {code.words} {last}")
    offsets = code.let(f"mul {code.words} {rows}, {code.spread('%size', 'i64')}")
    addresses = by_lane(code, code.let(f"getelementptr double, ptr %array, {code.words} {offsets}"))
    for column in code.loop("%size"):
        own = [code.let(f"getelementptr double, ptr {each}, i64 {column}") for each in addresses]
        vector = code.let(f"getelementptr {code.numbers}, ptr %lanes, i64 {column}")
        if way == "take":
            code.store(gathered(code, own), vector)
        else:
            scatter(code, code.load(vector), own)
    return code.function(f"internal void @{way}(ptr %lanes, ptr %array, i64 %size, i64 %first, i64 %count) noinline")
