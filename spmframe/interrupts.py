"""Keeping a notebook's kernel usable after an interrupt."""

import _thread
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType

SECONDS_BETWEEN_TRIES = 0.05
# What takes longer may be stuck, and must not be beyond reach.
LONGEST_WAIT = 30.0


def whole_imports() -> AbstractContextManager[None]:
    """Hold an interrupt back while the block is importing a library, which happens on its first use.

    A compiled library that is interrupted half way, as pandas or JAX, cannot be imported again by that process.
    """
    outer = _imports(sys._getframe())
    return _held(lambda frame: _imports(frame) > outer)


def uninterrupted() -> AbstractContextManager[None]:
    """Hold an interrupt back until the block ends: compiled code that calls Python may swallow it, and go on."""
    return _held(lambda frame: True)


@contextmanager
def _held(must_wait: Callable[[FrameType | None], bool]) -> Iterator[None]:
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return
    deadline = 0.0
    retry: threading.Timer | None = None

    def interrupted(number: int, frame: FrameType | None) -> None:
        nonlocal retry, deadline
        if retry is None:
            deadline = time.monotonic() + LONGEST_WAIT
        else:
            retry.cancel()
        if must_wait(frame) and time.monotonic() < deadline:
            retry = threading.Timer(SECONDS_BETWEEN_TRIES, _thread.interrupt_main)
            retry.start()
        else:
            retry = None
            usual(number, frame)

    try:
        signal.signal(signal.SIGINT, interrupted)
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if retry is not None:
            retry.cancel()
            usual(signal.SIGINT, sys._getframe())


def _imports(frame: FrameType | None) -> int:
    return sum(each.f_code.co_filename == "<frozen importlib._bootstrap>" for each, _ in traceback.walk_stack(frame))
