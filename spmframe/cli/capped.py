"""Running a command under a cap on memory, such as a batch system sets with `ulimit -v`.

When XLA, LLVM or OpenBLAS cannot allocate, they end the process, and Python never hears of it. So a child does the
work, and its parent says what happened.
"""

import os
import re
import signal
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import IO

from spmframe.errors import MORE_MEMORY, OutOfMemoryError

# Within this many bytes of the cap, a library's failure is put down to it.
MARGIN = 256 * 2**20
FINISHED = b"\0"
SENT_BY_OTHERS = ("SIGINT", "SIGTERM", "SIGHUP")


def memory_cap() -> int | None:
    """In bytes; None if there is none."""
    if sys.platform != "linux":
        return None
    import resource

    caps = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min((cap for cap in caps if cap != resource.RLIM_INFINITY), default=None)


def supervised(command: Callable[[], None], cap: int) -> None:
    """Run the command, and exit as it does; or raise OutOfMemoryError if native code ends it."""
    with tempfile.TemporaryFile() as native:
        if not (child := os.fork()):
            _work(command, cap, native)
        status = _wait(child)
        native.seek(0)
        said = native.read()
    if status < 0 and signal.Signals(-status).name in SENT_BY_OTHERS:
        sys.exit(128 - status)
    if FINISHED not in said:
        raise OutOfMemoryError(
            f"The memory ran out, under a cap of {cap / 2**30:.2g} GB. Any earlier results are unchanged. {MORE_MEMORY}"
        )
    sys.stderr.write(said.replace(FINISHED, b"").decode(errors="replace"))
    sys.exit(status if status >= 0 else 128 - status)


def _work(command: Callable[[], None], cap: int, native: IO[bytes]) -> None:
    """It never returns. What native code prints is held back in `native`, and Python's own messages are not."""
    sys.stderr = os.fdopen(os.dup(2), "w", buffering=1, errors="backslashreplace")
    os.dup2(native.fileno(), 2)
    try:
        command()
    except Exception:
        if _peak() > cap - MARGIN:
            os._exit(1)
        raise
    finally:
        os.write(2, FINISHED)
    sys.exit(0)


def _wait(child: int) -> int:
    for name in SENT_BY_OTHERS:
        # A terminal sends its interrupt to the child as well.
        passed_on = name != "SIGINT" or not os.isatty(2)
        signal.signal(getattr(signal, name), (lambda sent, _: os.kill(child, sent)) if passed_on else signal.SIG_IGN)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def _peak() -> int:
    found = re.search(r"VmPeak:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return 1024 * int(found[1]) if found else 0
