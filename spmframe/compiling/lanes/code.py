"""The text of one LLVM function, written an instruction at a time."""

import itertools
import struct
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

# Two of AVX2's vectors: while one waits for last year's result, the processor works on the other.
LANES = 8

Index: TypeAlias = int | str
"""A place that all lanes share: a number, or the name of a 64-bit whole number."""


def exact(number: float) -> str:
    return f"double 0x{struct.pack('>d', number).hex()}"


def splat(number: float) -> str:
    """The constant with this number in every lane."""
    return f"splat ({exact(number)})"


class Code:
    """A value is the name of a vector of doubles, unless a method says otherwise."""

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        types = (f"<{lanes} x {kind}>" for kind in ("double", "i1", "i64", "ptr"))
        self.numbers, self.flags, self.words, self.addresses = types
        self.every_lane = f"{self.words} <{', '.join(f'i64 {lane}' for lane in range(lanes))}>"
        self.definitions: dict[str, str] = {}
        self.passes = 1
        """How often the loops of known length run the instruction that is written next."""
        self._variables: list[str] = []
        self._lines: list[str] = []
        self._names = itertools.count()

    def function(self, head: str, ending: str = "ret void") -> str:
        return "\n".join([f"define {head} nounwind {{", *self._variables, *self._lines, ending, "}"])

    def do(self, instruction: str) -> None:
        self._lines.append(instruction)

    def let(self, instruction: str) -> str:
        name = f"%v{next(self._names)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def arithmetic(self, operation: str, left: str, right: str) -> str:
        """`contract` lets a product and a sum become one instruction."""
        return self.let(f"f{operation} contract {self.numbers} {left}, {right}")

    def compare(self, test: str, left: str, right: str) -> str:
        """A vector of flags."""
        return self.let(f"fcmp {test} {self.numbers} {left}, {right}")

    def choose(self, flags: str, chosen: str, otherwise: str) -> str:
        return self.let(f"select {self.flags} {flags}, {self.numbers} {chosen}, {self.numbers} {otherwise}")

    def where(self, test: str, left: str, right: str, chosen: str, otherwise: str) -> str:
        return self.choose(self.compare(test, left, right), chosen, otherwise)

    def call(self, function: str, *values: str) -> str:
        return self.let(f"call {self.numbers} @{function}({', '.join(f'{self.numbers} {each}' for each in values)})")

    def intrinsic(self, name: str, value: str) -> str:
        function = f"llvm.{name}.v{self.lanes}f64"
        self.definitions[function] = f"declare {self.numbers} @{function}({self.numbers})"
        return self.call(function, value)

    def spread(self, number: Index, kind: str = "double") -> str:
        """One number of this type, in every lane."""
        vector = f"<{self.lanes} x {kind}>"
        first = self.let(f"insertelement {vector} poison, {kind} {number}, i64 0")
        return self.let(f"shufflevector {vector} {first}, {vector} poison, <{self.lanes} x i32> zeroinitializer")

    def as_value(self, index: Index) -> str:
        return splat(index) if isinstance(index, int) else self.spread(self.let(f"sitofp i64 {index} to double"))

    def combined(self, start: int, factors: Sequence[int], indices: Sequence[Index]) -> Index:
        """start + Σ factor · index."""
        pairs = list(zip(map(int, factors), indices, strict=True))
        total: Index = int(start) + sum(factor * index for factor, index in pairs if isinstance(index, int))
        for factor, index in (pair for pair in pairs if isinstance(pair[1], str)):
            term = index if factor == 1 else self.let(f"mul nsw i64 {index}, {factor}")
            total = term if total == 0 else self.let(f"add nsw i64 {term}, {total}")
        return total

    def load(self, address: str) -> str:
        return self.let(f"load {self.numbers}, ptr {address}")

    def store(self, value: str, address: str) -> None:
        self.do(f"store {self.numbers} {value}, ptr {address}")

    def variable(self, kind: str | None = None) -> str:
        """The address of a value that LLVM will keep in registers."""
        name = f"%v{next(self._names)}"
        self._variables.append(f"{name} = alloca {kind or self.numbers}")
        return name

    def table(self, numbers: np.ndarray) -> str:
        """The address of these constants."""
        name, listed = f"@table{next(self._names)}", ", ".join(map(exact, numbers.flat))
        self.definitions[name] = f"{name} = private constant [{numbers.size} x double] [{listed}]"
        return name

    def label(self) -> str:
        """The start of a block that a later `repeat_if` goes back to."""
        name = f"block{next(self._names)}"
        self.do(f"br label %{name}\n{name}:")
        return name

    def repeat_if(self, flag: str, label: str) -> None:
        self.do(f"br i1 {flag}, label %{label}, label %after_{label}\nafter_{label}:")

    def loop(self, count: Index, step: int = 1) -> Iterator[Index]:
        """Yields the counter once, for the body to be written; or never, if the count is 0."""
        if isinstance(count, int) and count <= 1:
            yield from range(count)
            return
        counter = self.variable("i64")
        self.do(f"store i64 0, ptr {counter}")
        start, index = self.label(), self.let(f"load i64, ptr {counter}")
        outer = self.passes
        self.passes *= count if isinstance(count, int) else 1
        yield index
        self.passes = outer
        following = self.let(f"add nsw i64 {index}, {step}")
        self.do(f"store i64 {following}, ptr {counter}")
        self.repeat_if(self.let(f"icmp slt i64 {following}, {count}"), start)

    def loops(self, shape: Sequence[int]) -> Iterator[tuple[Index, ...]]:
        """The same for every place in an array."""
        if not shape:
            yield ()
            return
        for first in self.loop(shape[0]):
            for rest in self.loops(shape[1:]):
                yield first, *rest
