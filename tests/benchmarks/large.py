"""Time and peak memory to fit and save a large, simulated stock, as its size doubles; and what a cap on memory does.

python tests/benchmarks/large.py [--peer PYTHON]

PYTHON is an interpreter that has another version of spmframe, to be measured in the same run. It needs Linux.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

SIZES = ((150, 10), (150, 40), (300, 40), (600, 20), (600, 40))
CAPS_IN_GB = (0.3, 0.9, 1.3, 1.5, 2.0, 3.0)


def write_stock(file, years, indices):
    """Schaefer's model with K = 100,000 and r = 0.3, under a harvest rate that rises and falls."""
    rng, biomass, rows = np.random.default_rng(1), 100_000.0, []
    for year in range(years):
        catch = biomass * 0.12 * (1 - np.cos(year / 8))
        rows.append([1400 + year, catch, *(biomass / 50_000 * rng.lognormal(0, 0.25, indices))])
        biomass = (biomass + 0.3 * biomass * (1 - biomass / 100_000) - catch) * rng.lognormal(0, 0.05)
    columns = ["year", "catch", *(f"cpue{number + 1}" for number in range(indices))]
    pd.DataFrame(rows, columns=columns).round(4).to_csv(file, index=False)


def run(python, file, out, cap=None):
    """The exit status, seconds, peak resident GB and standard error of `spmframe fit --out`."""
    limit = cap and partial(resource.setrlimit, resource.RLIMIT_AS, (int(cap * 2**30),) * 2)
    command, start = [python, "-m", "spmframe", "fit", file, "--out", out], time.perf_counter()
    child = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, preexec_fn=limit, cwd=file.parent
    )
    said = child.stderr.read()
    _, status, usage = os.wait4(child.pid, 0)
    return os.waitstatus_to_exitcode(status), time.perf_counter() - start, usage.ru_maxrss / 2**20, said


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer")
    peer = parser.parse_args().peer
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder, "stock.csv"), Path(folder, "out")
        for years, indices in SIZES:
            write_stock(file, years, indices)
            for python in filter(None, (peer if (years, indices) == SIZES[-1] else None, sys.executable)):
                os.environ["SPMFRAME_CACHE"] = tempfile.mkdtemp(dir=folder)
                status, seconds, peak, _ = run(python, file, out)
                size, who = (out / "fit.nc").stat().st_size / 2**20, "peer" if python == peer else "this"
                print(f"{who} {years} x {indices}: exit {status}, {seconds:.0f} s, {peak:.2f} GB, file {size:.0f} MB")
        before = (out / "fit.nc").read_bytes()
        for cap in CAPS_IN_GB:
            status, _, _, said = run(sys.executable, file, out, cap)
            whole = status == 0 or (out / "fit.nc").read_bytes() == before
            print(f"cap {cap} GB: exit {status}, files {sorted(os.listdir(out))}, whole: {whole}; {said!r:.300}")
            before = (out / "fit.nc").read_bytes()


if __name__ == "__main__":
    main()
