"""Whoever runs a study's tasks: this process, or a cluster that is started when it is first needed."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from typing import Any

from spmframe_sim.running import cluster
from spmframe_sim.running.cluster import Work
from spmframe_sim.running.progress import Progress, display
from spmframe_sim.running.store import Record


class Workforce(ExitStack):
    def __init__(self, job: Work, workers: int | None, scheduler: Any, progress: bool | Progress) -> None:
        super().__init__()
        self._job, self._cluster, self._progress = job, (workers, scheduler), progress
        self._run: cluster.Run | None = self._here if workers is None and scheduler is None else None

    def work(
        self, tasks: Iterator[Any], keep: Callable[[Record], None], left: int, total: int, label: str = ""
    ) -> None:
        """Run tasks that hold the `left` of `total` replicates, and `keep` each record as it arrives."""
        if not left:
            return
        self._run = self._run or self.enter_context(cluster.running(self._job, *self._cluster))
        done = total - left
        with closing(self._run(tasks)) as finished, display(self._progress, done, total, label) as show:
            for records in finished:
                for record in records:
                    keep(record)
                show(done := done + len(records), total)

    def _here(self, tasks: Iterator[Any]) -> Generator[list[Record]]:
        return (self._job.run(task) for task in tasks)
