"""Speed and memory, as ratios to JAGS in the same run. Linux only; run it on a quiet machine.

python tests/benchmarks/speed.py [sampling] [startup] [assess] [--samplers NAME ...] [--seeds N ...]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median

from peers import CASES, SHARED, case_file, jags, one_core

TYPICAL = "bigeye-fox"
ASSESS = """
import sys, time, spmframe
for folder in ("cold", "warm"):
    start = time.perf_counter()
    spmframe.assess(sys.argv[1], f"{sys.argv[2]}/{folder}", progress=False)
print(time.perf_counter() - start)
"""


def run(*arguments, cache, pinned=False):
    """A Python process's output, its seconds from start to exit, and its peak memory in MB."""
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            env=os.environ | {"SPMFRAME_CACHE": str(cache)},
            preexec_fn=one_core if pinned else None,
        )
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        if os.waitstatus_to_exitcode(status) not in (0, 3):
            errors.seek(0)
            sys.exit(errors.read())
    return output, time.perf_counter() - start, usage.ru_maxrss / 1024


def fit(file, *flags, **options):
    output, seconds, megabytes = run("-m", "spmframe", "fit", file, "--json", *flags, **options)
    return json.loads(output), seconds, megabytes


def sampling(folder, options):
    """The smallest ESS, over the quantities that JAGS reports, per second of start values, warm-up and draws."""
    for sampler in options.samplers:
        ratios, peak = [], 0
        for case in CASES:
            peer, rates, converged = jags(case), [], True
            for seed in options.seeds:
                flags = "--sampler", sampler, "--seed", seed, "--min-ess", options.min_ess
                result, _, megabytes = fit(case_file(case), *flags, cache=folder / "cache", pinned=True)
                ess = min(result["quantities"][name]["ess"] for name in peer["quantities"])
                rates.append(ess / result["seconds"]["sample"])
                peak, converged = max(peak, megabytes), converged and result["converged"]
            rate = geometric_mean(rates)
            ratios.append(rate / peer["ess_per_second"])
            note = "" if converged else " (not converged)"
            print(f"{sampler} {case}: {rate:.0f} ESS/s, JAGS {peer['ess_per_second']:.1f}: {ratios[-1]:.0f}x{note}")
        print(f"{sampler}: geometric mean {geometric_mean(ratios):.0f}x, worst {min(ratios):.0f}x, peak {peak:.0f} MB")


def startup(folder, options):
    """The whole process, against the time that JAGS needs for an ESS of 1,000."""
    peer = 1000 / jags(TYPICAL)["ess_per_second"]
    stocks = SHARED / "stocks"
    rows = [line.split(",") for line in (stocks / "atlantic-bigeye" / "catch.csv").read_text().split()[1:]]
    (folder / "catch.csv").write_text("year,catch\n" + "".join(f"{year},{1.1 * float(c)}\n" for year, c in rows))
    text = case_file(TYPICAL).read_text().replace("../stocks/atlantic-bigeye/catch.csv", "catch.csv")
    changed = folder / "changed.toml"
    changed.write_text(text.replace("../stocks", str(stocks)).replace("median = 0.2,", "median = 0.25,"))
    for label, file, cache, repeats, pinned in [
        ("empty cache, one core", case_file(TYPICAL), "single", 1, True),
        ("empty cache", case_file(TYPICAL), "startup", 1, False),
        ("warm cache", case_file(TYPICAL), "startup", 3, False),
        ("warm cache, other catches and prior", changed, "startup", 1, False),
    ]:
        runs = [fit(file, cache=folder / cache, pinned=pinned) for _ in range(repeats)]
        seconds = median(each[1] for each in runs)
        print(f"{label}: {seconds:.2f} s, JAGS {peer:.0f} s: {peer / seconds:.1f}x {runs[-1][0]['seconds']}")


def assess(folder, options):
    peer = 1000 / jags(TYPICAL)["ess_per_second"]
    output, _, megabytes = run("-c", ASSESS, case_file(TYPICAL), folder, cache=folder / "cache")
    print(f"assess, warm: {float(output):.1f} s, JAGS {peer:.0f} s: {peer / float(output):.1f}x, {megabytes:.0f} MB")


def main():
    parts = {part.__name__: part for part in (sampling, startup, assess)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--samplers", nargs="+", default=["numpyro"])
    parser.add_argument("--seeds", nargs="+", default=["1", "2", "3"])
    parser.add_argument("--min-ess", default="1000")
    options = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory() as folder:
        for name in options.parts:
            parts[name](Path(folder), options)


if __name__ == "__main__":
    main()
