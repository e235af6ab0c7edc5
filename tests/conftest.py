import os
import shutil
import tempfile

import pytest
from hypothesis import settings

import spmframe
import spmframe.numerics

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_configure(config):
    """Tests, their workers and their subprocesses share one cache of programs, and leave the user's alone."""
    if "SPMFRAME_CACHE" not in os.environ:
        folder = os.environ["SPMFRAME_CACHE"] = tempfile.mkdtemp(prefix="spmframe-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


@pytest.fixture(scope="session")
def example_stock():
    return spmframe.example_stock()


@pytest.fixture(scope="session")
def example_fit(example_stock):
    """The default model on the simulated stock."""
    return spmframe.fit(example_stock, spmframe.Model())
