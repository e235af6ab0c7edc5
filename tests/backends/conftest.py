import json

import pytest

import spmframe
from support import SHARED


@pytest.fixture(scope="session")
def answers():
    return json.loads((SHARED / "answers" / "likelihood.json").read_text())


@pytest.fixture(scope="session")
def hake():
    return spmframe.read_assessment(SHARED / "cases" / "hake-observation-only.toml")


@pytest.fixture(scope="session")
def hake_sir(hake):
    return spmframe.fit(hake.stock, hake.model, sampler="sir")


@pytest.fixture(scope="session")
def hake_mle(hake):
    return spmframe.fit(hake.stock, hake.model, sampler="mle")
