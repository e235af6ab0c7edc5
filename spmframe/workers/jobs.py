"""A job, and how it travels to a worker."""

from __future__ import annotations

import pickle
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib import metadata
from typing import Any, Protocol, TypeAlias

from spmframe.errors import InputError
from spmframe.registry import catalogue, register
from spmframe.registry.discovery import SCRIPT

Attempt: TypeAlias = Callable[[Iterator[Any], list[Any]], Generator[Any, None, None]]
"""The results of some tasks, as they come. A task whose worker ended is added to the list instead."""


class Work(Protocol):
    """What workers do. It, its tasks and their results are pickled."""

    def run(self, task: Any, /) -> Any:
        """The task's result. An error that is raised here stops all the work."""

    def lost(self, task: Any, /) -> Any:
        """What stands for a task that ended every worker that ran it."""


@dataclass(frozen=True)
class Unpacked:
    components: list[type]
    job: Work

    def run(self, task: bytes) -> Any:
        # A cluster's worker may have served another job since.
        for component in self.components:
            register(component)
        return self.job.run(pickle.loads(task))


def packed(job: Work) -> tuple[str, bytes]:
    """A script's own components travel with the job; an installed plugin must be on the worker already."""
    components = [entry.component for entry in catalogue().values() if entry.source == SCRIPT]
    with suppress(InputError), _by_value(components):
        return metadata.version("spmframe"), dumps(Unpacked(components, job))
    # A module that holds something that cannot be sent must be imported instead.
    return metadata.version("spmframe"), dumps(Unpacked(components, job))


@contextmanager
def _by_value(components: list[type]) -> Iterator[None]:
    """A worker that imported their modules would miss whatever the script has set in them since."""
    import cloudpickle

    # A class that `type` made claims the module of its metaclass.
    names = {x.__module__ for x in components if getattr(sys.modules.get(x.__module__), x.__name__, None) is x}
    with ExitStack() as stack:
        for name in names - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        yield


def unpacked(version: str, content: bytes) -> Unpacked:
    if (own := metadata.version("spmframe")) != version:
        raise InputError(f"A worker has spmframe {own}, and this is {version}. Install the same on all.")
    try:
        return pickle.loads(content)
    except ImportError as error:
        raise InputError(f"A worker cannot load the work: {error}. Install that where the workers run.") from None


def dumps(thing: object) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(thing)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"The work cannot be sent to a worker: {error}. A component or a function of your own must not refer to "
            "an open file, a lock or the like."
        ) from None


def cannot_start() -> InputError:
    return InputError("The workers end as they load the work, perhaps for lack of memory. Run it again with fewer.")
