from pathlib import Path

import pytest

from spmframe.schema import read_toml
from spmframe_sim import run_study


@pytest.fixture(scope="session")
def small_file():
    """A study whose estimators share one compiled program."""
    return Path(__file__).with_name("small.toml")


@pytest.fixture
def small(small_file):
    """Its tables, to change."""
    return read_toml(small_file)


@pytest.fixture(scope="session")
def straight(small_file, tmp_path_factory):
    """Its folder, after one run in this process."""
    folder = tmp_path_factory.mktemp("straight")
    run_study(small_file, folder, progress=False)
    return folder
