"""A study's tasks on its workers, with their progress."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

from spmframe.workers import Work, Workers
from spmframe_sim.running.progress import Progress, display
from spmframe_sim.running.store import Record


class Workforce(Workers):
    def __init__(self, job: Work, workers: int | None, scheduler: Any, progress: bool | Progress) -> None:
        super().__init__(job, workers, scheduler)
        self._progress = progress

    def work(
        self, tasks: Iterator[Any], keep: Callable[[Record], None], left: int, total: int, label: str = ""
    ) -> None:
        """Run tasks that hold the `left` of `total` replicates, and `keep` each record as it arrives."""
        if not left:
            return
        done = total - left
        with closing(self.results(tasks)) as finished, display(self._progress, done, total, label) as show:
            for records in finished:
                for record in records:
                    keep(record)
                show(done := done + len(records), total)
