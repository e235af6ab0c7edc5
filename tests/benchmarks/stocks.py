"""The real stocks in one command: its time, and its memory against the number of stocks done.

python tests/benchmarks/stocks.py [--first N] [--workers N] [--out DIR] [--cache DIR]

Memory is the sum of the resident sizes of the command and its workers, read five times a second. Without --cache the
run starts with no compiled program.
"""

import argparse
import os
import re
import resource
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
from peers import SHARED

MEGABYTE = 2**20
LINES = 12


def first_stocks(count, scratch):
    table = SHARED / "corpus" / "stocks.csv"
    if count is None:
        return table
    rows = pd.read_csv(table, dtype=str)
    rows[rows["stock"].isin(rows["stock"].unique()[:count])].to_csv(scratch / "stocks.csv", index=False)
    return scratch / "stocks.csv"


def resident(process):
    with suppress(psutil.Error):
        return process.memory_info().rss / MEGABYTE
    return 0


def samples(command, env):
    """The memory over time, and the command's exit status."""
    done, start, rows = [0], time.perf_counter(), []
    child = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=env)

    def follow():
        for line in child.stderr:
            print(f"{time.perf_counter() - start:6.0f} s  {line}", end="", file=sys.stderr)
            if found := re.match(r"(\d+) of \d+ stocks done", line):
                done[0] = int(found[1])

    (follower := threading.Thread(target=follow)).start()
    parent = psutil.Process(child.pid)
    while child.poll() is None:
        own, workers = resident(parent), [resident(each) for each in parent.children(recursive=True)]
        rows.append((done[0], time.perf_counter() - start, own + sum(workers), own, max(workers, default=0)))
        time.sleep(0.2)
    follower.join()
    return pd.DataFrame(rows, columns=["done", "seconds", "all, MB", "command, MB", "a worker, MB"]), child.returncode


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--first", type=int)
    for flag in ("--workers", "--out", "--cache"):
        parser.add_argument(flag)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        out = Path(options.out or scratch / "out")
        command = [sys.executable, "-m", "spmframe", "assess", first_stocks(options.first, scratch), "--out", out]
        command += ["--workers", options.workers] if options.workers else []
        memory, status = samples(command, os.environ | {"SPMFRAME_CACHE": options.cache or str(scratch / "cache")})
        if status not in (0, 3, 4):
            sys.exit(status)
        disk = sum(file.stat().st_size for file in out.rglob("*") if file.is_file()) / MEGABYTE
    usage, count = resource.getrusage(resource.RUSAGE_CHILDREN), memory["done"].max() - memory["done"].min()
    cpu, step = usage.ru_utime + usage.ru_stime, max(-(-count // LINES), 1)
    peaks = memory.groupby(memory["done"].clip(upper=count - 1) // step).max()
    print(
        "\nThe peaks while each group of stocks was being done:",
        peaks.round().astype(int).to_string(index=False),
        sep="\n",
    )
    print(f"{count} stocks in {memory['seconds'].max():.0f} s, and {cpu / max(count, 1):.1f} CPU s a stock.")
    print(f"Peak memory {memory['all, MB'].max():.0f} MB; {disk:.0f} MB of reports.")


if __name__ == "__main__":
    main()
