"""Running a study, or what is left of it."""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta
from typing import Any

import numpy as np

from spmframe import Fit, InputError
from spmframe_sim.design.identity import describe
from spmframe_sim.design.study import Study, read_study
from spmframe_sim.running import cluster
from spmframe_sim.running.replicate import Job, Task, is_machines_failure
from spmframe_sim.running.results import StudyResults, load_results
from spmframe_sim.running.store import Store

Progress = Callable[[int, int], None]
SECONDS_BETWEEN_LINES = 30.0


def run_study(
    study: Study | Fit | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    replicates: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool | Progress = True,
) -> StudyResults:
    """Run a Study, a study file or a ready study; or, given a Fit, test it against truths from its own posterior.

    - `out` is a folder for the results and the report. Replicates that are already there are not run again.
    - `replicates` overrides the study's number.
    - `workers` starts that many local Dask workers; `scheduler` is the address of a running cluster, or a Dask
      Client. With neither, the study runs in this process on one core. The numbers are the same in each case.
    - `progress` shows the time remaining, or is a function of the replicates done and their total.
    """
    job = Job(_study(study, replicates))
    cluster.check(workers, scheduler)
    job.check_survival()
    with ExitStack() as stack:
        store = Store(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        stack.enter_context(store.writing(describe(job.study), job.components()))
        _run_missing(job, store, workers, scheduler, progress)
        results = load_results(store.folder)
        if out is not None:
            results.write(out)
        return results


def _study(study: Study | Fit | str | os.PathLike[str], replicates: int | None) -> Study:
    if isinstance(study, Fit):
        study = Study.from_fit(study)
    elif isinstance(study, str | os.PathLike):
        study = read_study(study)
    elif not isinstance(study, Study):
        raise InputError(f"Expected a Study, a Fit or the path of a study file, and got {type(study).__name__}.")
    options: dict[str, Any] = dict(study, replicates=replicates)
    return study if replicates is None else Study(**options)


def _run_missing(job: Job, store: Store, workers: int | None, scheduler: Any, progress: bool | Progress) -> None:
    names = list(job.study.scenarios)
    done = np.zeros((job.study.replicates, len(names)), dtype=bool)
    for record in store.records():
        if record["replicate"] < len(done) and record["scenario"] in names:
            done[record["replicate"], names.index(record["scenario"])] = not is_machines_failure(record)
    if done.all():
        return
    # Replicate by replicate, so that a stopped study has about as many in each scenario.
    tasks: Iterator[Task] = ((names[column], int(row)) for row, column in np.argwhere(~done))
    in_process = workers is None and scheduler is None
    records = (job.run(task) for task in tasks) if in_process else cluster.run(job, tasks, workers, scheduler)
    with closing(records), _display(progress, int(done.sum()), done.size) as show:
        for count, record in enumerate(records, start=int(done.sum()) + 1):
            store.append(record)
            show(count, done.size)


@contextmanager
def _display(progress: bool | Progress, done: int, total: int) -> Iterator[Progress]:
    """A bar on a terminal or in a notebook, and otherwise a line now and then, as suits a batch job's log."""
    if callable(progress) or not progress:
        yield progress or (lambda done, total: None)
        return
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield _Lines()
        return
    columns = "Replicates", bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn(), "remaining"
    with bars.Progress(*columns, console=console, speed_estimate_period=600) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda done, total: bar.update(task, completed=done)


class _Lines:
    """The pace is taken from the first replicate's end, since that one also compiles."""

    def __init__(self) -> None:
        self.first: tuple[float, int] | None = None
        self.printed = -SECONDS_BETWEEN_LINES

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        if self.first is None:
            self.first = now, done
        elif now - self.printed >= SECONDS_BETWEEN_LINES or done == total:
            left = timedelta(seconds=round((total - done) * (now - self.first[0]) / (done - self.first[1])))
            print(f"{done} of {total} replicates; {left} remaining", file=sys.stderr, flush=True)
            self.printed = now
