"""Arrays as recipes for their elements, so that a chain of operations becomes one loop; and the memory behind them."""

import itertools
import math
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from spmframe.compiling.lanes.code import Code, Index

Place: TypeAlias = tuple[Index, ...]
Shape: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Recipe:
    """`at(place)` writes the code for one element. That of a `costly` one computes, and should be written only once."""

    shape: Shape
    at: Callable[[Place], str]
    costly: bool = False

    def view(self, shape: Sequence[int], source: Callable[[Place], Sequence[Index]]) -> "Recipe":
        """The array whose element at each place is this one's at `source(place)`."""
        return Recipe(tuple(shape), lambda place: self.at(tuple(source(place))), self.costly)


def filled(shape: Shape, value: str) -> Recipe:
    return Recipe(shape, lambda place: value)


def strides(shape: Shape) -> list[int]:
    return [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]


class Writer(Code):
    """Code with working memory at `%scratch`, whose `size` is counted in values.

    A Buffer's room is used again once no recipe refers to it, which keeps the work within the processor's cache.
    """

    def __init__(self, lanes: int) -> None:
        super().__init__(lanes)
        self.size = 0
        self._taken: weakref.WeakSet[Buffer] = weakref.WeakSet()

    def buffer(self, shape: Shape) -> "Buffer":
        size, taken = math.prod(shape), sorted((each.start, each.end) for each in self._taken)
        gaps = itertools.pairwise([(0, 0), *taken, (math.inf, 0)])
        buffer = Buffer(self, shape, next(int(end) for (_, end), (start, _) in gaps if start - end >= size))
        self.size = max(self.size, buffer.end)
        if size:
            self._taken.add(buffer)
        return buffer

    def copied(self, array: Recipe) -> "Buffer":
        buffer = self.buffer(array.shape)
        buffer.write(array)
        return buffer

    def settled(self, array: Recipe) -> Recipe:
        """The same array, worked out now. Later changes to what it was made from do not reach it."""
        if math.prod(array.shape) == 1:
            return filled(array.shape, array.at((0,) * len(array.shape)))
        return self.copied(array).recipe()

    def cheap(self, array: Recipe) -> Recipe:
        """The same array, fit to be read many times."""
        return self.settled(array) if array.costly else array

    def shared(self, shape: Shape, address: str, start: int = 0) -> Recipe:
        """An array of plain doubles, which is the same in every lane."""

        def at(place: Place) -> str:
            where = self.let(f"getelementptr double, ptr {address}, i64 {self.combined(start, strides(shape), place)}")
            return self.spread(self.let(f"load double, ptr {where}"))

        return Recipe(shape, at)


@dataclass(frozen=True, eq=False)
class Buffer:
    code: Writer
    shape: Shape
    start: int

    @property
    def end(self) -> int:
        return self.start + math.prod(self.shape)

    def address(self, offset: Index = 0) -> str:
        place = self.code.combined(self.start, [1], [offset])
        return self.code.let(f"getelementptr inbounds {self.code.numbers}, ptr %scratch, i64 {place}")

    def recipe(self, shape: Shape | None = None) -> Recipe:
        """Its contents at the time that they are read, perhaps in another shape."""
        shape = self.shape if shape is None else shape
        return Recipe(shape, lambda place: self.code.load(self.address(self.code.combined(0, strides(shape), place))))

    def write(self, array: Recipe, destination: Callable[[Place], Sequence[Index]] = lambda place: place) -> None:
        for place in self.code.loops(array.shape):
            value = array.at(place)
            self.code.store(value, self.address(self.code.combined(0, strides(self.shape), destination(place))))
