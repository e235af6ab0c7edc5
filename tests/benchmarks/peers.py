"""JAGS, the baseline of every benchmark. It needs Debian's jags, r-cran-rjags, r-cran-jsonlite and r-cran-rcpptoml."""

import json
import os
import subprocess
from functools import cache
from pathlib import Path

SHARED = Path(__file__).resolve().parents[3] / "shared"
CASES = sorted(case.stem for case in (SHARED / "cases").glob("*.toml"))


def case_file(name):
    return SHARED / "cases" / f"{name}.toml"


def one_core():
    """For `preexec_fn`: hold the child to one core."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


@cache
def jags(name):
    """The output of jags_fit.R at JABBA's run lengths, on one core: `seconds`, `min_ess` and `ess_per_second`."""
    command = ["Rscript", SHARED / "peers" / "jags_fit.R", case_file(name)]
    return json.loads(subprocess.run(command, capture_output=True, text=True, check=True, preexec_fn=one_core).stdout)
