"""The simulation harness's scaling and memory. `speed.py` has its fits per core-hour.

    python tests/benchmarks/simulation.py [--scaling N] [--memory SMALL LARGE] [--only PART ...]

Each run is a process of its own, timed from outside, so that imports, compiling and the report all count.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import peers

import spmframe
from spmframe_sim import Study, run_study

CASE = peers.case_file("bigeye-fox")


class NormalApproximation(spmframe.Sampler):
    """Draws from the approximation at the mode: cheap enough for thousands of replicates."""

    name = "normal_approximation"

    def sample(self, target, settings):
        draws = np.random.default_rng(settings.seed).standard_normal((2, 50, target.dimension))
        size = target.n_parameters
        draws[..., :size] = target.mode + draws[..., :size] @ np.linalg.cholesky(target.covariance).T
        return spmframe.Draws(target, draws)


def cheap_study():
    spmframe.register(NormalApproximation)
    known = {"r": 0.3, "initial_depletion": 1.0, "q": 1.0, "observation_sd": 0.1}
    scenario = {"operating_model": "age_structured", "fishing": {"history": "lightly_fished", "years": 7}}
    estimator = {"model": {"process": "none", "priors": known}, "sampler": NormalApproximation.name, "min_ess": 1}
    return Study(scenarios={"light": scenario}, estimators={"cheap": estimator})


def child(source, replicates, workers, out):
    """One run. `source` is a fit to test, or "cheap"."""
    study = cheap_study() if source == "cheap" else spmframe.load_fit(source)
    results = run_study(study, out, replicates=int(replicates), workers=int(workers) or None, progress=False)
    status = results.replicates["status"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    counts = {name: int((status == name).sum()) for name in ("converged", "failed")}
    print(json.dumps(counts | {"megabytes": peak}))


def measure(folder, source, replicates, workers=0):
    """The child's figures and its seconds. All runs share the cache in `folder`, which starts empty."""
    command = [
        sys.executable,
        __file__,
        "--child",
        *map(str, (source, replicates, workers, tempfile.mkdtemp(dir=folder))),
    ]
    start = time.perf_counter()
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True, env=os.environ | {"SPMFRAME_CACHE": str(folder)})
    seconds = time.perf_counter() - start
    found = json.loads(done.stdout)
    if found["failed"]:
        raise SystemExit(f"{found['failed']} fits failed, so the figures would mean nothing.")
    return found | {"seconds": seconds}


def scaling(folder, fit, replicates):
    measure(folder, fit, 1)
    one, two = (measure(folder, fit, replicates, workers)["seconds"] for workers in (1, 2))
    print(f"{replicates} fits: {one:.0f} s on one worker, {two:.0f} s on two: {one / two:.2f} times (target: 1.7)")


def memory(folder, small, large):
    # Compiling would set both peaks, and hide any growth.
    measure(folder, "cheap", 1)
    low, high = (measure(folder, "cheap", count)["megabytes"] for count in (small, large))
    print(f"Peak memory: {low:.0f} MB at {small}, {high:.0f} MB at {large}: {high / low - 1:+.1%} (target: 20%)")


def main():
    parts = ["scaling", "memory"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scaling", type=int, default=1000, help="replicates for one worker against two")
    parser.add_argument("--memory", type=int, nargs=2, default=[200, 2000], help="replicates for the two peaks")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--child", nargs=4, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        return child(*options.child)
    with tempfile.TemporaryDirectory() as folder:
        fit = Path(folder) / "fit.nc"
        if "scaling" in options.only:
            if not CASE.is_file():
                raise SystemExit(f"{CASE} is absent. Only the memory part runs without it: --only memory.")
            # In a process of its own, since one that has loaded JAX must not fork.
            command = [sys.executable, "-m", "spmframe", "fit", CASE, "--out", folder]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            scaling(folder, fit, options.scaling)
        if "memory" in options.only:
            memory(folder, *options.memory)


if __name__ == "__main__":
    main()
