"""A progress bar, in a notebook or where standard error is a terminal."""

from __future__ import annotations

import contextvars
import html
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TypeAlias

from spmframe.interrupts import whole_imports

__all__ = ["Progress", "in_notebook", "progress_display"]

Progress: TypeAlias = Callable[[str, float], None]
# Quicker work shows nothing in a notebook, where a loop of fits would leave a blank output for each.
SECONDS_BETWEEN_FRAMES = 0.5


@contextmanager
def progress_display(progress: bool | Progress) -> Iterator[Progress]:
    """A function of a message and the fraction done: the one given, a bar, or one that does nothing."""
    with whole_imports(), _bar(progress) as report:
        yield report


def _bar(progress: bool | Progress) -> AbstractContextManager[Progress]:
    if callable(progress):
        return nullcontext(progress)
    if progress and in_notebook():
        return _notebook_bar()
    if progress and sys.stderr is not None and sys.stderr.isatty():
        return _terminal_bar()
    return nullcontext(lambda message, fraction: None)


def in_notebook() -> bool:
    """Whether this process is the kernel of Jupyter, or of an editor that speaks its protocol."""
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


@contextmanager
def _terminal_bar() -> Iterator[Progress]:
    from rich import progress as bars
    from rich.console import Console

    columns = bars.SpinnerColumn(), bars.TextColumn("{task.description}", markup=False), bars.BarColumn()
    with bars.Progress(*columns, bars.TimeElapsedColumn(), console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda message, fraction: bar.update(task, description=message, completed=min(fraction, 0.999))


@contextmanager
def _notebook_bar() -> Iterator[Progress]:
    """Plain HTML, which needs no widgets. A thread draws it, so that its clock runs while the work is silent."""
    output = sys.modules["IPython"].display.DisplayHandle()
    latest, ended, started = ("Starting", 0.0), threading.Event(), time.monotonic()

    def report(message: str, fraction: float) -> None:
        nonlocal latest
        latest = message, fraction

    def draw() -> None:
        show = output.display
        while not ended.wait(SECONDS_BETWEEN_FRAMES):
            show(_frame(*latest, time.monotonic() - started), raw=True)
            show = output.update
        if show == output.update:
            show({"text/plain": "", "text/html": ""}, raw=True)

    # The context tells the kernel which cell the output belongs to.
    drawer = threading.Thread(target=contextvars.copy_context().run, args=(draw,), daemon=True)
    try:
        drawer.start()
        yield report
    finally:
        ended.set()
        if drawer.is_alive():
            drawer.join()


def _frame(message: str, fraction: float, seconds: float) -> dict[str, str]:
    text = f"{message} ({seconds:.0f} s)"
    bar = f'<progress value="{fraction:.3f}"></progress> {html.escape(text)}'
    return {
        "text/plain": f"{fraction:.0%} {text}",
        "text/html": f'<div class="tex2jax_ignore mathjax_ignore">{bar}</div>',
    }
