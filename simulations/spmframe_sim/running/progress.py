"""Showing how far a study has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

Progress = Callable[[int, int], None]
SECONDS_BETWEEN_LINES = 30.0


@contextmanager
def display(progress: bool | Progress, done: int, total: int, label: str) -> Iterator[Progress]:
    """A bar on a terminal or in a notebook, and otherwise a line now and then, as suits a batch job's log."""
    if callable(progress) or not progress:
        yield progress or (lambda done, total: None)
        return
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield _Lines(f"{label}: " if label else "")
        return
    title = bars.TextColumn("{task.description}", markup=False)
    columns = title, bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn(), "remaining"
    with bars.Progress(*columns, console=console, speed_estimate_period=600) as bar:
        task = bar.add_task(label or "Replicates", total=total, completed=done)
        yield lambda done, total: bar.update(task, completed=done)


class _Lines:
    """The pace is taken from the first task's end, since that one also compiles."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.first: tuple[float, int] | None = None
        self.printed = -SECONDS_BETWEEN_LINES

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        if self.first is None:
            self.first = now, done
        elif now - self.printed >= SECONDS_BETWEEN_LINES or done == total:
            left = timedelta(seconds=round((total - done) * (now - self.first[0]) / (done - self.first[1])))
            print(f"{self.label}{done} of {total} replicates; {left} remaining", file=sys.stderr, flush=True)
            self.printed = now
