"""Continuous time: its speed beside TMB, its growth with the grid, and how often it converges.

python tests/benchmarks/continuous.py speed | grid | cases | corpus [--sampler NAME] [--part I N]

`speed` and `grid` are on hake, warm, on one core. `--part 0 2` takes every second stock, from the first.
"""

import argparse
import json
import multiprocessing
import resource
import subprocess
import sys
import time
import timeit
from pathlib import Path
from statistics import median

import numpy as np
from peers import SHARED, one_core

sys.path.insert(0, str(Path(__file__).parents[1]))
import spict_cases
import spmframe
import spmframe.diagnostics

ESS = 400


def timed(stock, model, sampler, seed=1):
    """The fit, and the processor seconds that it and its summary took."""
    began = time.process_time()
    fit = spmframe.fit(stock, model, sampler=sampler, seed=seed, min_ess=ESS, cores=1, progress=False)
    fit.summary()
    return fit, time.process_time() - began


def on_hake(sampler, repeats, steps=16):
    """The seconds of each fit less its compiling, and the process's peak memory in GB."""
    case, seconds = (spict_cases.stock("hake"), spict_cases.model("hake", steps_per_year=steps), sampler), []
    for seed in range(1, repeats + 1):
        fit, taken = timed(*case, seed)
        assert fit.converged
        seconds.append(taken - fit.attrs["compile_seconds"])
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def density_seconds(steps):
    target = spmframe.make_target(spict_cases.stock("hake"), spict_cases.model("hake", steps_per_year=steps))
    rows = np.random.default_rng(0).standard_normal((256, target.dimension))
    rows[:, : target.n_parameters] = target.mode
    return median(timeit.repeat(lambda: target.evaluate(rows), timer=time.process_time, number=1)) / len(rows)


def speed(_):
    command = ["Rscript", Path(__file__).parent / "continuous_tmb" / "fit.R", SHARED / "continuous" / "hake.json", "9"]
    tmb = json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout)["seconds"]["total"]
    estimate, posteriors = median(on_hake("mle", 9)[0]), on_hake("numpyro", 15)[0]
    print(f"TMB {tmb:.2f} s; the estimate {estimate:.2f} s, which is {tmb / estimate:.1f} times as fast")
    print(f"ESS {ESS}: {median(posteriors):.1f} s, from {min(posteriors):.1f} to {max(posteriors):.1f} over the seeds")
    print(
        f"That is {median(posteriors) / estimate:.0f} times the estimate, and {median(posteriors) / tmb:.1f} times TMB"
    )


def grid(_):
    """Each in a process of its own, for the sake of its peak memory."""
    for sampler, repeats in (("mle", 5), ("numpyro", 1)):
        for steps in (16, 160):
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                seconds, memory = pool.apply(on_hake, (sampler, repeats, steps))
            print(f"{sampler}, {steps} steps a year: {median(seconds):.2f} s, {memory:.2f} GB", flush=True)
    print(f"One density takes {density_seconds(160) / density_seconds(16):.1f} times as long")


def cases(options):
    problems = [(name, spict_cases.stock(name), spict_cases.model(name)) for name in spict_cases.NAMES]
    for fit in _verdicts(problems, options):
        if fit.converged and options.sampler != "mle":
            print(spmframe.diagnostics.compare_approximation(fit).round(2).to_string())


def corpus(options):
    for _ in _verdicts([(*each, spmframe.Model(defaults="spict")) for each in spict_cases.corpus()], options):
        pass


def _verdicts(problems, options):
    """Each fit, once its line is printed. The times include any compiling."""
    converged, times = [], []
    for name, stock, model in problems[options.part[0] :: options.part[1]]:
        fit, seconds = timed(stock, model, options.sampler)
        converged.append(fit.converged)
        times.append(seconds)
        loose = next((f" {each.split('. ')[0]}." for each in fit.warnings if "hardly bound" in each), "")
        verdict = "converged" if fit.converged else fit.failures[0][:70]
        print(f"{name}: {times[-1]:.1f} s, {verdict}.{loose}", flush=True)
        yield fit
    print(f"{sum(converged)} of {len(converged)} converged; median {median(times):.1f} s, longest {max(times):.0f} s")


def main():
    parts = {each.__name__: each for each in (speed, grid, cases, corpus)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=parts)
    parser.add_argument("--sampler", default="numpyro")
    parser.add_argument("--part", nargs=2, type=int, default=[0, 1])
    options = parser.parse_args()
    if options.what in ("speed", "grid"):
        one_core()
    parts[options.what](options)


if __name__ == "__main__":
    main()
