"""A worker's side of the exchange: it reads a job and then tasks on standard input, and answers on standard output."""

from __future__ import annotations

import gc
import os
import pickle
import queue
import shutil
import sys
import threading
import traceback
from collections.abc import Callable
from typing import IO, Any

from spmframe.errors import InputError
from spmframe.workers.jobs import dumps, unpacked

GREETING = b"spmframe worker\n"
# Most of a worker's objects come from imports and last to the end, so frequent searches for garbage find little.
YOUNG_OBJECTS = 100_000


def serve() -> None:
    gc.set_threshold(YOUNG_OBJECTS)
    requests, answers = _own_streams()
    answers.write(GREETING)
    answers.flush()
    try:
        scratch, *job = pickle.load(requests)
    except (EOFError, pickle.UnpicklingError):
        return
    tasks = queue.SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(requests, tasks, scratch), daemon=True).start()
    work = []
    try:
        _answer(answers, lambda: work.append(unpacked(*job)))
        while True:
            _answer(answers, work[0].run, tasks.get())
    except BaseException as error:
        if work and not isinstance(error, BrokenPipeError):
            traceback.print_exc()
        _leave(scratch)


def _own_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Whatever a plugin prints goes to standard error, and it can read nothing of the exchange."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing if sys.stderr is None else 2, 1)
    sys.stdout = sys.stderr
    return requests, answers


def _listen(requests: IO[bytes], tasks: queue.SimpleQueue[bytes], scratch: str) -> None:
    """The input ends when the parent does, even by `kill -9`, and the worker with it."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        _leave(scratch)


def _leave(scratch: str) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


def _answer(answers: IO[bytes], function: Callable[..., Any], *arguments: Any) -> None:
    try:
        answer = dumps((True, function(*arguments)))
    except Exception as error:
        answer = _error_answer(error)
    pickle.dump(answer, answers)
    answers.flush()


def _error_answer(error: Exception) -> bytes:
    trace = "".join(traceback.format_exception(error))
    if not isinstance(error, InputError):
        error.add_note(f"On a worker:\n{trace}")
    try:
        pickle.loads(answer := dumps((False, error)))
    except Exception:  # An error whose constructor takes other arguments than it keeps cannot be made again.
        return dumps((False, RuntimeError(trace)))
    return answer
