"""The operations that rearrange elements in a way that is known before the function runs."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from spmframe.compiling.lanes.arrays import Place, Recipe, Writer, filled
from spmframe.compiling.lanes.code import Index
from spmframe.compiling.lanes.graph import Operation, UnsupportedError


def _stepped(code: Writer, starts: Sequence[int], steps: Sequence[int], place: Place) -> list[Index]:
    return [code.combined(start, [step], [at]) for start, step, at in zip(starts, steps, place, strict=True)]


def _broadcast(code: Writer, operation: Operation, array: Recipe) -> Recipe:
    shape, axes = operation.outputs[0].shape, operation.options["broadcast_dimensions"]
    source = array if math.prod(shape) == math.prod(array.shape) else code.cheap(array)
    pairs = list(zip(array.shape, axes, strict=True))
    return source.view(shape, lambda place: [0 if size == 1 else place[axis] for size, axis in pairs])


def _reshape(code: Writer, operation: Operation, array: Recipe) -> Recipe:
    shape, before = operation.outputs[0].shape, array.shape
    if operation.name == "reshape" and operation.options["dimensions"] is not None:
        raise UnsupportedError("a reshape that also transposes")
    if [size for size in shape if size != 1] != [size for size in before if size != 1]:
        return code.copied(array).recipe(shape)

    def source(place: Place) -> list[Index]:
        indices = (at for at, size in zip(place, shape, strict=True) if size != 1)
        return [0 if size == 1 else next(indices) for size in before]

    return array.view(shape, source)


def _transpose(code: Writer, operation: Operation, array: Recipe) -> Recipe:
    order = list(operation.options["permutation"])
    return array.view(operation.outputs[0].shape, lambda place: [place[order.index(axis)] for axis in sorted(order)])


def _slice(code: Writer, operation: Operation, array: Recipe) -> Recipe:
    starts, steps = operation.options["start_indices"], operation.options["strides"] or [1] * len(array.shape)
    return array.view(operation.outputs[0].shape, partial(_stepped, code, starts, steps))


def _reverse(code: Writer, operation: Operation, array: Recipe) -> Recipe:
    steps = [-1 if axis in operation.options["dimensions"] else 1 for axis in range(len(array.shape))]
    starts = [(size - 1) * (step < 0) for size, step in zip(array.shape, steps, strict=True)]
    return array.view(array.shape, partial(_stepped, code, starts, steps))


def _iota(code: Writer, operation: Operation) -> Recipe:
    return Recipe(operation.outputs[0].shape, lambda place: code.as_value(place[operation.options["dimension"]]))


def _concatenate(code: Writer, operation: Operation, *arrays: Recipe) -> Recipe:
    whole, axis = code.buffer(operation.outputs[0].shape), operation.options["dimension"]
    starts = [0] * len(whole.shape)
    for array in arrays:
        whole.write(array, partial(_stepped, code, starts, [1] * len(starts)))
        starts[axis] += array.shape[axis]
    return whole.recipe()


def _pad(code: Writer, operation: Operation, array: Recipe, padding: Recipe) -> Recipe:
    """Padding of less than 0 cuts elements off."""
    shape, config = operation.outputs[0].shape, operation.options["padding_config"]
    room = tuple(int(size - min(low, 0) - min(high, 0)) for size, (low, high, _) in zip(shape, config, strict=True))
    whole = code.copied(filled(room, padding.at(())))
    starts, steps = [max(low, 0) for low, _, _ in config], [between + 1 for _, _, between in config]
    whole.write(array, partial(_stepped, code, starts, steps))
    return whole.recipe().view(shape, partial(_stepped, code, [-min(each[0], 0) for each in config], [1] * len(shape)))


LAYOUTS: dict[str, Callable[..., Recipe]] = {
    "broadcast_in_dim": _broadcast,
    "concatenate": _concatenate,
    "iota": _iota,
    "pad": _pad,
    "reshape": _reshape,
    "rev": _reverse,
    "slice": _slice,
    "squeeze": _reshape,
    "transpose": _transpose,
}
