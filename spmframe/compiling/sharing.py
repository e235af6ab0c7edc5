"""Building each program at most once, and counting the time that it takes."""

from __future__ import annotations

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from spmframe.compiling import cache
from spmframe.compiling.identity import UNSHARED, core_is_as_imported, digest, environment
from spmframe.numerics import in_64_bits

KEPT_IN_MEMORY = 192

_executables: OrderedDict[Hashable, Future[Any]] = OrderedDict()
_lock = threading.Lock()
_clock = threading.local()


def shared(key: Hashable, build: Callable[[], Any], form: cache.Form) -> Any:
    """From memory, from the cache, or newly built. A thread that asks during a build waits for it."""
    with _lock:
        first = key not in _executables
        future = _executables.setdefault(key, Future())
        _executables.move_to_end(key)
        if len(_executables) > KEPT_IN_MEMORY:
            _executables.popitem(last=False)
    if first:
        try:
            with in_64_bits():
                stored = core_is_as_imported() and UNSHARED not in repr(key)
                future.set_result(cache.fetch(digest(key, environment()), build, form) if stored else build())
        except BaseException as error:
            with _lock:
                _executables.pop(key, None)
            future.set_exception(error)
    return future.result()


def is_shared(identity: Hashable) -> bool:
    """Whether a program whose key begins with this is in memory."""
    with _lock:
        return any(isinstance(key, tuple) and key[0] == identity for key in _executables)


@contextmanager
def compiling() -> Iterator[None]:
    """Count the block's time as compiling and not as sampling."""
    before, start = compile_seconds(), time.perf_counter()
    try:
        yield
    finally:
        _clock.seconds = before + time.perf_counter() - start


def compile_seconds() -> float:
    """How long this thread has spent tracing, compiling and loading programs."""
    return getattr(_clock, "seconds", 0.0)
