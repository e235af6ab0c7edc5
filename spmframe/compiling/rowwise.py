"""A function of one row, compiled for any number of rows: in vector lanes, or failing that by XLA."""

import pickle
import warnings
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from spmframe.compiling import cache
from spmframe.compiling.identity import code_identity, digest
from spmframe.compiling.lanes.code import LANES
from spmframe.compiling.lanes.kernel import Kernel
from spmframe.compiling.program import Program
from spmframe.compiling.sharing import compiling, is_shared, shared
from spmframe.compiling.trees import flatten, mapped, unflatten
from spmframe.numerics import Array, in_64_bits, jax, jnp

BATCH = 128
KERNELS = cache.Form(pickle.dumps, lambda content: (kernel := pickle.loads(content)) and kernel.load())

Shapes: TypeAlias = tuple[Hashable, tuple[tuple[int, ...], ...]]
"""The form of a row's tree, and the shapes of its leaves."""


class Rowwise:
    """`function(subject, data, *row)` as a NumPy function of many rows, which are arrays of numbers or trees of them.

    A row's result does not depend on the other rows. `identity` is as for a Program. `rows` is how many a call will
    usually have: idle lanes cost time, so a few rows get half as many.
    """

    def __init__(
        self, function: Callable[..., Any], subject: Any, identity: str | None, data: Any, rows: int | None = None
    ) -> None:
        self._function, self._subject, self._data = function, subject, data
        self._lanes = LANES // 2 if rows is not None and rows <= LANES // 2 else LANES
        code = code_identity(function)
        self._identity = None if identity is None or code is None else (code, identity)
        leaves, self._form = flatten(data)
        arrays = [np.asarray(each) for each in leaves]
        self._layout = tuple((each.shape, each.dtype.char) for each in arrays)
        # Data that hold anything but arrays of numbers are a tree that only JAX can take apart.
        numbers = all(each.dtype.kind in "biuf" for each in arrays)
        self._packed = np.concatenate([*arrays, ()], axis=None, dtype=float) if numbers else None
        self._compiled: dict[Shapes, Any] = {}

    def __call__(self, *rows: Any) -> Any:
        leaves, form = flatten(rows)
        shapes = form, tuple(each.shape[1:] for each in leaves)
        if len({len(each) for each in leaves}) != 1:
            raise ValueError(f"The arrays have unlike numbers of rows: {[len(each) for each in leaves]}.")
        if shapes not in self._compiled:
            with compiling():
                self._compiled[shapes] = self._in_lanes(shapes) or self._by_xla(shapes)
        if isinstance(compiled := self._compiled[shapes], Kernel) and self._packed is not None:
            return compiled(self._packed, leaves)
        with in_64_bits():
            return _in_batches(partial(compiled, *jax.device_put(jax.tree.leaves(self._data))), leaves)

    @property
    def is_loaded(self) -> bool:
        """Whether this process already has it, for rows of some shape."""
        return is_shared(self._identity)

    def _in_lanes(self, shapes: Shapes) -> Kernel | None:
        if self._packed is None:
            return None
        build, key = partial(self._translated, *shapes), (self._identity, self._form, self._layout, shapes, self._lanes)
        return build() if self._identity is None else shared(key, build, KERNELS)

    def _by_xla(self, shapes: Shapes) -> Callable[..., Any]:
        program = Program(_mapped, (self._function, self._subject), self._identity and digest(self._identity))
        batch = unflatten(shapes[0], (np.zeros((BATCH, *shape)) for shape in shapes[1]))
        return program.load(self._data, np.int64(0), *batch)

    @in_64_bits()
    def _translated(self, form: Hashable, shapes: tuple[tuple[int, ...], ...]) -> Kernel | None:
        from spmframe.compiling.lanes.graph import UnsupportedError
        from spmframe.compiling.lanes.translating import translated

        def of_leaves(*leaves: Array) -> Any:
            rest = iter(leaves)
            return self._function(self._subject, unflatten(self._form, rest), *unflatten(form, rest))

        constants = [np.zeros(shape, kind) for shape, kind in self._layout]
        traced, results = jax.make_jaxpr(of_leaves, return_shape=True)(*constants, *map(np.zeros, shapes))
        try:
            return translated(traced, results, len(constants), self._lanes).load()
        except UnsupportedError:
            return None
        except MemoryError:
            raise
        except Exception as error:  # Any release of JAX may change how it describes an operation.
            warnings.warn(f"A program could not be put in vector lanes, and runs slower: {error!r}", stacklevel=2)
            return None


def _mapped(work: tuple[Callable[..., Any], Any], data: Any, count: Array, *arrays: Any) -> Any:
    """The function on each of the first `count` rows. The count is traced, so the rows after it cost nothing."""
    traced = jax.jit(partial(work[0], work[1], data))

    def row(number: Array) -> Any:
        return traced(*jax.tree.map(lambda array: array[number], arrays))

    def fill(number: Array, results: Any) -> Any:
        return jax.tree.map(
            lambda old, new: jax.lax.dynamic_update_index_in_dim(old, new, number, 0), results, row(number)
        )

    empty = jax.tree.map(lambda leaf: jnp.zeros((BATCH, *leaf.shape), leaf.dtype), jax.eval_shape(row, 0))
    return jax.lax.fori_loop(0, count, fill, empty)


def _in_batches(executable: Callable[..., Any], leaves: list[Any]) -> Any:
    def batch(first: int) -> Any:
        count = min(BATCH, len(leaves[0]) - first)
        results = executable(np.int64(count), *(_padded(each[first : first + BATCH]) for each in leaves))
        return mapped(lambda each: np.asarray(each)[:count], results)

    return mapped(lambda *parts: np.concatenate(parts), *map(batch, range(0, max(len(leaves[0]), 1), BATCH)))


def _padded(rows: np.ndarray) -> np.ndarray:
    padded = np.zeros((BATCH, *rows.shape[1:]))
    padded[: len(rows)] = rows
    return padded
