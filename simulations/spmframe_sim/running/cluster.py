"""Replicates on Dask's workers."""

import importlib.util
import itertools
import logging
import pickle
import sys
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, Protocol, TypeAlias

import spmframe
from spmframe import InputError
from spmframe.errors import whole_number
from spmframe.registry import catalogue, register
from spmframe_sim.running.store import Record

# Enough that no worker waits for its next task, and few enough that memory does not grow with the study.
TASKS_PER_THREAD = 3
MOST_WORKERS = 512

Task: TypeAlias = Any
Run: TypeAlias = Callable[[Iterator[Task]], Generator[list[Record], None, None]]


class Work(Protocol):
    def run(self, task: Task, /) -> list[Record]: ...

    def lost(self, task: Task, /) -> list[Record]:
        """What stands for a task that ended every worker that ran it."""


def check(workers: int | None, scheduler: Any) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("workers starts a local cluster, and scheduler uses a running one. Give one of them.")
    if workers is not None and whole_number("workers", workers, 1) > MOST_WORKERS:
        raise InputError(f"workers is {workers}, and each is a process. Use one for each core, or a scheduler.")
    if (workers is not None or scheduler is not None) and importlib.util.find_spec("distributed") is None:
        raise InputError('Workers need Dask, which is not installed. Run: pip install "spmframe[dask]"')


@contextmanager
def running(job: Work, workers: int | None, scheduler: Any) -> Iterator[Run]:
    """A cluster that holds the job, as a function from tasks to each one's records."""
    import cloudpickle

    components = [entry.component for entry in catalogue().values() if entry.source == "register()"]
    with _client(workers, scheduler) as client:
        if not client.nthreads():
            print("The scheduler has no workers yet. Waiting for one.", file=sys.stderr, flush=True)
        # A task and not scattered data, so that it can be made again if the worker that holds it is lost.
        shared = client.submit(_unpack, spmframe.__version__, cloudpickle.dumps((components, job)), pure=False)
        yield partial(_all_records, job, client, shared)


def _all_records(job: Work, client: Any, shared: Any, tasks: Iterator[Task]) -> Generator[list[Record]]:
    """In the order in which they finish. Dask gives a lost worker's tasks to the others."""
    suspects: list[Task] = []
    yield from _records(client, shared, tasks, suspects)
    # Dask blames every task that a dying worker held, so each gets a second trial on its own.
    for task in suspects:
        guilty: list[Task] = []
        yield from _records(client, shared, iter([task]), guilty)
        if guilty:
            yield job.lost(task)


def _records(client: Any, shared: Any, tasks: Iterator[Task], suspects: list[Task]) -> Iterator[list[Record]]:
    """A task that Dask gives up on, after losing several workers with it, is added to `suspects`."""
    from distributed import KilledWorker, as_completed

    running: dict[Any, Task] = {}
    finished = as_completed(loop=client.loop)

    def top_up() -> None:
        room = TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
        for task in itertools.islice(tasks, max(room, 0)):
            # Packed, since Dask would look inside a tuple or a table for tasks of its own.
            future = client.submit(_run, shared, pickle.dumps(task), pure=False)
            running[future] = task
            finished.add(future)

    top_up()
    for future in finished:
        task = running.pop(future)
        try:
            yield future.result()
        except KilledWorker as error:
            if error.task == shared.key:
                raise InputError("The workers end as they load the study. See their logs, and run it again.") from None
            suspects.append(task)
        top_up()


@contextmanager
def _client(workers: int | None, scheduler: Any) -> Iterator[Any]:
    import dask
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        if scheduler is None:
            # JAX's threads do not survive a fork.
            stack.enter_context(dask.config.set({"distributed.worker.multiprocessing-method": "spawn"}))
            options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
            scheduler = stack.enter_context(LocalCluster(n_workers=workers, threads_per_worker=1, **options))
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
            raise InputError(
                f"The cluster was lost: {error}. The finished replicates are kept; run it again."
            ) from None


def _unpack(version: str, packed: bytes) -> tuple[list[type], Work]:
    import cloudpickle

    if spmframe.__version__ != version:
        raise InputError(
            f"A worker has spmframe {spmframe.__version__}, and this is {version}. Install the same on all."
        )
    return cloudpickle.loads(packed)


def _run(shared: tuple[list[type], Work], task: bytes) -> list[Record]:
    """A script's own components travel with the study; an installed plugin must be on the worker already."""
    components, job = shared
    for component in components:
        register(component)
    return job.run(pickle.loads(task))
