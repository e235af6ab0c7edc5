"""One stock on a worker. Its report travels back as bytes, so that workers need no shared disk."""

from __future__ import annotations

import gc
import tempfile
import threading
from dataclasses import dataclass, field
from pathlib import Path

from spmframe.assessment import Assessment
from spmframe.errors import InputError
from spmframe.overview.identity import named_files
from spmframe.overview.rows import LESS_AT_ONCE, Row, failure, reason_for, row_of
from spmframe.report import assess

# Matplotlib's settings belong to the process, and a Dask worker may have several threads.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Task:
    """`files` has the checksums of those that the assessment has yet to read."""

    name: str
    assessment: Assessment
    files: dict[str, str]


@dataclass(frozen=True)
class Outcome:
    name: str
    row: Row
    files: dict[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    cores: int

    def run(self, task: Task) -> Outcome:
        with _one_at_a_time:
            try:
                return self._assessed(task)
            except (Exception, SystemExit) as error:
                return Outcome(task.name, failure(reason_for(error)))
            finally:
                # Figures and fits are cycles of few objects and many bytes, which the collector would leave for long.
                gc.collect()

    def lost(self, task: Task) -> Outcome:
        reason = f"It ended its worker twice, perhaps for lack of memory. {LESS_AT_ONCE}"
        return Outcome(task.name, failure(reason))

    def _assessed(self, task: Task) -> Outcome:
        with tempfile.TemporaryDirectory() as scratch:
            row = row_of(assess(task.assessment, scratch, cores=self.cores, progress=False))
            files = [file for file in Path(scratch).rglob("*") if file.is_file()]
            contents = {file.relative_to(scratch).as_posix(): file.read_bytes() for file in files}
        for path in (path for path, now in named_files(task.assessment).items() if now != task.files[path]):
            raise InputError(f"{path} changed during the run, or is another file on the worker. Run it again.")
        return Outcome(task.name, row, contents)
