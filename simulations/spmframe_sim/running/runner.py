"""Running a study, or what is left of it."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from spmframe import Fit, InputError
from spmframe.errors import whole_number
from spmframe.workers import Workers
from spmframe_sim.design.doubts import slips
from spmframe_sim.design.identity import describe
from spmframe_sim.design.study import Study, factors_of, read_study
from spmframe_sim.looping.deciding import Decision, Decisions
from spmframe_sim.report.wording import one_of
from spmframe_sim.running.loop_job import LoopJob
from spmframe_sim.running.loop_results import LoopResults
from spmframe_sim.running.progress import Progress
from spmframe_sim.running.replicate import Job, is_machines_failure
from spmframe_sim.running.results import StudyResults, load_results
from spmframe_sim.running.store import Record, Store
from spmframe_sim.running.trials import tuned_values
from spmframe_sim.running.workforce import Workforce

Source = Study | Fit | str | os.PathLike[str]


def run_study(
    study: Source,
    out: str | os.PathLike[str] | None = None,
    *,
    replicates: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool | Progress = True,
) -> StudyResults | LoopResults:
    """Run a Study, a study file or a ready study; or, given a Fit, test it against truths from its own posterior.

    A study with `management` is a closed loop, and gives LoopResults.

    - `out` is a folder for the results and the report. Replicates that are already there are not run again.
    - `replicates` overrides the study's number.
    - `workers` starts that many processes here; `scheduler` is the address of a running cluster, or a Dask
      Client. With neither, the study runs in this process on one core. The numbers are the same in each case.
    - `progress` shows the time remaining, or is a function of the replicates done and their total. Each trial of a
      tuning counts its own.
    """
    study = _study(study, replicates)
    job = Job(study) if study.management is None else LoopJob(study)
    Workers.check(workers, scheduler)
    job.check_by_simulating()
    with ExitStack() as stack:
        store = Store(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        description, notices = describe(study), job.notices() + _left_out(study, store)
        stack.enter_context(store.writing(description, factors_of(study), job.components(), notices))
        if progress is True:
            # The results repeat them, but may be hours away.
            sys.stderr.writelines(f"Note: {line}\n" for line in slips(description))
        with _saying_what_is_kept(out), Workforce(job, workers, scheduler, progress) as force:
            missing = _missing(study, store.records())
            tasks = (
                job.tasks(missing, tuned_values(job, store, force)) if isinstance(job, LoopJob) else job.tasks(missing)
            )
            force.work(tasks, store.append, sum(map(len, missing.values())), study.replicates * len(missing))
        results = load_results(store.folder)
        if out is not None:
            results.write(out)
        return results


@contextmanager
def _saying_what_is_kept(out: str | os.PathLike[str] | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        kept = f"The finished replicates are in {out}; the same call resumes."
        interrupt.add_note(
            "Nothing is kept. Give `out` a folder, and a stopped study resumes." if out is None else kept
        )
        raise


def replay(
    study: Source, procedure: str, scenario: str | None = None, replicate: int = 0, *, value: float | None = None
) -> list[Decision]:
    """Run one replicate of a closed loop again, and give each decision with all that the procedure knew.

    The scenario is by default the first. A procedure that was tuned needs the `value` of its option.
    """
    study = _study(study, None)
    if study.management is None:
        raise InputError("This study has no [management], and so no decisions to replay.")
    procedure = one_of("procedure", str(procedure), list(study.procedures))
    scenario = one_of("scenario", scenario, list(study.scenarios))
    if (study.procedures[procedure].tune is None) != (value is None):
        raise InputError(
            f"value is {value}. Give the tuned value for a procedure that has tune, and none for any other."
        )
    return Decisions(LoopJob(study).replay(scenario, procedure, whole_number("replicate", replicate, 0), value))


def _study(study: Source, replicates: int | None) -> Study:
    if isinstance(study, Fit):
        study = Study.from_fit(study)
    elif isinstance(study, str | os.PathLike):
        study = read_study(study)
    elif not isinstance(study, Study):
        raise InputError(f"Expected a Study, a Fit or the path of a study file, and got {type(study).__name__}.")
    options: dict[str, Any] = dict(study, replicates=replicates)
    return study if replicates is None else Study(**options)


def _left_out(study: Study, store: Store) -> list[str]:
    stored = 1 + max((each["replicate"] for each in store.records()), default=-1)
    return [
        f"These results are of the first {study.replicates} replicates. The folder holds {stored}: ask for that many "
        "to use them all."
    ] * (stored > study.replicates)


def _missing(study: Study, records: Iterable[Record]) -> dict[str, list[int]]:
    """By scenario, the replicates that are still to be run."""
    done = {name: np.zeros(study.replicates, dtype=bool) for name in study.scenarios}
    for record in records:
        if record["replicate"] < study.replicates and record["scenario"] in done:
            done[record["scenario"]][record["replicate"]] = not is_machines_failure(record)
    return {name: np.flatnonzero(~each).tolist() for name, each in done.items()}
