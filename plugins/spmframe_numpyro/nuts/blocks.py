"""Running a compiled block of transitions for each chain."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from spmframe_numpyro.hamiltonian import Block

BLOCK = 256


def run_chains(program: Any, calls: Sequence[tuple[Any, ...]], count: int, threads: int) -> np.ndarray:
    """The first `count` rows that the program gives for each chain's arguments, as (chain, transition, column)."""
    program.load(*calls[0])

    def run(arguments: tuple[Any, ...]) -> np.ndarray:
        return np.asarray(program(*arguments))[:count]

    if threads == 1:
        return np.stack(list(map(run, calls)))
    with ThreadPoolExecutor(min(threads, len(calls))) as pool:
        return np.stack(list(pool.map(run, calls)))


def as_block(rows: np.ndarray, dimension: int) -> Block:
    """From rows that hold a position, and then the other fields of a Block in order."""
    block = Block(rows[..., :dimension], *np.moveaxis(rows[..., dimension:], -1, 0))
    return block._replace(n_steps=block.n_steps.astype(int), diverging=block.diverging > 0, met_wall=block.met_wall > 0)
