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
        total = len(jax.tree.leaves(arrays)[0])
        batches = []
        for first in range(0, total, BATCH):
            count = min(BATCH, total - first)
            rows = jax.tree.map(lambda array, first=first: _padded(array[first : first + BATCH]), arrays)
            batches.append(program(data, np.int64(count), *rows))
        return jax.tree.map(lambda *parts: np.concatenate([np.asarray(part) for part in parts])[:total], *batches)

    return run


def _padded(rows: np.ndarray) -> np.ndarray:
    padded = np.zeros((BATCH, *rows.shape[1:]))
    padded[: len(rows)] = rows
    return padded
