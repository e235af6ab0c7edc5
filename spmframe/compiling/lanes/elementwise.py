"""The operations that work element by element, and the sums and other reductions that are made of them."""

import math
from collections.abc import Callable
from functools import partial

from spmframe.compiling.lanes.arrays import Place, Recipe, Writer
from spmframe.compiling.lanes.code import Code, splat
from spmframe.compiling.lanes.elementary import FROM_C, OWN, elementary, masked
from spmframe.compiling.lanes.graph import Operation, UnsupportedError

ZERO, ONE = splat(0), splat(1)
Formula = Callable[..., str]
"""Of the code, the Operation, and one element of each of its inputs."""


def _arithmetic(name: str, code: Code, operation: Operation, left: str, right: str) -> str:
    value = code.arithmetic(name, left, right)
    return code.intrinsic("trunc", value) if name == "div" and operation.outputs[0].kind != "f" else value


def _comparison(test: str, code: Code, _: Operation, left: str, right: str) -> str:
    return code.where(test, left, right, ONE, ZERO)


def _extreme(test: str, code: Code, _: Operation, left: str, right: str) -> str:
    """A NaN on either side is the result."""
    return code.where("uno", left, left, left, code.where(test, left, right, left, right))


def _logical(formula: Formula, code: Code, operation: Operation, *flags: str) -> str:
    if operation.outputs[0].kind != "b":
        raise UnsupportedError(f"{operation.name} on bits")
    return formula(code, *flags)


def selected(code: Code, which: str, *cases: str) -> str:
    value = cases[0]
    for number, case in enumerate(cases[1:]):
        value = code.where("ogt", which, splat(number), case, value)
    return value


def _converted(code: Code, operation: Operation, x: str) -> str:
    before, after = operation.inputs[0].kind, operation.outputs[0].kind
    if after == "b" and before != "b":
        return code.where("une", x, ZERO, ONE, ZERO)
    return code.where("uno", x, x, ZERO, code.intrinsic("trunc", x)) if before == "f" != after else x


def _power(code: Code, x: str, exponent: int) -> str:
    if exponent < 0:
        return code.arithmetic("div", ONE, _power(code, x, -exponent))
    if exponent < 2:
        return x if exponent else ONE
    even = _power(code, code.arithmetic("mul", x, x), exponent // 2)
    return code.arithmetic("mul", even, x) if exponent % 2 else even


def _intrinsic(name: str, code: Code, _: Operation, x: str) -> str:
    return code.intrinsic(name, x)


def _rounded(code: Code, operation: Operation, x: str) -> str:
    return code.intrinsic("roundeven" if operation.options["rounding_method"] else "round", x)


TESTS = {"eq": "oeq", "ne": "une", "lt": "olt", "le": "ole", "gt": "ogt", "ge": "oge"}
INTRINSICS = {"abs": "fabs", "sqrt": "sqrt", "floor": "floor", "ceil": "ceil"}
FORMULAS: dict[str, Formula] = {
    **{name: partial(_arithmetic, name) for name in ("add", "sub", "mul", "div")},
    **{name: partial(_comparison, test) for name, test in TESTS.items()},
    **{name: partial(_intrinsic, own) for name, own in INTRINSICS.items()},
    **dict.fromkeys([*OWN, *FROM_C], lambda code, operation, *values: elementary(code, operation.name, *values)),
    **dict.fromkeys(["copy", "stop_gradient"], lambda code, _, x: x),
    "add_any": partial(_arithmetic, "add"),
    "and": partial(_logical, lambda code, left, right: selected(code, left, ZERO, right)),
    "convert_element_type": _converted,
    "integer_pow": lambda code, operation, x: _power(code, x, operation.options["y"]),
    "mask": lambda code, operation, x: masked(code, x, operation.options["mask"]),
    "max": partial(_extreme, "ogt"),
    "min": partial(_extreme, "olt"),
    "neg": lambda code, _, x: code.let(f"fneg {code.numbers} {x}"),
    "not": partial(_logical, lambda code, x: selected(code, x, ONE, ZERO)),
    "or": partial(_logical, lambda code, left, right: selected(code, left, right, ONE)),
    "round": _rounded,
    "rsqrt": lambda code, _, x: code.arithmetic("div", ONE, code.intrinsic("sqrt", x)),
    "select_n": lambda code, _, *values: selected(code, *values),
    "square": lambda code, _, x: _power(code, x, 2),
    "xor": partial(_logical, lambda code, left, right: code.where("une", left, right, ONE, ZERO)),
}
# Each reduction's operation, and the value from which it starts.
REDUCTIONS = {
    "reduce_sum": ("add", 0.0),
    "reduce_prod": ("mul", 1.0),
    "reduce_max": ("max", -math.inf),
    "reduce_min": ("min", math.inf),
    "reduce_and": ("and", 1.0),
    "reduce_or": ("or", 0.0),
}


def elementwise(code: Writer, operation: Operation, *arrays: Recipe) -> Recipe:
    """An input may be a single number, or have a length of 1 where the result has more."""
    shape, formula = operation.outputs[0].shape, FORMULAS[operation.name]
    inputs = [each if each.shape == shape else code.cheap(each) for each in arrays]

    def element(array: Recipe, place: Place) -> str:
        return array.at(tuple(0 if size == 1 else at for size, at in zip(array.shape, place, strict=False)))

    return Recipe(shape, lambda place: formula(code, operation, *(element(each, place) for each in inputs)), True)


def reduction(code: Writer, operation: Operation, array: Recipe) -> Recipe:
    (name, start), axes = REDUCTIONS[operation.name], sorted(operation.options["axes"])

    def at(place: Place) -> str:
        total = code.variable()
        code.store(splat(start), total)
        for inner in code.loops([array.shape[axis] for axis in axes]):
            kept, reduced = iter(place), iter(inner)
            value = array.at(tuple(next(reduced if axis in axes else kept) for axis in range(len(array.shape))))
            code.store(FORMULAS[name](code, operation, code.load(total), value), total)
        return code.load(total)

    return Recipe(operation.outputs[0].shape, at, True)
