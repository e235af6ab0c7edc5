"""A scenario's managed years: decide, fish, observe, and go round again, for several worlds side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from spmframe import Fit, InputError
from spmframe_sim.design.identity import derive_seed
from spmframe_sim.design.management import Management
from spmframe_sim.design.scenario import Simulator
from spmframe_sim.looping.deciding import Decision, Manager
from spmframe_sim.looping.programme import Programme
from spmframe_sim.looping.reporting import Reports
from spmframe_sim.management.assessing import Assessors
from spmframe_sim.management.known import Estimate, Known
from spmframe_sim.management.procedure import TRUTH
from spmframe_sim.operating.futures import Futures
from spmframe_sim.operating.histories import Histories
from spmframe_sim.operating.interface import Status
from spmframe_sim.scoring.performance.trajectories import BY_YEAR

Watcher = Callable[[Decision], None]


@dataclass
class Course:
    """One procedure in several worlds. All is by world, and then by year."""

    interval: int
    paths: dict[str, np.ndarray]
    estimates: dict[int, dict[int, list[float]]] = field(default_factory=dict)
    failures: dict[int, dict[int, str]] = field(default_factory=dict)

    def record(self, world: int) -> dict[str, Any]:
        own = {key: each[world] for key in ("estimates", "failures") if world in (each := getattr(self, key))}
        return {name: self.paths[name][world].tolist() for name in BY_YEAR} | {"interval": self.interval} | own


class Loop:
    """A scenario under management."""

    def __init__(self, simulator: Simulator, management: Management, assessors: Assessors) -> None:
        self.simulator, self.management, self.assessors = simulator, management, assessors
        self.programme = Programme(simulator.conditions, management)
        self.first_year = simulator.conditions.stock.last_year + 1

    def worlds(self, seeds: Sequence[int]) -> Iterator[Worlds]:
        """One for each seed, in groups."""
        # Each decision's seed is its world's plus the number of its year, which halving leaves room for.
        for histories in self.simulator.histories(seeds):
            yield Worlds(self, histories, [derive_seed(seeds[place], "managed") // 2 for place in histories.places])


class Worlds:
    """Worlds at the end of their history. Every procedure meets the same errors in them."""

    def __init__(self, loop: Loop, histories: Histories, seeds: list[int]) -> None:
        self._loop, self._histories, self._seeds, self.places = loop, histories, seeds, histories.places
        self.reports = Reports(histories, loop.programme, loop.simulator.faults, seeds)
        self._slips = np.array(
            [np.random.default_rng([seed, 3]).standard_normal(loop.management.years) for seed in seeds]
        )
        self._first_assessments: dict[tuple[int, str, int], tuple[Estimate, Fit | None]] = {}

    def managed(self, manager: Manager, years: int | None = None, watch: Watcher | None = None) -> Course:
        """Through all the managed years, or only the first few. `watch` is shown every decision."""
        plan, futures = self._loop.management.of(manager.procedure), self._histories.futures(self._seeds)
        sd, years = plan.implementation_sd, years or plan.years
        landed = plan.overrun * np.exp(sd * self._slips - sd**2 / 2)
        paths = {name: np.zeros((len(self._seeds), years)) for name in BY_YEAR}
        paths |= {name: np.zeros((len(self._seeds), years), dtype=bool) for name in ("decided", "failed")}
        course = Course(plan.interval, paths | {"last_catch": self.reports.last_catch})
        self.reports.clear()
        for step in range(years):
            now = futures.status()
            if step % plan.interval == 0:
                self._decide(manager, course, step, plan.lag, futures, watch)
            taken, reported, index = futures.advance(paths["quota"][:, step] * landed[:, step])
            self.reports.add(step, reported, index, now.B / now.K)
            for name, values in self._truths(now, taken, futures.last_F(), step).items():
                paths[name][:, step] = values
        return course

    def _decide(
        self, manager: Manager, course: Course, step: int, lag: int, futures: Futures, watch: Watcher | None
    ) -> None:
        first, paths, estimator = self._loop.first_year, course.paths, manager.procedure.estimator
        year, truths = first + step, _as_estimates(futures) if estimator == TRUTH else None
        earlier = np.column_stack([paths["last_catch"], paths["quota"][:, :step]]).tolist()
        for world, seed in enumerate(self._seeds):
            known = Known(
                year=year,
                quotas=dict(enumerate(earlier[world], first - 1)),
                seed=seed + 1 + step,
                estimate=truths[world] if truths else None,
                **self.reports.until(world, year - 1 - lag),
            )
            decision = manager.decide(known, partial(self._assess, world))
            paths["quota"][world, step:], paths["decided"][world, step] = decision.quota, True
            if decision.failure is not None:
                course.failures.setdefault(world, {})[year], paths["failed"][world, step] = decision.failure, True
            if estimator != TRUTH and decision.known.estimate is not None:
                course.estimates.setdefault(world, {})[year] = _summary(decision.known.estimate)
            if watch:
                watch(decision)

    def _assess(self, world: int, name: str, known: Known) -> tuple[Estimate, Fit | None]:
        """At the first decision, the procedures that share an estimator and a lag have the same data."""
        loop, last_seen = self._loop, int(known.years[-1])
        key = world, name, last_seen
        if known.year == loop.first_year and key in self._first_assessments:
            found = self._first_assessments[key]
        else:
            found = loop.assessors.assess(name, known, loop.programme.models(loop.assessors.models_of(name), last_seen))
        if known.year == loop.first_year:
            self._first_assessments[key] = found
        # A rule that changes its draws must not change another's.
        return found[0].copy(), found[1]

    def _truths(self, now: Status, taken: np.ndarray, F: np.ndarray | None, step: int) -> dict[str, np.ndarray]:
        every = np.array([*now, taken])
        if not (np.all((every >= 0) & (every < np.inf)) and np.all(every[1:-1] > 0)):
            raise InputError(
                f"In {self._loop.first_year + step} the operating model '{self._loop.simulator.model.name}' gave a "
                "biomass, a reference point or a catch that is negative, or not a finite number. Check its truth."
            )
        rate = np.divide(taken, now.B, out=np.zeros_like(taken), where=now.B > 0) if F is None else F
        return {"B_Bmsy": now.B / now.Bmsy, "H_Hmsy": rate * now.Bmsy / now.MSY, "catch": taken, "MSY": now.MSY}


def _as_estimates(futures: Futures) -> list[Estimate]:
    """Each world's true stock, as a single draw."""
    now, curve = futures.status(), futures.catch_curve()

    def own_curve(world: int, rate: np.ndarray) -> np.ndarray:
        assert curve is not None
        return curve(rate)[world : world + 1]

    truths = np.array([now.B / now.Bmsy, now.MSY, now.B, now.K]).T[..., None]
    return [Estimate(*each.copy()).with_curve(curve and partial(own_curve, at)) for at, each in enumerate(truths)]


def _summary(estimate: Estimate) -> list[float]:
    """As in ESTIMATED."""
    return [*np.quantile(estimate.B_Bmsy, [0.5, 0.05, 0.95]).tolist(), float(np.median(estimate.MSY))]
