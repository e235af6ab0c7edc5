"""The baselines of every benchmark, from `../shared/peers`.

They need Debian's jags, r-cran-rjags, r-cran-jsonlite, r-cran-rcpptoml, r-cran-tmb, r-cran-rcppeigen and r-base-dev.
"""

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


def _run(script, file):
    command = ["Rscript", SHARED / "peers" / script, file]
    return json.loads(subprocess.run(command, capture_output=True, text=True, check=True, preexec_fn=one_core).stdout)


@cache
def jags(name):
    """The output of jags_fit.R at JABBA's run lengths, on one core: `seconds`, `min_ess` and `ess_per_second`."""
    return _run("jags_fit.R", case_file(name))


def tmb(table):
    """The output of tmb_fit.R for a file of data sets, on one core: `seconds_per_fit` and `fits`."""
    return _run("tmb_fit.R", table)
