"""The operations that read or write at places which the function itself works out, and so differ between lanes."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from spmframe.compiling.lanes.arrays import Buffer, Place, Recipe, Writer, strides
from spmframe.compiling.lanes.code import Index, splat
from spmframe.compiling.lanes.elementwise import FORMULAS, ONE, ZERO, selected
from spmframe.compiling.lanes.graph import Operation, UnsupportedError

SCATTERS = {"scatter": None, "scatter-add": "add", "scatter-mul": "mul", "scatter-min": "min", "scatter-max": "max"}


class Cell(NamedTuple):
    """One element for each lane. `fits` is 0 where its window had to be moved to lie within the array."""

    code: Writer
    addresses: list[str]
    fits: str

    @classmethod
    def of(
        cls, buffer: Buffer, sizes: Sequence[int], starts: Mapping[int, str], offsets: Mapping[int, Index]
    ) -> "Cell":
        """At `offsets` in a window of these `sizes`, which begins at `starts`. Both are by axis, and otherwise 0."""
        code, steps = buffer.code, strides(buffer.shape)
        total, fits = code.as_value(code.combined(0, [steps[axis] for axis in offsets], list(offsets.values()))), ONE
        for axis, start in starts.items():
            last = splat(buffer.shape[axis] - sizes[axis])
            inside = code.where("ogt", start, ZERO, code.where("olt", start, last, start, last), ZERO)
            total = code.arithmetic("add", total, code.arithmetic("mul", inside, splat(steps[axis])))
            fits = code.where("oeq", inside, start, fits, ZERO)
        whole = code.let(f"fptosi {code.numbers} {total} to {code.words}")
        vectors = code.let(f"getelementptr {code.numbers}, ptr {buffer.address()}, {code.words} {whole}")
        addresses = code.let(f"getelementptr double, {code.addresses} {vectors}, {code.every_lane}")
        return cls(code, by_lane(code, addresses), fits)

    def read(self) -> str:
        return gathered(self.code, self.addresses)

    def write(self, value: str) -> None:
        scatter(self.code, value, self.addresses)


def by_lane(code: Writer, addresses: str) -> list[str]:
    return [code.let(f"extractelement {code.addresses} {addresses}, i64 {lane}") for lane in range(code.lanes)]


def gathered(code: Writer, addresses: Sequence[str]) -> str:
    value = "poison"
    for lane, address in enumerate(addresses):
        number = code.let(f"load double, ptr {address}")
        value = code.let(f"insertelement {code.numbers} {value}, double {number}, i64 {lane}")
    return value


def scatter(code: Writer, value: str, addresses: Sequence[str]) -> None:
    for lane, address in enumerate(addresses):
        number = code.let(f"extractelement {code.numbers} {value}, i64 {lane}")
        code.do(f"store double {number}, ptr {address}")


def _dynamic_slice(code: Writer, operation: Operation, array: Recipe, *starts: Recipe) -> Recipe:
    source, shape = code.copied(array), operation.outputs[0].shape
    corner = {axis: each.at(()) for axis, each in enumerate(starts)}
    return Recipe(shape, lambda place: Cell.of(source, shape, corner, dict(enumerate(place))).read(), True)


def _dynamic_update_slice(code: Writer, _: Operation, array: Recipe, update: Recipe, *starts: Recipe) -> Recipe:
    result, corner = code.copied(array), {axis: each.at(()) for axis, each in enumerate(starts)}
    for place in code.loops(update.shape):
        Cell.of(result, update.shape, corner, dict(enumerate(place))).write(update.at(place))
    return result.recipe()


def _located(
    buffer: Buffer, sizes: Sequence[int], indices: Recipe, numbers: Sequence[Sequence[int]], at: Place
) -> Cell:
    """The element of `buffer` that a gather's result, or a scatter's update, has at this place.

    `numbers` are XLA's dimension numbers, which have the same five fields for both.
    """
    window, collapsed, indexed, batched, batched_indices = numbers
    row = tuple(index for axis, index in enumerate(at) if axis not in window)
    spanned = [axis for axis in range(len(buffer.shape)) if axis not in (*collapsed, *batched)]
    offsets = {axis: at[own] for axis, own in zip(spanned, window, strict=True)}
    offsets |= {axis: row[own] for axis, own in zip(batched, batched_indices, strict=True)}
    return Cell.of(buffer, sizes, {axis: indices.at((*row, number)) for number, axis in enumerate(indexed)}, offsets)


def _gather(code: Writer, operation: Operation, array: Recipe, indices: Recipe) -> Recipe:
    source, indices, options = code.copied(array), code.cheap(indices), operation.options
    fills = options["mode"].name == "FILL_OR_DROP"
    if fills and options["fill_value"] is None:
        raise UnsupportedError("a gather that fills with no stated value")

    def at(place: Place) -> str:
        cell = _located(source, options["slice_sizes"], indices, options["dimension_numbers"], place)
        return selected(code, cell.fits, splat(options["fill_value"]), cell.read()) if fills else cell.read()

    return Recipe(operation.outputs[0].shape, at, True)


def _scatter(code: Writer, operation: Operation, array: Recipe, indices: Recipe, updates: Recipe) -> Recipe:
    result, indices, numbers = code.copied(array), code.cheap(indices), operation.options["dimension_numbers"]
    spans, combine = (updates.shape[axis] for axis in numbers[0]), SCATTERS[operation.name]
    if combine is None and operation.options["update_jaxpr"] is not None:
        raise UnsupportedError("a scatter with a function of its own")
    sizes = [1 if axis in (*numbers[1], *numbers[3]) else next(spans) for axis in range(len(array.shape))]
    for place in code.loops(updates.shape):
        cell = _located(result, sizes, indices, numbers, place)
        old, new = cell.read(), updates.at(place)
        new = new if combine is None else FORMULAS[combine](code, operation, old, new)
        cell.write(new if operation.options["mode"].name == "CLIP" else selected(code, cell.fits, old, new))
    return result.recipe()


INDEXING: dict[str, Callable[..., Recipe]] = {
    "dynamic_slice": _dynamic_slice,
    "dynamic_update_slice": _dynamic_update_slice,
    "gather": _gather,
    **dict.fromkeys(SCATTERS, _scatter),
}
