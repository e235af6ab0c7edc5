"""The unit of work: draw one world, and give it to every estimator."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

import spmframe
from spmframe import Fit, InputError
from spmframe.errors import is_out_of_memory, suggest
from spmframe.model import check_model, fingerprint
from spmframe.registry import find
from spmframe.schema import located
from spmframe_sim.design.identity import derive_seed
from spmframe_sim.design.study import Study
from spmframe_sim.management import combining
from spmframe_sim.operating.interface import World
from spmframe_sim.operating.production import Production
from spmframe_sim.running.store import Record
from spmframe_sim.scoring.forecasts import forecasts, index_scores, shared_crps
from spmframe_sim.scoring.outcome import comparable, decisions, estimates

Task = tuple[str, int]
Outcome = dict[str, Any]
LOST_WORKERS = "This replicate ended every worker that ran it, perhaps for lack of memory."
MODEL_QUANTITIES = (
    *("K", "r", "MSY", "Bmsy", "Hmsy", "Bmsy_K", "B", "H", "depletion", "B_Bmsy", "H_Hmsy", "initial_depletion"),
    *("q", "observation_sd", "process_sd", "process_rho", "productivity", "productivity_sd", "q_drift_sd"),
)


class Job:
    """A study that has been checked, with all that a worker needs to run any of its replicates."""

    def __init__(self, study: Study) -> None:
        self.study, self.simulators, self.back_ends = study, {}, {}
        self.fitted = {name: each for name, each in study.estimators.items() if not each.members}
        for name, scenario in study.scenarios.items():
            with located(f"scenarios: {name}"):
                self.simulators[name] = scenario.simulator(study.horizon)
        for name, estimator in self.fitted.items():
            with located(f"estimators: {name}"):
                self.back_ends[name] = estimator.back_end()
        for scenario_name in self.simulators:
            self._check_estimators(scenario_name)
        self._check_quantities()

    def components(self) -> dict[str, dict[str, list[float]]]:
        """The values of the plugins in each model, by which a study that is resumed can tell that they are the same."""
        stock = next(iter(self.simulators.values())).conditions.stock
        found = {f"estimators.{name}": fingerprint(stock, each.model) for name, each in self.fitted.items()}
        for name, each in self.simulators.items():
            if isinstance(each.model, Production):
                found[f"scenarios.{name}"] = fingerprint(each.conditions.stock, each.model.model)
        return {name: values for name, values in found.items() if values}

    def check_survival(self) -> None:
        """The one check that has to simulate, and so is not repeated by each worker."""
        for name, simulator in self.simulators.items():
            with located(f"scenarios: {name}"):
                simulator.check_survival()

    def run(self, task: Task) -> Record:
        scenario, replicate = task
        try:
            world = self.simulators[scenario].draw(derive_seed(self.study.seed, scenario, replicate))
        except Exception as error:
            return self.failure(task, f"The operating model failed. {_reason(error)}")
        fits: dict[str, Fit] = {}
        outcomes: dict[str, Outcome] = {}
        for name in sorted(self.study.estimators, key=lambda name: name not in self.fitted):
            with _recording() as outcomes[name]:
                outcomes[name] |= self._estimate(task, name, world, fits)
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

    def _estimate(self, task: Task, name: str, world: World, fits: dict[str, Fit]) -> Outcome:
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
        names = [each for each in self.study.quantities if all(comparable(one, world, each, year) for one in sources)]
        outcome |= {
            "status": "unconverged" if failures else "converged",
            "reason": " ".join(failures),
            "quantities": estimates(fit, world, names, year, np.random.default_rng([seed, 2])),
            "decisions": decisions(fit, world, year),
        }
        if not self.study.horizon:
            return outcome
        cells = index_scores(fit, world, year)
        return outcome | {"forecasts": forecasts(fit, world, year, cells), "cells": cells}

    def _check_estimators(self, scenario: str) -> None:
        simulator = self.simulators[scenario]
        stock = simulator.conditions.stock
        for name, estimator in self.study.estimators.items():
            with located(f"estimators: {name}, in the scenario {scenario}"):
                if estimator.members:
                    combining.check(estimator, self.study.estimators, simulator.year - stock.first_year + 1)
                else:
                    check_model(stock, estimator.model)

    def _check_quantities(self) -> None:
        known = set(MODEL_QUANTITIES)
        for model in (each.model for each in self.fitted.values()):
            known |= {*find("dynamics", model.dynamics).parameters, *find("observation", model.observation).parameters}
        for name in (name for name in self.study.quantities if name not in known):
            raise InputError(f"quantities: no estimator has '{name}'. {suggest(name, known)}")


def is_machines_failure(record: Record) -> bool:
    """Whether a stored replicate failed for a reason that another run need not meet."""
    reasons = [each["reason"] for each in record["estimators"].values() if each["status"] == "failed"]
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
        # That is the machine's fault and not the estimator's, so the replicate is left to be run again.
        raise InputError(
            "The memory ran out. The finished replicates are kept: run the study again with more, or fewer workers."
        ) from MemoryError(str(error))
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
