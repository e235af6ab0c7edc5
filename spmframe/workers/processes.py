"""Tasks on processes of this machine.

The standard library's pools import the calling script in each worker, and they and loky's lose every task when one
worker dies. Here each process has a thread that waits on it, and so a death costs one task.
"""

from __future__ import annotations

import itertools
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import IO, Any, Self, cast

from spmframe.workers.jobs import Work, cannot_start, dumps, packed
from spmframe.workers.serving import GREETING

TASKS_PER_WORKER = 2
MOST_FAILED_STARTS = 3
# A terminal interrupts every process of the command, and it is for the parent to end these.
START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from spmframe.workers.serving import serve; serve()"
)
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class EndedError(Exception):
    """The process ended before it answered."""


class Process:
    """One worker. Its temporary files are in a folder of its own, so that none outlasts it."""

    def __init__(self) -> None:
        self.tasks, self._scratch = 0, tempfile.mkdtemp(prefix="spmframe-worker-")
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=ONE_THREAD | os.environ | {"TMPDIR": self._scratch},
        )
        self._requests, self._answers = cast(IO[bytes], self._child.stdin), cast(IO[bytes], self._child.stdout)

    def load(self, job: tuple[str, bytes]) -> None:
        # Python's own start may print, before the worker has set its output aside.
        any(line.endswith(GREETING) for line in self._answers)
        self.ask((self._scratch, *job))

    def ask(self, request: object) -> Any:
        try:
            pickle.dump(request, self._requests)
            self._requests.flush()
            answer = pickle.load(self._answers)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise EndedError from None
        succeeded, result = pickle.loads(answer)
        if not succeeded:
            raise result
        return result

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()

    def close(self) -> None:
        self.kill()
        for pipe in (self._requests, self._answers):
            with suppress(OSError):
                pipe.close()
        shutil.rmtree(self._scratch, ignore_errors=True)


class Pool:
    def __init__(self, job: Work, workers: int, renew_after: int | None) -> None:
        self._job, self._workers, self._renew_after = packed(job), workers, renew_after
        self._threads = ThreadPoolExecutor(workers, "spmframe-worker")
        self._all: set[Process] = set()
        self._idle: list[Process] = []
        self._lock, self._is_closed = threading.Lock(), False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._all:
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._all:
            process.close()

    def attempt(self, tasks: Iterator[Any], suspects: list[Any]) -> Generator[Any, None, None]:
        running: dict[Future[Any], Any] = {}
        while True:
            for task in itertools.islice(tasks, TASKS_PER_WORKER * self._workers - len(running)):
                running[self._threads.submit(self._run, dumps(task))] = task
            if not running:
                return
            # On Windows, a wait with no limit cannot be interrupted.
            for future in wait(running, 1, FIRST_COMPLETED).done:
                task = running.pop(future)
                if isinstance(future.exception(), EndedError):
                    suspects.append(task)
                else:
                    yield future.result()

    def _run(self, task: bytes) -> Any:
        with self._lock:
            process = self._idle.pop() if self._idle else None
        process = process or self._started()
        try:
            result = process.ask(task)
        except BaseException:
            self._dismiss(process)
            raise
        process.tasks += 1
        if process.tasks == self._renew_after:
            self._dismiss(process)
        else:
            with self._lock:
                self._idle.append(process)
        return result

    def _started(self) -> Process:
        for _ in range(MOST_FAILED_STARTS):
            with self._lock:
                if self._is_closed:
                    raise CancelledError
                self._all.add(process := Process())
            try:
                process.load(self._job)
                return process
            except EndedError:
                self._dismiss(process)
        raise cannot_start()

    def _dismiss(self, process: Process) -> None:
        process.close()
        with self._lock:
            self._all.discard(process)
