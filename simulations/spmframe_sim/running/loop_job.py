"""The unit of work in a closed loop: draw some worlds, and manage them by every procedure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from spmframe import InputError, Stock
from spmframe.errors import is_out_of_memory, suggest
from spmframe.interfaces import Component
from spmframe.schema import located
from spmframe_sim.design.checks import check_estimators
from spmframe_sim.design.identity import derive_seed
from spmframe_sim.design.scenario import FEWEST_ASSESSED_YEARS
from spmframe_sim.design.study import Study
from spmframe_sim.looping.deciding import Decision, Manager
from spmframe_sim.looping.loop import Loop
from spmframe_sim.management.procedure import TRUTH
from spmframe_sim.management.rules import RULES
from spmframe_sim.running.preparing import Prepared, out_of_memory
from spmframe_sim.running.store import Record
from spmframe_sim.scoring.performance.measures import measured

# Worlds side by side: many where the decisions cost next to nothing, and few where a stopped run would lose fits.
MANY, FEW = 250, 4


class Batch(NamedTuple):
    """`values` are the tuned options', by procedure. A `trial` runs that one alone, in worlds kept for tuning."""

    scenario: str
    replicates: list[int]
    values: Mapping[str, float]
    trial: str | None = None


class LoopJob(Prepared):
    """A closed loop's replicates, to be run a batch at a time. No replicate depends on the others in its batch."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        assert study.management is not None
        self.management, self.loops = study.management, {}
        for name in study.procedures:
            with located(f"procedures: {name}"):
                self._managers_to_try(name)
        for name, simulator in self.simulators.items():
            with located(f"scenarios: {name}"):
                self.loops[name] = Loop(simulator, self.management, self.assessors)
            self._check_scenario(name)

    def check_by_simulating(self) -> None:
        """Each procedure makes its first decision in one world of each scenario, and that year is fished."""
        super().check_by_simulating()
        for scenario, loop in self.loops.items():
            with located(f"scenarios: {scenario}"):
                (worlds,) = loop.worlds([self._seed(scenario, 0)])
                for name in self.study.procedures:
                    for manager in self._managers_to_try(name):
                        worlds.managed(manager, years=1)

    def notices(self) -> list[str]:
        """What a reader of the results should know of how the loop was set up."""
        lines = [f"In {name}, {line}" for name, loop in self.loops.items() for line in loop.programme.notices()]
        named = {each.estimator for each in self.study.procedures.values()}
        used = named.union(*(each.members for name, each in self.study.estimators.items() if name in named))
        lines += [f"No procedure uses the estimator {name}." for name in self.study.estimators if name not in used]
        return lines + [
            f"In {name}, part of the catch goes unreported, but the quota limits the whole of it. If the unreported "
            "part comes on top, say so in management.overrun."
            for name, each in self.study.scenarios.items()
            if each.faults.unreported and self.management.overrun == 1
        ]

    def tasks(
        self, missing: Mapping[str, Sequence[int]], values: Mapping[str, float], trial: str | None = None
    ) -> Iterator[Batch]:
        """The scenarios take turns, so that a stopped study has about as many replicates in each."""
        size = MANY if all(map(self._is_quick, self._managers(values, trial))) else FEW
        for first in range(0, max(map(len, missing.values())), size):
            for scenario, replicates in missing.items():
                if some := list(replicates[first : first + size]):
                    yield Batch(scenario, some, values, trial)

    def run(self, batch: Batch) -> list[Record]:
        try:
            with located(f"scenarios: {batch.scenario}"):
                return list(self._records(batch))
        except Exception as error:
            if is_out_of_memory(error):
                raise out_of_memory() from MemoryError(str(error))
            raise

    def lost(self, batch: Batch) -> list[Record]:
        raise InputError(
            f"Replicate {batch.replicates[0]} of {batch.scenario}, or one in its batch, ended every worker that ran "
            "it, perhaps for lack of memory. The finished replicates are kept: run again with fewer workers."
        )

    def replay(self, scenario: str, name: str, replicate: int, value: float | None) -> list[Decision]:
        decisions: list[Decision] = []
        (worlds,) = self.loops[scenario].worlds([self._seed(scenario, replicate)])
        worlds.managed(self._manager(name, value), watch=decisions.append)
        return decisions

    def _classes(self) -> dict[str, Component]:
        rules = {f"procedures.{name}": self._managers_to_try(name)[0].rule for name in self.study.procedures}
        return super()._classes() | rules

    def _records(self, batch: Batch) -> Iterator[Record]:
        loop, managers = self.loops[batch.scenario], self._managers(batch.values, batch.trial)
        for worlds in loop.worlds([self._seed(batch.scenario, each, batch.trial) for each in batch.replicates]):
            courses = {each.name: worlds.managed(each) for each in managers}
            scores = measured(courses[batch.trial].paths, self.management.limit) if batch.trial else {}
            for at, place in enumerate(worlds.places):
                head = {"scenario": batch.scenario, "replicate": batch.replicates[place]}
                if batch.trial is None:
                    head |= {"first_year": loop.first_year, "last_catch": float(worlds.reports.last_catch[at])}
                    yield head | {"procedures": {name: each.record(at) for name, each in courses.items()}}
                else:
                    metrics = {name: None if np.isnan(each[at]) else each[at].item() for name, each in scores.items()}
                    yield head | {"procedure": batch.trial, "value": batch.values[batch.trial], "metrics": metrics}

    def _seed(self, scenario: str, replicate: int, trial: str | None = None) -> int:
        return derive_seed(self.study.seed, scenario, replicate, *["tuning"] * (trial is not None))

    def _managers(self, values: Mapping[str, float], trial: str | None) -> list[Manager]:
        return [self._manager(name, values.get(name)) for name in self.study.procedures if trial in (None, name)]

    def _manager(self, name: str, value: float | None) -> Manager:
        procedure = self.study.procedures[name]
        procedure = procedure if value is None else procedure.with_value(value)
        return Manager(name, procedure, procedure.made_rule())

    def _managers_to_try(self, name: str) -> list[Manager]:
        """One that is to be tuned is tried at both ends of its range."""
        if (tune := self.study.procedures[name].tune) is None:
            return [self._manager(name, None)]
        for scenario in (each for each in tune.scenarios or () if each not in self.simulators):
            raise InputError(f"tune: there is no scenario '{scenario}'. {suggest(scenario, self.simulators)}")
        with located(
            f"tune: {tune.option} must be able to take any number from {tune.between[0]:g} to {tune.between[1]:g}"
        ):
            return [self._manager(name, float(value)) for value in tune.between]

    def _check_scenario(self, scenario: str) -> None:
        history = self.simulators[scenario].conditions.stock.catches.size
        lags = {name: self.management.of(each).lag for name, each in self.study.procedures.items()}
        for name, lag in lags.items():
            if history - lag < FEWEST_ASSESSED_YEARS:
                raise InputError(
                    f"procedures: {name}: a lag of {lag} leaves too few of the {history} years of {scenario}. "
                    "Make it shorter."
                )
        for name in (name for name, each in self.fitted.items() if each.model.advice_interval):
            raise InputError(
                f"estimators: {name}: advice_interval has no effect, as each quota is for a year. Remove it."
            )
        check_estimators(self.study, scenario, self.stock_of(scenario), history - max(lags.values()))

    def stock_of(self, scenario: str) -> Stock:
        return self.loops[scenario].programme.stock

    @staticmethod
    def _is_quick(manager: Manager) -> bool:
        return type(manager.rule) in RULES and manager.procedure.estimator in (None, TRUTH)
