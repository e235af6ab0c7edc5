"""A closed loop with a fit at every decision, against as many of TMB's point estimates. Linux only.

    python tests/benchmarks/loop.py [--replicates N] [--workers N]

Each run is the whole command from an empty cache, so imports, compiling and the report all count. It is paused
every few seconds for TMB to take a turn, so that both meet the machine in the same state.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import mean

import pandas as pd
import peers
import processes
import refits

DECISIONS = 10
# The fits have 36 to 63 years, and so on average as many as TMB's.
STUDY = """
[scenarios.trip]
truth.priors = { K = 1000, r = 0.25, initial_depletion = 0.9, process_sd = 0.07, observation_sd = 0.2 }
fishing = { history = "one_way_trip", years = 37, peak = 1.6 }

[estimators.default]
min_ess = 400

[management]
years = 30
interval = 3
lag = 1

[procedures.ramp]
rule = "ramp"
estimator = "default"
target = 0.8
limit = 0.4
floor = 0.1
max_increase = 0.25
max_decrease = 0.2
"""


def simulate(study, folder, *flags, pinned=True, **options):
    arguments = "-m", "spmframe", "simulate", study, "--out", folder / "out", *flags
    return processes.run(*arguments, cache=folder / "cache", pinned=pinned, **options)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=500)
    parser.add_argument("--workers", type=int, default=2, help="for the time on the clock; 0 leaves that out")
    options = parser.parse_args()
    fits, count = DECISIONS * options.replicates, ("--replicates", options.replicates)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (study := folder / "study.toml").write_text(STUDY)
        sets, peer = refits.write_sets(folder)[1], []

        def time_tmb():
            peer.append(peers.tmb(sets)["seconds_per_fit"])

        time_tmb()
        finished = simulate(study, folder / "fits", *count, in_pauses=time_tmb)
        seconds = finished.cpu_seconds
        theirs, failed = fits * mean(peer), len(pd.read_csv(folder / "fits" / "out" / "failures.csv"))
        print(
            f"{fits} fits in the loop: {seconds:.0f} CPU s, TMB {theirs:.0f} s ({1000 * min(peer):.0f} to "
            f"{1000 * max(peer):.0f} ms each): {theirs / seconds:.2f}x (target 1); {1 - failed / fits:.2%} converged "
            f"(target 99%); {finished.megabytes:.0f} MB",
            flush=True,
        )
        finished = simulate(peers.SHARED / "loop" / "rebuilding.toml", folder / "none")
        seconds = finished.cpu_seconds
        print(
            f"No fits: {seconds:.1f} CPU s, {seconds / theirs:.3f} of TMB's (target 0.1); {finished.megabytes:.0f} MB"
        )
        if options.workers:
            finished = simulate(study, folder / "workers", *count, "--workers", options.workers, pinned=False)
            same = len({(folder / each / "out" / "performance.csv").read_text() for each in ("fits", "workers")}) == 1
            print(
                f"On {options.workers} workers: {finished.seconds:.0f} s (target 600), at most "
                f"{finished.megabytes:.0f} MB in a process; the same performance.csv: {same}"
            )


if __name__ == "__main__":
    main()
