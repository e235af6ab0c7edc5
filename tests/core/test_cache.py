import os
import subprocess
import sys
from collections import OrderedDict

import numpy as np
import pytest

import spmframe
from spmframe import Dynamics, Model
from spmframe.compiling import cache, sharing
from spmframe.compiling.program import Program
from spmframe.compiling.rowwise import Rowwise
from spmframe.interfaces.target import _value
from spmframe.model import peel
from spmframe.model.equations.callers import Curve

SCRIPT = """
import numpy as np
from spmframe.compiling.rowwise import Rowwise
from spmframe.interfaces.target import _value
print(Rowwise(_value, lambda data, x: x.sum(), "sum", ())(np.full((1, 2), 3.0))[0])
"""


@pytest.fixture
def compilations(monkeypatch):
    counted = []
    for kind, name in ((Program, "_compile"), (Rowwise, "_translated")):
        build = getattr(kind, name)
        monkeypatch.setattr(kind, name, lambda *given, build=build: counted.append(1) or build(*given))
    return counted


def in_lanes(identity):
    return Rowwise(_value, lambda data, x: x.sum(), identity, ())(np.full((1, 2), 3.0))[0]


def by_xla(identity):
    return Program(_value, lambda data, x: x.sum(), identity)((), np.full(2, 3.0))


@pytest.fixture(params=[in_lanes, by_xla])
def run_afresh(request, tmp_path, monkeypatch):
    """Runs a small program as a new process would: with nothing in memory."""
    monkeypatch.setenv("SPMFRAME_CACHE", str(tmp_path))

    def run(identity="sum"):
        monkeypatch.setattr(sharing, "_executables", OrderedDict())
        assert request.param(identity) == 6
        return list((tmp_path / "programs").glob("*"))

    return run


def test_a_program_is_compiled_once_and_a_damaged_entry_is_replaced(run_afresh, compilations):
    (entry,) = run_afresh()
    run_afresh()
    assert len(compilations) == 1
    content = entry.read_bytes()
    for damaged in (b"", content[:-9], content[:200] + bytes([content[200] ^ 1]) + content[201:]):
        entry.write_bytes(damaged)
        run_afresh()
    run_afresh()
    assert len(compilations) == 4


def test_the_cache_is_bounded_and_keeps_what_was_used_last(run_afresh, monkeypatch):
    (first,) = run_afresh("first")
    monkeypatch.setattr(cache, "MAX_BYTES", 2.5 * first.stat().st_size)
    (second,) = set(run_afresh("second")) - {first}
    os.utime(second, (0, 0))
    left = run_afresh("third")
    assert len(left) == 2
    assert second not in left


def test_the_cache_removes_only_its_own_files(run_afresh, tmp_path, monkeypatch):
    (tmp_path / "programs").mkdir()
    foreign = {tmp_path / "programs" / name for name in ("assessment.R", "f" * 64)}
    for file in foreign:
        file.write_bytes(bytes(1000))
    monkeypatch.setattr(cache, "MAX_BYTES", 10)
    assert set(run_afresh()) == foreign


def test_a_cache_that_cannot_be_written_is_done_without(run_afresh, tmp_path):
    (tmp_path / "programs").write_text("a file where the folder should be")
    assert run_afresh() == []


def test_two_processes_can_fill_the_cache_at_once(tmp_path):
    env = os.environ | {"SPMFRAME_CACHE": str(tmp_path)}
    runs = [subprocess.Popen([sys.executable, "-c", SCRIPT], env=env, stdout=subprocess.PIPE, text=True) for _ in "ab"]
    assert [run.communicate()[0] for run in runs] == ["6.0\n"] * 2
    assert len(list((tmp_path / "programs").iterdir())) == 1


def test_a_plugin_whose_code_or_globals_change_gets_another_program():
    settings = {"power": 1.0, "offset": np.zeros(500)}

    class Changing(Dynamics):
        def production(self, depletion, parameters):
            return parameters["r"] * depletion * (1 - depletion ** settings["power"]) + (
                depletion[..., None] * settings["offset"]
            ).sum(axis=-1)

        def peak(self, parameters):
            return 0.5

    identities = [Curve(Changing(), ("r",), False).identity, Curve(Changing(), ("r",), False).identity]
    settings["power"] = 1.0000001
    identities.append(Curve(Changing(), ("r",), False).identity)
    settings["offset"] = np.eye(500)[250]
    identities.append(Curve(Changing(), ("r",), False).identity)
    assert identities[0] == identities[1]
    assert len(set(identities)) == 3


def test_other_data_priors_and_peels_compile_nothing(example_fit, compilations):
    stock = example_fit.stock
    example_fit.tree  # noqa: B018
    compilations.clear()
    other_prior = Model(min_se=0.1, priors={"r": {"family": "lognormal", "mean": 0.4, "cv": 0.2, "bounds": [0.1, 1]}})
    spmframe.fit(stock.assign(catch=stock["catch"] * 1.1), other_prior, min_ess=100)
    spmframe.fit(*peel(stock, Model(), 2012), pad_to=len(stock.catches), min_ess=100)
    spmframe.fit(stock, hide_after=2015, min_ess=100)
    assert compilations == []
