"""One compiled program for any number of rows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spmframe.compiling.program import Program
from spmframe.numerics import Array, jax, jnp

BATCH = 128


def map_rows(function: Callable[..., Any], count: Array, *arrays: Any) -> Any:
    """`function` on each of the first `count` rows. The count is traced, so the rows after it cost nothing."""
    traced = jax.jit(function)

    def row(number: Array) -> Any:
        return traced(*jax.tree.map(lambda array: array[number], arrays))

    def fill(number: Array, results: Any) -> Any:
        return jax.tree.map(
            lambda old, new: jax.lax.dynamic_update_index_in_dim(old, new, number, 0), results, row(number)
        )

    empty = jax.tree.map(lambda leaf: jnp.zeros((BATCH, *leaf.shape), leaf.dtype), jax.eval_shape(row, 0))
    return jax.lax.fori_loop(0, count, fill, empty)


def in_batches(program: Program, data: Any) -> Callable[..., Any]:
    """A NumPy function of rows, from a program of `(data, count, *arrays)` that uses `map_rows`."""

    def run(*arrays: Any) -> Any:
        # A call's overhead is that of thirty gradients, so trees are taken apart once and not for each batch.
        leaves, tree = jax.tree.flatten(arrays)
        total, batches = len(leaves[0]), []
        for first in range(0, total, BATCH):
            count, rows = np.int64(min(BATCH, total - first)), [_padded(each[first : first + BATCH]) for each in leaves]
            if (shapes := (tree, *(each.shape for each in rows))) not in executables:
                executables[shapes] = program.load(data, count, *tree.unflatten(rows))
            results, result_tree = jax.tree.flatten(executables[shapes](*constants, count, *rows))
            batches.append([np.asarray(each)[:count] for each in results])
        return result_tree.unflatten(map(np.concatenate, zip(*batches, strict=True)))

    constants, executables = jax.tree.leaves(data), dict[Any, Any]()
    return run


def _padded(rows: np.ndarray) -> np.ndarray:
    padded = np.zeros((BATCH, *rows.shape[1:]))
    padded[: len(rows)] = rows
    return padded
