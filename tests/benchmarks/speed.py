"""Speed and memory, as ratios to JAGS and TMB in the same run. Linux only; run it on a quiet machine.

python tests/benchmarks/speed.py [PART ...] [--pythons PYTHON ...] [--samplers NAME ...] [--seeds N ...]

Each PYTHON is an interpreter that has spmframe. All are measured against the same runs of JAGS.
"""

import argparse
import json
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import processes
from peers import CASES, SHARED, case_file, jags

HERE = Path(__file__).resolve().parent
TYPICAL, STUDY_ESS = "bigeye-fox", 400
ASSESS = """
import sys, time, spmframe
for folder in ("cold", "warm"):
    start = time.perf_counter()
    spmframe.assess(sys.argv[1], f"{sys.argv[2]}/{folder}", progress=False)
print(time.perf_counter() - start)
"""


def fit(run, file, *flags, **options):
    finished = run("-m", "spmframe", "fit", file, "--json", *flags, **options)
    return json.loads(finished.output), finished


def sampling(run, folder, options):
    """The smallest ESS, over the quantities that JAGS reports, per second of start values, warm-up and draws."""
    for sampler in options.samplers:
        ratios, peak = {}, 0
        for case in CASES:
            peer, methods = jags(case), set()
            for seed in options.seeds:
                flags = "--sampler", sampler, "--seed", seed, "--min-ess", options.min_ess
                result, finished = fit(run, case_file(case), *flags, pinned=True)
                ess = min(result["quantities"][name]["ess"] for name in peer["quantities"])
                ratios[case, seed] = ess / result["seconds"]["sample"] / peer["ess_per_second"]
                peak = max(peak, finished.megabytes)
                methods.add(result.get("method", sampler) if result["converged"] else "NOT CONVERGED")
            own = [ratios[case, seed] for seed in options.seeds]
            print(
                f"{sampler} {case}: {geometric_mean(own) * peer['ess_per_second']:.0f} ESS/s, JAGS "
                f"{peer['ess_per_second']:.1f}: {geometric_mean(own):.0f}x, at worst {min(own):.0f}x {sorted(methods)}"
            )
        print(
            f"{sampler}: geometric mean {geometric_mean(ratios.values()):.0f}x (target 1,000), worst case and seed "
            f"{min(ratios.values()):.0f}x (target 200), peak {peak:.0f} MB"
        )


def refits(run, folder, options):
    print(run(HERE / "refits.py").output, end="")


def study(run, folder, options):
    """Converged fits per core-hour: truths from a fit's posterior, in a whole process with an empty cache."""
    fit(run, case_file(TYPICAL), "--out", folder)
    peer = jags(TYPICAL)["ess_per_second"] / STUDY_ESS
    for count in options.replicates:
        arguments = "--child", folder / "fit.nc", count, 0, folder / f"study of {count}"
        finished = run(HERE / "simulation.py", *arguments, cache=folder / f"cache for {count}", pinned=True)
        rate = (converged := json.loads(finished.output)["converged"]) / finished.seconds
        print(
            f"study: {converged} of {count} converged in {finished.seconds:.0f} s, {3600 * rate:,.0f} per core-hour, "
            f"JAGS {3600 * peer:.0f}: {rate / peer:.0f}x (target 500), {finished.megabytes:.0f} MB"
        )


def startup(run, folder, options):
    """The whole process, against the time that JAGS needs for an ESS of 1,000."""
    peer, stocks = 1000 / jags(TYPICAL)["ess_per_second"], SHARED / "stocks"
    rows = [line.split(",") for line in (stocks / "atlantic-bigeye" / "catch.csv").read_text().split()[1:]]
    (folder / "catch.csv").write_text("year,catch\n" + "".join(f"{year},{1.1 * float(c)}\n" for year, c in rows))
    text = case_file(TYPICAL).read_text().replace("../stocks/atlantic-bigeye/catch.csv", "catch.csv")
    changed = folder / "changed.toml"
    changed.write_text(text.replace("../stocks", str(stocks)).replace("median = 0.2,", "median = 0.25,"))
    for label, file, caches in [
        ("empty cache (target 15)", case_file(TYPICAL), "abc"),
        ("warm cache (target 70)", case_file(TYPICAL), "aaaaaaa"),
        ("warm cache, other catches and prior", changed, "aaa"),
    ]:
        runs = [fit(run, file, cache=folder / cache)[1] for cache in caches]
        seconds, peak = median(each.seconds for each in runs), max(each.megabytes for each in runs)
        print(f"{label}: {seconds:.2f} s, JAGS {peer:.0f} s: {peer / seconds:.1f}x, {peak:.0f} MB")


def assess(run, folder, options):
    peer = 1000 / jags(TYPICAL)["ess_per_second"]
    output, _, megabytes, _ = run("-c", ASSESS, case_file(TYPICAL), folder)
    print(f"assess, warm: {float(output):.1f} s, JAGS {peer:.0f} s: {peer / float(output):.1f}x, {megabytes:.0f} MB")


def lanes(run, folder, options):
    print(run(HERE / "lanes.py", pinned=True).output, end="")


def main():
    targets = [sampling, refits, study, startup]
    parts = {part.__name__: part for part in (*targets, assess, lanes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[part.__name__ for part in targets], help=", ".join(parts))
    parser.add_argument("--pythons", nargs="+", default=[sys.executable])
    parser.add_argument("--samplers", nargs="+", default=["numpyro"])
    parser.add_argument("--seeds", nargs="+", default=["1", "2", "3", "4", "5"])
    parser.add_argument("--min-ess", default="1000")
    parser.add_argument("--replicates", nargs="+", type=int, default=[100, 1000])
    options = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    for python in options.pythons:
        with tempfile.TemporaryDirectory() as name:
            run = partial(processes.run, python=python, cache=Path(name) / "cache")
            print(run("--version").output, end="")
            for part in options.parts:
                parts[part](run, Path(name), options)


if __name__ == "__main__":
    main()
