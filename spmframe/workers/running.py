"""Running a job's tasks on workers, which start when they are first needed."""

from __future__ import annotations

import importlib.util
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from typing import Any

from spmframe.errors import InputError, whole_number
from spmframe.workers import cluster, processes
from spmframe.workers.jobs import Attempt, Work

MOST_WORKERS = 512


class Workers(ExitStack):
    """Within `with`, runs the tasks of a job. Leaving the block, for any reason, ends the processes that it started.

    - `workers` starts up to that many processes on this machine. They do not import the calling script.
    - `scheduler` is the address of a running Dask cluster, or a Dask Client.
    - With neither, the tasks run in this process.
    - `renew_after` replaces a process on this machine after that many tasks, which frees all that it has gathered.
    """

    def __init__(
        self, job: Work, workers: int | None = None, scheduler: Any = None, *, renew_after: int | None = None
    ) -> None:
        super().__init__()
        self.check(workers, scheduler)
        self._job, self._workers, self._scheduler, self._renew_after = job, workers, scheduler, renew_after
        self._attempt: Attempt | None = None

    @staticmethod
    def check(workers: int | None, scheduler: Any) -> None:
        """Refuse bad options, before any work is prepared."""
        if workers is not None and scheduler is not None:
            raise InputError("workers starts processes here, and scheduler uses a running cluster. Give one of them.")
        if workers is not None and whole_number("workers", workers, 1) > MOST_WORKERS:
            raise InputError(f"workers is {workers}, and each is a process. Use one for each core, or a scheduler.")
        if scheduler is not None and importlib.util.find_spec("distributed") is None:
            raise InputError('A scheduler needs Dask, which is not installed. Run: pip install "spmframe[dask]"')

    def results(self, tasks: Iterable[Any]) -> Generator[Any, None, None]:
        """In the order in which they finish. Only a few tasks are taken ahead, so there may be any number."""
        if self._workers is None and self._scheduler is None:
            yield from map(self._job.run, tasks)
            return
        attempt = self._attempt = self._attempt or self._start()
        suspects: list[Any] = []
        yield from attempt(iter(tasks), suspects)
        # A worker may have ended for another task's fault, or its memory, so each gets a second trial on its own.
        for task in suspects:
            guilty: list[Any] = []
            yield from attempt(iter([task]), guilty)
            if guilty:
                yield self._job.lost(task)

    def _start(self) -> Attempt:
        if self._workers is None:
            return self.enter_context(cluster.running(self._job, self._scheduler))
        return self.enter_context(processes.Pool(self._job, self._workers, self._renew_after)).attempt
