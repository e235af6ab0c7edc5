"""The unit of work: draw one world, and give it to every estimator."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

import spmframe
from spmframe import Fit, InputError
from spmframe.errors import suggest
from spmframe.model import check_model
from spmframe.registry import find
from spmframe.schema import located
from spmframe_sim import combining
from spmframe_sim.forecasts import forecasts
from spmframe_sim.identity import derive_seed
from spmframe_sim.operating.interface import World
from spmframe_sim.outcome import comparable, decisions, estimates
from spmframe_sim.store import Record
from spmframe_sim.study import Study

Task = tuple[str, int]
Outcome = dict[str, Any]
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
        return outcome | ({"forecasts": forecasts(fit, world, year)} if self.study.horizon else {})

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
    if isinstance(error, MemoryError):
        # That is the machine's fault and not the estimator's, so the replicate is left to be run again.
        raise error
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
