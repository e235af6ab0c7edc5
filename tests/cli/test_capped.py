import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The cap is Linux's")

PROGRAM = """
import os, resource, sys
from spmframe import cli

def command(prog_name):
    os.write(2, b"native words\\n")
    {ending}

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_AS, ({megabytes} * 2**20,) * 2)
cli.application = lambda: command
cli.main()
"""


def ended_by(ending, megabytes=8000):
    program = PROGRAM.format(ending=ending, megabytes=megabytes)
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize(("ending", "megabytes"), [("os.abort()", 8000), ("os._exit(1)", 8000), ("1 / 0", 200)])
def test_a_library_that_gives_up_under_a_cap_ends_in_one_error(ending, megabytes):
    done = ended_by(ending, megabytes)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: The memory ran out, under a cap of")
    assert done.stderr.count("\n") == 1


def test_any_other_ending_is_as_without_a_cap():
    done = ended_by("print('result'); sys.exit(3)")
    assert (done.returncode, done.stdout, done.stderr) == (3, "result\n", "native words\n")
    done = ended_by("1 / 0")
    assert done.returncode == 1
    assert "ZeroDivisionError" in done.stderr
