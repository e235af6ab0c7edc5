"""Tuning a study's procedures. Every replicate of every trial is kept, so a stopped search goes on where it was."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

import numpy as np

from spmframe_sim.looping.tuning import tuned
from spmframe_sim.running.loop_job import LoopJob
from spmframe_sim.running.store import Record, Store
from spmframe_sim.running.workforce import Workforce
from spmframe_sim.scoring.montecarlo import Statistic, mean, mean_of_means
from spmframe_sim.scoring.performance.measures import MEASURES


def tuned_values(job: LoopJob, store: Store, force: Workforce) -> dict[str, float]:
    """By procedure, for each that is to be tuned."""
    found = store.tuned()
    for name, procedure in job.study.procedures.items():
        if (tune := procedure.tune) is not None and name not in found:
            assert tune.objective is not None
            trial = partial(_trial, job, store, force, name)
            found[name] = tuned(trial, tune.between, tune.objective, MEASURES[tune.metric].sign)
            store.tuning.append({"procedure": name, "tuned": found[name]})
    return {name: each["value"] for name, each in found.items()}


def _trial(job: LoopJob, store: Store, force: Workforce, name: str, value: float) -> Statistic:
    tune, scores = job.study.procedures[name].tune, defaultdict[str, dict[int, float | None]](dict)
    assert tune is not None

    def note(record: Record) -> None:
        scores[record["scenario"]][record["replicate"]] = record["metrics"][tune.metric]

    def keep(record: Record) -> None:
        store.tuning.append(record)
        note(record)

    for record in store.tuning.records():
        if record["procedure"] == name and record.get("value") == value:
            note(record)
    scenarios, numbers = list(dict.fromkeys(tune.scenarios or job.study.scenarios)), range(tune.replicates)
    missing = {scenario: [each for each in numbers if each not in scores[scenario]] for scenario in scenarios}
    counts = sum(map(len, missing.values())), tune.replicates * len(scenarios)
    force.work(job.tasks(missing, {name: value}, name), keep, *counts, f"Tuning {name}, {tune.option} = {value:.4g}")
    return mean_of_means([mean(np.array([scores[each][at] for at in numbers], dtype=float)) for each in scenarios])
