"""Timing a Python process from outside."""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

from peers import one_core


class Finished(NamedTuple):
    output: str
    seconds: float
    megabytes: float


def run(*arguments, cache, python=sys.executable, pinned=False):
    """The process's output, its seconds from start to exit, and its peak memory."""
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(
            [python, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            cwd=tempfile.gettempdir(),
            env=os.environ | {"SPMFRAME_CACHE": str(cache)},
            preexec_fn=one_core if pinned else None,
        )
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        if os.waitstatus_to_exitcode(status) not in (0, 3):
            errors.seek(0)
            sys.exit(errors.read())
    return Finished(output, time.perf_counter() - start, usage.ru_maxrss / 1024)
