"""Writing the code of a whole Graph, with its loops and branches."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from spmframe.compiling.lanes.arrays import Recipe, Writer, filled
from spmframe.compiling.lanes.code import splat
from spmframe.compiling.lanes.elementwise import FORMULAS, REDUCTIONS, ZERO, elementwise, reduction, selected
from spmframe.compiling.lanes.graph import Graph, Operation, Symbol, UnsupportedError
from spmframe.compiling.lanes.indexing import INDEXING
from spmframe.compiling.lanes.layout import LAYOUTS

# A recipe calls those that it is made from, so a longer chain is cut, to stay within Python's limit on recursion.
LONGEST_CHAIN = 40


def evaluate(code: Writer, graph: Graph, inputs: Sequence[Recipe]) -> list[Recipe]:
    """An array is kept in memory if it is read more than once, and is forgotten after its last reader."""
    readers = Counter([*(symbol for each in graph.operations for symbol in each.inputs), *graph.outputs])
    arrays: dict[Symbol, Recipe] = {}
    chains = Counter[Symbol]()

    def define(symbols: Sequence[Symbol], recipes: Sequence[Recipe], chain: int) -> None:
        for symbol, array in (
            (symbol, array) for symbol, array in zip(symbols, recipes, strict=True) if readers[symbol]
        ):
            now = math.prod(array.shape) == 1 or (array.costly and readers[symbol] > 1) or chain > LONGEST_CHAIN
            arrays[symbol], chains[symbol] = (code.settled(array), 0) if now else (array, chain)

    def read(symbol: Symbol) -> Recipe:
        if symbol.constant is not None:
            single = symbol.constant.size == 1
            return filled(symbol.shape, splat(symbol.constant.item())) if single else _table(code, symbol)
        readers[symbol] -= 1
        return arrays[symbol] if readers[symbol] else arrays.pop(symbol)

    define(graph.inputs, inputs, 0)
    for operation in graph.operations:
        chain = 1 + max((chains[each] for each in operation.inputs), default=0)
        define(operation.outputs, _results(code, operation, list(map(read, operation.inputs))), chain)
    return list(map(read, graph.outputs))


def _table(code: Writer, symbol: Symbol) -> Recipe:
    assert symbol.constant is not None
    return code.shared(symbol.shape, code.table(symbol.constant))


def _results(code: Writer, operation: Operation, inputs: list[Recipe]) -> list[Recipe]:
    if operation.name not in RULES:
        raise UnsupportedError(f"the operation {operation.name}")
    found = RULES[operation.name](code, operation, *inputs)
    return [found] if isinstance(found, Recipe) else found


class _Carried:
    """What a loop hands from one pass to the next: single numbers in registers, and arrays in memory."""

    def __init__(self, code: Writer, first: Sequence[Recipe]) -> None:
        self._code, self._homes = code, [code.buffer(each.shape) if each.shape else code.variable() for each in first]
        self._put(first)

    def now(self) -> list[Recipe]:
        return [filled((), self._code.load(each)) if isinstance(each, str) else each.recipe() for each in self._homes]

    def update(self, arrays: Sequence[Recipe]) -> None:
        """Each may be made from any of the old ones, so all are worked out before one is replaced."""
        self._put([self._code.settled(each) for each in arrays])

    def _put(self, arrays: Sequence[Recipe]) -> None:
        for home, array in zip(self._homes, arrays, strict=True):
            if isinstance(home, str):
                self._code.store(array.at(()), home)
            else:
                home.write(array)


def _scan(code: Writer, operation: Operation, *inputs: Recipe) -> list[Recipe]:
    """Its inputs are constants, then what is carried, then what is scanned: that has one axis more than in the body."""
    body, length = operation.options["jaxpr"], operation.options["length"]
    n_carried, n_fixed = (
        sum(outer.shape == inner.shape for outer, inner in zip(*pair, strict=True))
        for pair in ((operation.outputs, body.outputs), (operation.inputs, body.inputs))
    )
    constants = [code.cheap(each) for each in inputs[: n_fixed - n_carried]]
    carried = _Carried(code, inputs[n_fixed - n_carried : n_fixed])
    stacked = [code.buffer(each.shape) for each in operation.outputs[n_carried:]]
    for number in code.loop(length):
        at = code.combined(length - 1, [-1], [number]) if operation.options["reverse"] else number
        in_row = partial(lambda at, place: (at, *place), at)
        rows = [each.view(each.shape[1:], in_row) for each in inputs[n_fixed:]]
        found = evaluate(code, body, [*constants, *carried.now(), *rows])
        for buffer, array in zip(stacked, found[n_carried:], strict=True):
            buffer.write(array, in_row)
        carried.update(found[:n_carried])
    return [*carried.now(), *(each.recipe() for each in stacked)]


def _while(code: Writer, operation: Operation, *inputs: Recipe) -> list[Recipe]:
    """It goes on while any lane does. A lane that has finished keeps its values."""
    options = operation.options
    n_test, n_constants = options["cond_nconsts"], options["cond_nconsts"] + options["body_nconsts"]
    constants, carried = [code.cheap(each) for each in inputs[:n_constants]], _Carried(code, inputs[n_constants:])
    start, old = code.label(), carried.now()
    going = evaluate(code, options["cond_jaxpr"], [*constants[:n_test], *old])[0].at(())
    new = evaluate(code, options["body_jaxpr"], [*constants[n_test:], *old])
    carried.update([_either(code, going, pair) for pair in zip(old, new, strict=True)])
    lanes = code.let(f"bitcast {code.flags} {code.compare('ogt', going, ZERO)} to i{code.lanes}")
    code.repeat_if(code.let(f"icmp ne i{code.lanes} {lanes}, 0"), start)
    return carried.now()


def _cond(code: Writer, operation: Operation, which: Recipe, *inputs: Recipe) -> list[Recipe]:
    """Every branch is worked out, and each lane takes its own."""
    shared, number = [code.cheap(each) for each in inputs], which.at(())
    branches = [evaluate(code, each, shared) for each in operation.options["branches"]]
    return [_either(code, number, cases) for cases in zip(*branches, strict=True)]


def _either(code: Writer, which: str, cases: Sequence[Recipe]) -> Recipe:
    return Recipe(cases[0].shape, lambda place: selected(code, which, *(each.at(place) for each in cases)), True)


RULES: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(FORMULAS, elementwise),
    **dict.fromkeys(REDUCTIONS, reduction),
    **LAYOUTS,
    **INDEXING,
    "cond": _cond,
    "scan": _scan,
    "while": _while,
}
