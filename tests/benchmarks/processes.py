"""Timing a Python process from outside."""

import os
import select
import signal
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

from peers import one_core

SECONDS_BETWEEN_PAUSES = 12


class Finished(NamedTuple):
    output: str
    seconds: float
    megabytes: float
    cpu_seconds: float


def run(*arguments, cache, python=sys.executable, pinned=False, in_pauses=None):
    """The process's output, its seconds from start to exit, its peak memory, and its own and its workers' CPU time.

    The machine's speed drifts, so a long process can be stopped now and then, for `in_pauses` to time its peer.
    """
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
        while in_pauses and not select.select([child.stdout], [], [], SECONDS_BETWEEN_PAUSES)[0]:
            os.kill(child.pid, signal.SIGSTOP)
            try:
                in_pauses()
            finally:
                os.kill(child.pid, signal.SIGCONT)
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        if os.waitstatus_to_exitcode(status) not in (0, 3):
            errors.seek(0)
            sys.exit(errors.read())
    return Finished(output, time.perf_counter() - start, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)
