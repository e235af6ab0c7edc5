"""A progress bar on standard error, where that is a terminal or a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float], None]


@contextmanager
def progress_display(progress: bool | Progress) -> Iterator[Progress]:
    """A function of a message and the fraction done: the one given, a bar, or one that does nothing."""
    if callable(progress):
        yield progress
    elif not (progress and _is_watched()):
        yield lambda message, fraction: None
    else:
        from rich import progress as bars
        from rich.console import Console

        columns = bars.SpinnerColumn(), bars.TextColumn("{task.description}", markup=False), bars.BarColumn()
        with bars.Progress(*columns, bars.TimeElapsedColumn(), console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=1.0)
            yield lambda message, fraction: bar.update(task, description=message, completed=min(fraction, 0.999))


def _is_watched() -> bool:
    return (sys.stderr is not None and sys.stderr.isatty()) or {"ipykernel", "ipywidgets"} <= sys.modules.keys()
