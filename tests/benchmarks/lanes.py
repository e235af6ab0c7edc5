"""A density and its gradient in vector lanes, against the best that XLA makes of them. `speed.py` runs it.

python tests/benchmarks/lanes.py
"""

import time
from functools import partial

import numpy as np
import peers

import spmframe
from spmframe.compiling.program import COMPILER_OPTIONS
from spmframe.numerics import jax

ROWS, WIDTHS = 1024, (1, 8, 64)


def quickest(work):
    """Microseconds for each row."""
    times = []
    for _ in range(20):
        start = time.perf_counter()
        jax.block_until_ready(work())
        times.append(time.perf_counter() - start)
    return 1e6 * min(times) / ROWS


def by_xla(function, data, rows, width):
    """With `width` rows side by side. The seconds to compile it are returned too."""
    one = jax.vmap(function, (None, 1), -1) if width > 1 else lambda data, row: function(data, row[:, 0])
    arguments = jax.device_put((data, rows.reshape(-1, width, rows.shape[1]).mT))
    start = time.perf_counter()
    lowered = jax.jit(lambda data, blocks: jax.lax.map(partial(one, data), blocks)).lower(*arguments)
    program = lowered.compile(COMPILER_OPTIONS)
    return time.perf_counter() - start, quickest(lambda: program(*arguments))


def main():
    case = spmframe.read_assessment(peers.case_file("bigeye-fox"))
    target = spmframe.make_target(case.stock, case.model).lightly_refined()
    rows = target.starts(np.random.default_rng(1), ROWS)
    for name, ours, function in (
        ("density", target.evaluate, target.density),
        ("gradient", target.gradients, jax.value_and_grad(target.density, 1)),
    ):
        theirs = {width: by_xla(function, target.data, rows, width) for width in WIDTHS}
        listed = ", ".join(f"{each:.1f} by {width} ({seconds:.1f} s)" for width, (seconds, each) in theirs.items())
        print(f"{name}, microseconds a row: {quickest(partial(ours, rows)):.1f} in lanes; XLA {listed}")


if __name__ == "__main__":
    main()
