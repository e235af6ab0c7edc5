"""Tasks on the workers of a Dask cluster."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from spmframe.errors import InputError
from spmframe.workers.jobs import Attempt, Unpacked, Work, cannot_start, dumps, packed, unpacked

# Enough that no worker waits for its next task, and few enough that memory does not grow with the work.
TASKS_PER_THREAD = 3


@contextmanager
def running(job: Work, scheduler: Any) -> Iterator[Attempt]:
    with _client(scheduler) as client:
        if not client.nthreads():
            print("The scheduler has no workers yet. Waiting for one.", file=sys.stderr, flush=True)
        # A task and not scattered data, so that it can be made again if the worker that holds it is lost.
        shared = client.submit(unpacked, *packed(job), pure=False)
        try:
            yield partial(_attempt, client, shared)
        finally:
            # This also takes back the tasks that wait, which a Client of the caller's would go on with.
            if client.status == "running":
                client.cancel(shared)


def _attempt(client: Any, shared: Any, tasks: Iterator[Any], suspects: list[Any]) -> Generator[Any, None, None]:
    """Dask gives a lost worker's tasks to the others, and gives up on one after losing several with it."""
    from distributed import KilledWorker, as_completed

    running: dict[Any, Any] = {}
    finished = as_completed(loop=client.loop)

    def top_up() -> None:
        room = TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
        for task in itertools.islice(tasks, max(room, 0)):
            # Packed, since Dask would look inside a tuple or a table for tasks of its own.
            future = client.submit(Unpacked.run, shared, dumps(task), pure=False)
            running[future] = task
            finished.add(future)

    top_up()
    for future in finished:
        task = running.pop(future)
        try:
            yield future.result()
        except KilledWorker as error:
            if error.task == shared.key:
                raise cannot_start() from None
            suspects.append(task)
        top_up()


@contextmanager
def _client(scheduler: Any) -> Iterator[Any]:
    from distributed import Client

    with ExitStack() as stack:
        try:
            client = (
                scheduler
                if isinstance(scheduler, Client)
                else stack.enter_context(Client(scheduler, set_as_default=False))
            )
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at '{scheduler}': {error}. Give the address that `dask scheduler` "
                "printed, in the form tcp://HOST:8786."
            ) from None
        try:
            yield client
        except (CancelledError, OSError) as error:
            raise InputError(f"The cluster was lost: {error}. What was finished is kept; run it again.") from None
