"""What tests in several folders need."""

import os
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
# The public names, by module.
PROMISED = defaultdict(set)
for module, names in re.findall(r"^\| `([\w.]+)` \| (.*?) \|", (ROOT / "docs" / "api.md").read_text("utf-8"), re.M):
    PROMISED[module] |= set(re.findall(r"`(\w+)`", names))
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared, with the real stocks and answers, is absent")


def run_cli(*arguments, cwd=None, env=None):
    """Run `spmframe` in a process of its own."""
    command = [sys.executable, "-m", "spmframe", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=os.environ | (env or {}), timeout=900)


def quantile_error(draws, value, probability, ess):
    """How many Monte Carlo errors the share of draws below `value` is from `probability`."""
    return abs(np.mean(np.asarray(draws) < value) - probability) / np.sqrt(probability * (1 - probability) / ess)
