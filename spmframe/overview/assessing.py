"""Assessing many stocks, or those of them that are left."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from spmframe.assessment.file import Assessment, FitOptions
from spmframe.errors import InputError
from spmframe.fitting import make_sampler
from spmframe.model.specification.options import Model
from spmframe.overview.folder import PAGE, Folder, report_folder
from spmframe.overview.gathering import Entry, Gathering, Stocks
from spmframe.overview.identity import Identities, named_files
from spmframe.overview.job import Job, Outcome, Task
from spmframe.overview.result import Overview, table_of
from spmframe.overview.rows import FAILED, NOT_RUN, Row, failure
from spmframe.progress import Progress, progress_display
from spmframe.threads import available_cores
from spmframe.workers import Workers

# JAX and LLVM keep something of every shape of stock that they meet. A new process starts without it, for about a
# third of what one stock costs.
STOCKS_PER_WORKER = 10


def assess_many(
    stocks: Stocks,
    out: str | os.PathLike[str],
    *,
    model: Model | None = None,
    plan: Mapping[str, Any] | None = None,
    sampler: str | None = None,
    seed: int | None = None,
    min_ess: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool | Progress = True,
    **data: Any,
) -> Overview:
    """Assess each stock as `assess` would, and write one table, one Kobe plot and one page of them all into `out`.

    A stock that fails is listed with its reason, and stops no other. One whose report is already in `out`, from the
    same data, settings and code, is not assessed again.

    - `stocks` is a folder of assessment files; a table of many stocks, as a file or a DataFrame; an assessment file
      whose [data] is such a table; or a dictionary of Stocks, Assessments or paths by name.
    - `model` serves data that come without an assessment file.
    - `plan` has keys of the table [assess] for every stock. They override a file's.
    - `sampler`, `seed` and `min_ess` override those keys of [fit] for every stock.
    - `workers` is how many stocks are assessed at once, by default one for each core. `scheduler` is instead the
      address of a running Dask cluster, or a Dask Client. The numbers are the same in each case.
    - `progress` shows a bar, or is a function of a message and the fraction done.
    - Other keywords are keys of [data], such as `index`, `units` or `stock_column`.
    """
    Workers.check(workers, scheduler)
    fitting = _fit_options(sampler=sampler, seed=seed, min_ess=min_ess)
    gathering = Gathering(model, plan, data)
    run = _Run(Folder(Path(out)), gathering.entries(stocks), gathering.notices)
    with run.folder.held(), progress_display(progress) as report:
        tasks = run.tasks(fitting)
        try:
            if tasks:
                # An earlier run's table must not outlast the reports that it links to.
                run.write()
                run.work(tasks, workers, scheduler, report)
        finally:
            overview = run.write()
    return overview


def _fit_options(**options: Any) -> dict[str, Any]:
    given = {key: value for key, value in options.items() if value is not None}
    make_sampler(FitOptions(**given).sampler)
    return given


class _Run:
    """Of a stock that is done, only its row is held."""

    def __init__(self, folder: Folder, entries: list[Entry], notices: list[str]) -> None:
        self.folder, self._entries, self._notices = folder, entries, notices
        self._rows = {each.name: {"result": NOT_RUN} if each.assessment else failure(each.reason) for each in entries}
        self._identities: dict[str, str] = {}
        self._reused = 0

    def tasks(self, fitting: Mapping[str, Any]) -> list[Task]:
        """Those that no earlier run has done."""
        identities, tasks = Identities(), []
        for name, given in ((each.name, each.assessment) for each in self._entries if each.assessment):
            assessment = _to_send(name, given.fitted_with(fitting))
            self._identities[name] = identities.of(assessment)
            if row := self.folder.kept(name, self._identities[name]):
                self._rows[name] = _linked(name, row)
                self._reused += 1
            else:
                tasks.append(Task(name, assessment, named_files(assessment)))
        return tasks

    def work(self, tasks: list[Task], workers: int | None, scheduler: Any, report: Progress) -> None:
        cores, total = 1, len(self._rows)
        if scheduler is None:
            allowed = workers or available_cores()
            workers = min(allowed, len(tasks))
            cores = min(allowed, available_cores()) // workers or 1
        done = total - len(tasks)
        report(f"{done} of {total} stocks done", done / total)
        force = Workers(Job(cores), workers, scheduler, renew_after=STOCKS_PER_WORKER)
        with force, closing(force.results(tasks)) as outcomes:
            for outcome in outcomes:
                row = self._rows[outcome.name] = self._kept(outcome)
                done += 1
                report(f"{done} of {total} stocks done. {outcome.name}: {row['result']}", done / total)

    def _kept(self, outcome: Outcome) -> Row:
        if outcome.row["result"] == FAILED:
            return outcome.row
        try:
            self.folder.keep(outcome, self._identities[outcome.name])
        except InputError as error:
            return failure(str(error))
        return _linked(outcome.name, outcome.row)

    def write(self) -> Overview:
        # Matplotlib takes a second to import, which bad input should not wait for.
        from spmframe.overview.page import write_overview

        rows = {each.name: self._rows[each.name] | {"source": each.source} for each in self._entries}
        overview = Overview(table_of(rows), self.folder.path, self._notices, self._reused)
        write_overview(overview)
        return overview


def _to_send(name: str, assessment: Assessment) -> Assessment:
    """Its report bears the name that the table gives it, and its paths hold in a worker's directory too."""
    plan = assessment.plan.beside(Path("assessment.toml").absolute())
    return replace(assessment, stock=assessment.stock.assign_attrs(name=name), plan=plan)


def _linked(name: str, row: Row) -> Row:
    return row | {"report": f"{report_folder(name)}/{PAGE}"}
