"""Showing how far a study has come."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from spmframe.progress import in_notebook, progress_display

Progress = Callable[[int, int], None]
SECONDS_BETWEEN_LINES = 30.0


@contextmanager
def display(progress: bool | Progress, done: int, total: int, label: str) -> Iterator[Progress]:
    """A bar on a terminal or in a notebook, and otherwise a line now and then, as suits a batch job's log."""
    if callable(progress) or not progress:
        yield progress or (lambda done, total: None)
        return
    pace, start = _Pace(), f"{label}: " if label else ""
    is_watched = in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
    with progress_display(is_watched or _Lines()) as show:
        show(f"{start}{done} of {total} replicates", done / total)
        yield lambda done, total: show(
            f"{start}{done} of {total} replicates{pace.remaining(done, total)}", done / total
        )


class _Pace:
    """It is taken from the first task's end, since that one also compiles."""

    def __init__(self) -> None:
        self.first: tuple[float, int] | None = None

    def remaining(self, done: int, total: int) -> str:
        since, before = self.first = self.first or (time.monotonic(), done)
        if done == before:
            return ""
        return f"; {timedelta(seconds=round((total - done) * (time.monotonic() - since) / (done - before)))} remaining"


class _Lines:
    def __init__(self) -> None:
        self.printed = time.monotonic()

    def __call__(self, message: str, fraction: float) -> None:
        if time.monotonic() - self.printed >= SECONDS_BETWEEN_LINES or fraction == 1:
            print(message, file=sys.stderr, flush=True)
            self.printed = time.monotonic()
