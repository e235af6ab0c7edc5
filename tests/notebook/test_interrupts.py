"""An interrupt waits only for what it would break, and stops the work that it leaves behind."""

import importlib
import signal
import sys
import threading

import pytest

import spmframe
from spmframe import batch
from spmframe.progress import progress_display
from spmframe.results import storage

SLOW_TO_IMPORT = """
import signal, time
signal.raise_signal(signal.SIGINT)
time.sleep(0.12)
WHOLE = True
"""


@pytest.fixture(autouse=True)
def usual_handler():
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("Signals reach only the main thread")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_a_library_is_not_left_half_imported(tmp_path, monkeypatch):
    (tmp_path / "slow_to_import.py").write_text(SLOW_TO_IMPORT)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(KeyboardInterrupt), progress_display(False):
        importlib.import_module("slow_to_import")
    assert sys.modules.pop("slow_to_import").WHOLE


def test_other_work_stops_at_once(example_stock):
    steps = []
    with pytest.raises(KeyboardInterrupt):
        spmframe.fit(example_stock, progress=lambda *step: (steps.append(step), signal.raise_signal(signal.SIGINT)))
    assert len(steps) == 1


def test_an_interrupt_inside_hdf5_leaves_the_earlier_file(example_fit, tmp_path, monkeypatch):
    (file := tmp_path / "fit.nc").write_text("earlier")
    write, calls = storage._Steady.write, []

    def interrupted(self, content):
        calls.append(content)
        if len(calls) == 50:
            signal.raise_signal(signal.SIGINT)
        return write(self, content)

    monkeypatch.setattr(storage._Steady, "write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        example_fit.save(file)
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "earlier")


def test_fits_on_other_threads_stop_too(example_stock, monkeypatch):
    finished = []

    def endless(*, progress, seed, **options):
        if seed == 1:
            raise KeyboardInterrupt
        for _ in range(2000):
            progress("Sampling", 0.5)
            threading.Event().wait(0.01)
        finished.append(seed)

    monkeypatch.setattr(batch.fitting, "fit", endless)
    with pytest.raises(KeyboardInterrupt):
        spmframe.fit_many([example_stock] * 3, seed=[1, 2, 3], cores=2)
    assert finished == []
