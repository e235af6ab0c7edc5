"""The unit of work: draw one world, and give it to every estimator."""

from __future__ import annotations

import heapq
import itertools
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

import spmframe
from spmframe import Fit, InputError
from spmframe.errors import is_out_of_memory, suggest
from spmframe.schema import located
from spmframe_sim.design.checks import check_estimators, check_metrics, known_quantities
from spmframe_sim.design.identity import derive_seed
from spmframe_sim.design.study import Study
from spmframe_sim.management import combining
from spmframe_sim.management.assessing import described
from spmframe_sim.management.methods import known_in
from spmframe_sim.operating.interface import World
from spmframe_sim.running.preparing import Prepared, out_of_memory
from spmframe_sim.running.store import Record
from spmframe_sim.scoring import trajectories
from spmframe_sim.scoring.forecasts import forecasts, index_scores, shared_crps
from spmframe_sim.scoring.metric import make_metrics, overrides
from spmframe_sim.scoring.outcome import Estimates, comparable, decisions, estimates, in_year
from spmframe_sim.scoring.replicates import measured_name

Task = tuple[str, int]
Outcome = dict[str, Any]
LOST_WORKERS = "This replicate ended every worker that ran it, perhaps for lack of memory."


class Job(Prepared):
    """A study's replicates, each to be run on its own."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.back_ends, self.methods = self.assessors.back_ends, self.assessors.methods
        with located("metrics"):
            self.metrics = make_metrics(study.metrics)
            check_metrics(study, self.metrics)
        for name, simulator in self.simulators.items():
            check_estimators(study, name, stock := self.stock_of(name), simulator.year - stock.first_year + 1)
        self.known = known_quantities(study, self.simulators)

    def tasks(self, missing: Mapping[str, Sequence[int]]) -> Iterator[Task]:
        """Replicate by replicate, so that a stopped study has about as many in each scenario."""
        return heapq.merge(
            *(zip(itertools.repeat(name), each) for name, each in missing.items()), key=lambda task: task[1]
        )

    def run(self, task: Task) -> list[Record]:
        return [self._record(task)]

    def lost(self, task: Task) -> list[Record]:
        return [self.failure(task, LOST_WORKERS)]

    def _record(self, task: Task) -> Record:
        scenario, replicate = task
        try:
            world = self.simulators[scenario].draw(derive_seed(self.study.seed, scenario, replicate))
        except Exception as error:
            return self.failure(task, f"The operating model failed. {_reason(error)}")
        fits: dict[str, Fit] = {}
        outcomes: dict[str, Outcome] = {}
        for name in sorted(self.study.estimators, key=lambda name: name not in self.fitted):
            with _recording() as outcomes[name]:
                estimate = self._by_method if name in self.methods else partial(self._by_model, fits)
                outcomes[name] |= estimate(task, name, world)
            outcomes[name]["seconds"] += sum(outcomes[each]["seconds"] for each in self.study.estimators[name].members)
            outcomes[name] |= {} if world.share_redrawn is None else {"share_redrawn": world.share_redrawn}
        cells = {name: each.pop("cells") for name, each in outcomes.items() if "cells" in each}
        years = range(self.simulators[scenario].year + 1, world.stock.last_year + 1)
        for name, values in shared_crps(cells, years).items():
            outcomes[name]["forecasts"]["index"]["shared_crps"] = values
        return {"scenario": scenario, "replicate": replicate, "estimators": outcomes}

    def failure(self, task: Task, reason: str) -> Record:
        outcomes = {name: {"status": "failed", "reason": reason} for name in self.study.estimators}
        return {"scenario": task[0], "replicate": task[1], "estimators": outcomes}

    def _by_model(self, fits: dict[str, Fit], task: Task, name: str, world: World) -> Outcome:
        """The estimator's outcome. Its fit is added to `fits`, for the choices and averages that follow."""
        estimator, year = self.study.estimators[name], self.simulators[task[0]].year
        seed, outcome = derive_seed(self.study.seed, *task, name), dict[str, Any]()
        for member in (member for member in estimator.members if member not in fits):
            raise InputError(f"Its member '{member}' failed.")
        if estimator.members:
            fit, weights, failures = combining.combine(estimator, fits, self.back_ends, year, seed)
            outcome["weights"] = weights
        else:
            fit = fits[name] = spmframe.fit(
                world.stock,
                estimator.model,
                sampler=self.back_ends[name],
                seed=seed,
                min_ess=estimator.min_ess,
                cores=1,
                progress=False,
                hide_after=year if self.study.horizon else None,
            )
            failures = fit.failures
        sources = [fits[member] for member in estimator.members or [name]]
        outcome |= self._of_fit(fit, sources, failures, world, year, seed)
        if not self.study.horizon:
            return outcome
        cells = index_scores(fit, year)
        return outcome | {"forecasts": forecasts(fit, world, year, cells), "cells": cells}

    def _by_method(self, task: Task, name: str, world: World) -> Outcome:
        """A Method makes no forecast."""
        year, seed = self.simulators[task[0]].year, derive_seed(self.study.seed, *task, name)
        returned = self.methods[name].estimate(known_in(world.stock, year), np.random.default_rng(seed))
        if isinstance(returned, Fit):
            return self._of_fit(returned, returned.members, returned.failures, world, year, seed)
        found = Estimates.of_method(returned, year)
        for unknown in found.draws.keys() - self.known - set(world.truth.variables):
            raise InputError(f"The method gave '{unknown}', which is no quantity. {suggest(unknown, self.known)}")
        outcome = self._scored(found, [], world, year, seed)
        return outcome | trajectories.of_method(returned, list(outcome["quantities"]), world, year)

    def _of_fit(self, fit: Fit, sources: list[Fit], failures: list[str], world: World, year: int, seed: int) -> Outcome:
        """For the quantities that mean the same in the truth and in every fit behind this one."""
        names = [each for each in self.study.quantities if all(comparable(one, world, each, year) for one in sources)]
        outcome = self._scored(Estimates.of_fit(fit, names, year), failures, world, year, seed)
        return outcome | trajectories.of_fit(fit, names, world, year)

    def _scored(self, found: Estimates, failures: list[str], world: World, year: int, seed: int) -> Outcome:
        names = [name for name in self.study.quantities if name in found.draws]
        names = [name for name in names if in_year(world.truth, name, year) is not None]
        quantities = estimates(found, world, names, year, np.random.default_rng([seed, 2]))
        for label, metric in ((label, each) for label, each in self.metrics.items() if overrides(each, "measure")):
            for name, fields in quantities.items():
                value = float(metric.measure(found.draws[name].copy(), fields["truth"]))
                fields[measured_name(label)] = value if np.isfinite(value) else None
        return {
            "status": "unconverged" if failures else "converged",
            "reason": " ".join(failures),
            "quantities": quantities,
            "decisions": decisions(found, world, year),
        }


def is_machines_failure(record: Record) -> bool:
    """Whether a stored replicate failed for a reason that another run need not meet."""
    reasons = [each["reason"] for each in record.get("estimators", {}).values() if each["status"] == "failed"]
    return any(reason == LOST_WORKERS or is_out_of_memory(RuntimeError(reason)) for reason in reasons)


@contextmanager
def _recording() -> Iterator[Outcome]:
    """An outcome that is timed, and that keeps the reason if the block fails."""
    outcome: Outcome = {}
    start = time.perf_counter()
    try:
        yield outcome
    except Exception as error:
        outcome |= {"status": "failed", "reason": _reason(error)}
    outcome["seconds"] = time.perf_counter() - start


def _reason(error: Exception) -> str:
    if is_out_of_memory(error):
        raise out_of_memory() from MemoryError(str(error))
    return described(error)
